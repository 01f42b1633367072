import { describe, expect, test } from 'vitest';
import { packedProject } from '../packed.js';

const project = await packedProject({ tools: ['bun@1.5.0', 'deno@2.9.6'], files: ['runtimes/projects/shared'] });
const OFFLINE = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };

describe.each([
  ['Node', (file: string) => project.node(file)],
  ['Bun', (file: string) => project.tool('bun', ['--no-install', file], OFFLINE)],
  ['Deno', (file: string) => project.tool('deno', ['run', '--allow-all', '--cached-only', file], OFFLINE)],
])('%s', (_, run) => {
  test('runs every scene', async () => expect(await run('smoke.mjs')).toBe('ok\n'));
  test('has one copy by import and by require', async () => expect(await run('one-copy.cjs')).toBe('true\n'));
});
