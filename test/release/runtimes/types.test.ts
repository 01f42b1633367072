import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot, succeed } from '../../support/run.js';
import { ENTRY_POINTS } from '../entry-points.js';
import { packedProject } from '../packed.js';

const project = await packedProject();
const nodeTypes = { typeRoots: [join(projectRoot, 'node_modules/@types')], types: ['node'], lib: ['es2022'] };
const webTypes = { types: [], lib: ['es2022', 'dom'] };

test.each([
  ['node16, as an ES module', 'use.mts', { ...nodeTypes, module: 'node16' }],
  ['node16, as CommonJS', 'use.cts', { ...nodeTypes, module: 'node16' }],
  ['commonjs', 'use.ts', { ...nodeTypes, module: 'commonjs' }],
  ['a bundler', 'use.ts', { ...nodeTypes, module: 'esnext', moduleResolution: 'bundler' }],
  ['a bundler and no Node types', 'use.ts', { ...webTypes, module: 'esnext', moduleResolution: 'bundler' }],
])('the declarations compile for %s, with skipLibCheck off', async (_, file, options) => {
  const imports = ENTRY_POINTS.map((entry, index) => `export * as entry${index} from '${entry}';`);
  const misuse = ["import { parseUnits } from '@org/neo-sdk';", '// @ts-expect-error', 'parseUnits(1, 8);'];
  await project.write(file, [...imports, ...misuse].join('\n'));
  const compilerOptions = { strict: true, noEmit: true, target: 'es2022', ...options };
  await project.write('tsconfig.json', JSON.stringify({ compilerOptions, files: [file] }));
  expect(await succeed(join(projectRoot, 'node_modules/.bin/tsc'), [], { cwd: project.cwd })).toBe('');
});
