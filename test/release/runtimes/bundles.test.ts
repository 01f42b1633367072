import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { succeed } from '../../support/run.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { packedProject } from '../packed.js';

const { expected } = createRequire(import.meta.url)('./projects/shared/scenes.cjs');
const project = await packedProject({ files: ['runtimes/projects/shared'] });

/** Runs the bundle in a folder with no `node_modules`. */
async function bundleAndRun(entry: string, format: 'cjs' | 'esm') {
  const cwd = await scratchFolder();
  const outfile = join(cwd, format === 'cjs' ? 'out.cjs' : 'out.mjs');
  const options = { bundle: true, platform: 'node', logLevel: 'silent' } as const;
  const { warnings } = await build({ ...options, entryPoints: [join(project.cwd, entry)], format, outfile });
  expect(warnings).toEqual([]);
  return succeed(process.execPath, [outfile], { cwd });
}

test.each(['cjs', 'esm'] as const)(
  'an esbuild bundle for Node as %s has the curves and the mock chain',
  async (format) => {
    const { curves, pay, keccak } = expected;
    expect(JSON.parse(await bundleAndRun('chain-only.mjs', format))).toEqual({ curves, pay, keccak });
  },
);

test('a bundle that both imports and requires the package has one copy of it', async () => {
  expect(await bundleAndRun('one-copy.cjs', 'cjs')).toBe('true\n');
});
