import { expect, test } from 'vitest';
import { packedProject } from '../packed.js';

const project = await packedProject({
  tools: ['vue@3.5.47'],
  files: ['runtimes/projects/shared', 'runtimes/projects/vue'],
});

test('clients, accounts, wallets and their results work from inside a ref', async () => {
  expect(await project.node('refs.mjs')).toBe('ok\n');
});
