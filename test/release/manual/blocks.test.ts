import { cp, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { transform } from 'esbuild';
import { expect, test } from 'vitest';
import { codeBlocks } from '../../../scripts/manual.js';
import { projectRoot, run } from '../../support/run.js';
import { packedProject } from '../packed.js';

const { devDependencies } = JSON.parse(await readFile(join(projectRoot, 'package.json'), 'utf8'));
// The page on coverage has its reader install these.
const istanbul = ['istanbul-lib-coverage', 'istanbul-lib-report', 'istanbul-reports'];
const tools = istanbul.map((name) => `${name}@${devDependencies[name]}`);
const project = await packedProject({ files: ['manual'], tools });
const vault = join(project.cwd, 'node_modules/@org/neo-sdk/examples/contract-tests/vault');
const blocks = codeBlocks().filter(({ runs }) => runs);

test.concurrent.each(blocks.map((block) => [`${block.page}:${block.firstLine}`, block.code]))(
  'the block at %s runs',
  async (place, source) => {
    const folder = place.replace(/\W/g, '-');
    const cwd = join(project.cwd, folder);
    // The pages that deploy a compiled contract take it from the example that the package ships.
    await cp(vault, join(cwd, 'vault'), { recursive: true });
    const { code } = await transform(source, { loader: 'ts', format: 'esm', target: 'node20' });
    await project.write(`${folder}.mjs`, code);
    const result = await run(process.execPath, ['../given.mjs', `./${folder}.mjs`], { cwd, timeout: 60_000 });
    expect(result.code, result.stderr).toBe(0);
  },
);
