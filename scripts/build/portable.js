// The build for browsers and other runtimes that are not Node. It has one file for each source file, so that a bundler
// leaves out each file that a page does not use.
import { copyFile, readdir } from 'node:fs/promises';
import { build } from 'esbuild';

const ON_DEMAND = 'core/crypto/on-demand.cjs';

export async function buildPortable() {
  const files = (await readdir('src', { recursive: true })).filter((file) => /^(?!cli\b).*\.ts$/.test(file));
  await build({
    entryPoints: files.map((file) => `src/${file}`),
    outbase: 'src',
    outdir: 'dist/portable',
    format: 'esm',
    target: 'es2022',
    // Keeps imports of types alone from becoming imports of their files.
    tsconfigRaw: {},
  });
  await copyFile(`src/${ON_DEMAND}`, `dist/portable/${ON_DEMAND}`);
}
