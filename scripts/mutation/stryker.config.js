import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GROUPS } from './groups.js';

const name = process.env.MUTATION_GROUP;
const { mutate, tests, slow = [] } = GROUPS[name];
const wanted = new RegExp(process.env.MUTATION_TESTS ?? '');
const files = tests.filter((path) => wanted.test(path)).map((path) => posix.join('test/unit', `${path}.test.ts`));
const HOUR = 3_600_000;

export default {
  mutate: mutate.map((path) => `src/${path}`),
  testRunner: 'loaded-once',
  loadedOnce: { tests: files, slow: ['^fuzz:', ...slow].join('|') },
  plugins: [fileURLToPath(new URL('runner.js', import.meta.url))],
  coverageAnalysis: 'perTest',
  ignoreStatic: true,
  concurrency: 1,
  mutator: { excludedMutations: ['StringLiteral', 'ObjectLiteral', 'OptionalChaining'] },
  ignorePatterns: ['/*', '!/src', '!/test', '!/package.json'],
  disableTypeChecks: false,
  // The runner has limits of its own, which a busy machine does not set off.
  timeoutMS: HOUR,
  dryRunTimeoutMinutes: 60,
  tempDirName: `.cache/mutation/sandbox-${name}`,
  cleanTempDir: 'always',
  reporters: ['progress-append-only', 'json'],
  jsonReporter: { fileName: `.cache/mutation/${name}.json` },
};
