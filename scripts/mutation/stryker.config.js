import { fileURLToPath } from 'node:url';
import { GROUPS } from './groups.js';

const name = process.env.MUTATION_GROUP;
const { mutate, tests, slow = [] } = GROUPS[name];

export default {
  mutate: mutate.map((path) => `src/${path}`),
  testRunner: 'loaded-once',
  loadedOnce: { tests: tests.map((path) => `test/unit/${path}.test.ts`), slow: ['^fuzz:', ...slow].join('|') },
  plugins: [fileURLToPath(new URL('runner.js', import.meta.url))],
  coverageAnalysis: 'perTest',
  ignoreStatic: true,
  concurrency: 1,
  mutator: { excludedMutations: ['StringLiteral', 'ObjectLiteral', 'OptionalChaining'] },
  ignorePatterns: ['/*', '!/src', '!/test', '!/package.json'],
  disableTypeChecks: false,
  timeoutMS: 6000,
  tempDirName: `.cache/mutation/sandbox-${name}`,
  cleanTempDir: 'always',
  reporters: ['progress-append-only', 'json'],
  jsonReporter: { fileName: `.cache/mutation/${name}.json` },
};
