import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const FOLDER = 'bundled';
const REQUIRE = "const require = (await import('node:module')).createRequire(import.meta.url);";

export const bundleOf = (file) => pathToFileURL(resolve(FOLDER, file.replace(/\.ts$/, '.js'))).href;

function sourceOf(name) {
  if (name === '#crypto') return 'core/crypto/node.ts';
  if (name === '#websocket') return 'rpc/websocket/node.ts';
  return `${name.replace('@org/neo-sdk', '.').replace('storage', 'local-node')}/index.ts`;
}

const project = {
  name: 'project',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(#|@org\/neo-sdk)/ }, ({ path }) => ({ path: resolve('src', sourceOf(path)) }));
    onResolve({ filter: /\?twin$/ }, ({ path }) => ({ path: resolve(path.replace('?twin', '')), suffix: '?twin' }));
    onLoad({ filter: /[\\/]test[\\/].*\.ts$/ }, async ({ path }) => ({
      // Tests find their fixtures from where they were written.
      contents: (await readFile(path, 'utf8')).replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path).href)),
      loader: 'ts',
    }));
  },
};

/** Each file has a twin, so that all that it imports goes to shared chunks and only the file itself is loaded again. */
export async function bundle(files) {
  const entryPoints = files.flatMap((file) => [
    { in: `./${file}`, out: file.replace(/\.ts$/, '') },
    { in: `./${file}?twin`, out: `${file}.twin` },
  ]);
  await build({
    entryPoints,
    splitting: true,
    absWorkingDir: process.cwd(),
    outdir: FOLDER,
    bundle: true,
    outbase: '.',
    banner: { js: REQUIRE },
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    ignoreAnnotations: true,
    logLevel: 'error',
    plugins: [project],
  });
}
