import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot, run } from '../../support/run.js';

test('the payments example pays 100 GAS once, through three crashes', async () => {
  const tsx = join(projectRoot, 'node_modules/tsx/dist/cli.mjs');
  const args = [tsx, '--tsconfig', 'examples/tsconfig.json', 'examples/payments/main.ts'];
  const { code, stdout, stderr } = await run(process.execPath, args);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout.match(/\d+(?= GAS)/g)).toEqual(['0', '0', '100', '100']);
  expect(stdout).toContain('found the bill paid');
});
