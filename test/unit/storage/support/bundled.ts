import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { afterAll } from 'vitest';

const scripts = new Map<string, Promise<string>>();
const folders: string[] = [];
const local = (path: string) => fileURLToPath(new URL(path, import.meta.url));

afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

async function bundle(name: string) {
  folders.push(mkdtempSync(join(tmpdir(), 'neo-storage-script-')));
  const outfile = join(folders.at(-1), `${name}.mjs`);
  const alias = { '#crypto': local('../../../../src/core/crypto/node.ts') };
  // For the CommonJS of gRPC.
  const banner = { js: "const require = process.getBuiltinModule('module').createRequire(import.meta.url);" };
  await build({
    entryPoints: [local(`${name}.ts`)],
    outfile,
    alias,
    banner,
    bundle: true,
    format: 'esm',
    platform: 'node',
  });
  return outfile;
}

/** A script of this folder as one file, which starts quickly and under any limit on descriptors. */
export function bundled(name: string) {
  if (!scripts.has(name)) scripts.set(name, bundle(name));
  return scripts.get(name);
}
