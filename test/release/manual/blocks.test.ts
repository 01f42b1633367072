import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { transform } from 'esbuild';
import { expect, test } from 'vitest';
import { codeBlocks } from '../../../scripts/manual.js';
import { run } from '../../support/run.js';
import { packedProject } from '../packed.js';

const project = await packedProject({ files: ['manual'] });
const blocks = codeBlocks().filter(({ runs }) => runs);

test.concurrent.each(blocks.map((block) => [`${block.page}:${block.firstLine}`, block.code]))(
  'the block at %s runs',
  async (place, source) => {
    const folder = place.replace(/\W/g, '-');
    const cwd = join(project.cwd, folder);
    await mkdir(cwd);
    const { code } = await transform(source, { loader: 'ts', format: 'esm', target: 'node20' });
    await project.write(`${folder}.mjs`, code);
    const result = await run(process.execPath, ['../given.mjs', `./${folder}.mjs`], { cwd, timeout: 60_000 });
    expect(result.code, result.stderr).toBe(0);
  },
);
