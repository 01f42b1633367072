import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { StorageEngine } from '@org/neo-sdk/storage';
import { packedProject } from '../packed.js';

const project = await packedProject({ tools: ['bun@1.5.0', 'deno@2.9.6'], files: ['runtimes/projects/shared'] });
const OFFLINE = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1' };

describe.each([
  ['Node', (file: string) => project.node(file)],
  ['Bun', (file: string) => project.tool('bun', ['--no-install', file], OFFLINE)],
  ['Deno', (file: string) => project.tool('deno', ['run', '--allow-all', '--cached-only', file], OFFLINE)],
])('%s', (name, run) => {
  test('runs every scene', async () => expect(await run('smoke.mjs')).toBe('ok\n'));
  test('is refused a store that Node has open', async () => {
    const engine = await StorageEngine.open({ path: join(project.cwd, name) });
    onTestFinished(() => engine.close());
    const program = `
      import { StorageEngine } from '@org/neo-sdk/storage';
      console.log(await StorageEngine.open({ path: '${name}' }).then((engine) => engine.close(), (error) => error.code));`;
    await project.write('open.mjs', program);
    expect(await run('open.mjs')).toBe('STORE_LOCKED\n');
  });
  test('has one copy by import and by require', async () => expect(await run('one-copy.cjs')).toBe('true\n'));
});
