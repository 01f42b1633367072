import { expect, test } from 'vitest';
import { codeBlocks } from '../../../scripts/manual.js';
import { run } from '../../support/run.js';
import { packedProject } from '../packed.js';

const project = await packedProject();
const [setup, ...examples] = codeBlocks().filter(({ page }) => page === 'docs/getting-started.md');

test.each(examples.map(({ firstLine, code }) => [firstLine, code]))(
  'the example at line %i of Getting started runs after its setup file, and ends',
  async (line, code) => {
    await project.write('setup.mjs', setup.code);
    await project.write(`example-${line}.mjs`, code);
    const command = ['--import', './setup.mjs', `example-${line}.mjs`];
    const result = await run(process.execPath, command, { cwd: project.cwd, timeout: 60_000 });
    expect(result.code, result.stderr).toBe(0);
  },
);
