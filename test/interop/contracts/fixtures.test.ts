import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { neoGoCli } from '../nodes/neo-go.js';
import { scratchFolder } from '../../support/scratch-folder.js';

// After changing a contract, run this file with `--update`.
test.each(['sample', 'shares', 'neo-names'])('the compiled %s contract is current', async (name) => {
  const cwd = fileURLToPath(new URL(`../../fixtures/contracts/${name}`, import.meta.url));
  const output = await scratchFolder();
  const [nef, manifest] = [join(output, 'contract.nef'), join(output, 'manifest.json')];
  await neoGoCli(['contract', 'compile', '-i', 'contract.go', '-c', 'contract.yml', '-o', nef, '-m', manifest], {
    cwd,
  });
  const lines = [
    "// Generated from contract.go by neo-go's compiler.",
    `export const nef = new Uint8Array(Buffer.from('${await readFile(nef, 'base64')}', 'base64'));`,
    `export const manifest = ${await readFile(manifest, 'utf8')} as const;\n`,
  ];
  await expect(lines.join('\n')).toMatchFileSnapshot(join(cwd, 'compiled.ts'));
});
