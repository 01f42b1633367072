import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readContract } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { neoGoCli } from '../nodes/neo-go.js';
import { scratchFolder } from '../../support/scratch-folder.js';

const cwd = fileURLToPath(new URL('../../../examples/contract-tests/vault', import.meta.url));

/** The compiler writes the paths of the machine that it ran on. */
const portable = (path: string) => /github\.com\/.*/.exec(path)?.[0] ?? basename(path);

test("the example's compiled vault is current", async () => {
  const output = await scratchFolder();
  const [nef, manifest, debug] = ['nef', 'manifest.json', 'debug.json'].map((end) => join(output, `vault.${end}`));
  const outputs = ['-o', nef, '-m', manifest, '-d', debug];
  await neoGoCli(['contract', 'compile', '-i', 'vault.go', '-c', 'vault.yml', ...outputs], { cwd });
  if (process.env.UPDATE_FIXTURES) {
    const info = JSON.parse(await readFile(debug, 'utf8'));
    await writeFile(join(cwd, basename(debug)), JSON.stringify({ ...info, documents: info.documents.map(portable) }));
    for (const file of [nef, manifest]) await copyFile(file, join(cwd, basename(file)));
  }
  expect(await readContract(join(cwd, 'vault.nef'))).toEqual(await readContract(nef));
});
