import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { SlowFirst } from './test/support/slow-first.js';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

const alias = [
  { find: '#crypto', replacement: source('core/crypto/node.ts') },
  { find: '#websocket', replacement: source('rpc/websocket/node.ts') },
  { find: /^@org\/neo-sdk$/, replacement: source('index.ts') },
  { find: '@org/neo-sdk/storage', replacement: source('local-node/index.ts') },
  { find: /^@org\/neo-sdk\/(.+)$/, replacement: source('$1/index.ts') },
];

const SEED_FILE = 'test/support/seed.ts';
const shared = { setupFiles: [SEED_FILE], testTimeout: 60_000, hookTimeout: 120_000 };
// Vitest lets projects differ in their number of workers only if they run in turn.
const oneWorkerPerCore = { ...shared, maxWorkers: '100%', sequence: { groupOrder: 1 } };
const { TEST_SEED } = process.env;

// `test/backends` runs in two projects, so the embedded and the real back end cannot drift.
const projects = [
  {
    ...shared,
    name: 'unit',
    include: ['test/{unit,backends}/**/*.test.ts'],
    env: { TEST_BACKEND: 'embedded' },
    isolate: false,
    setupFiles: ['test/support/shared-worker.ts', SEED_FILE],
    // Large buffers set off one background collection after another, which only adds work when all cores are busy.
    execArgv: ['--single-threaded-gc', '--no-incremental-marking'],
  },
  { ...oneWorkerPerCore, name: 'conformance', include: ['test/conformance/**/*.test.ts'] },
  {
    ...oneWorkerPerCore,
    name: 'release',
    include: ['test/release/**/*.test.ts'],
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
  {
    ...oneWorkerPerCore,
    name: 'interop',
    include: ['test/{interop,backends}/**/*.test.ts'],
    env: { TEST_BACKEND: 'real' },
    globalSetup: ['test/interop/nodes/go-tools.ts'],
    testTimeout: 180_000,
    hookTimeout: 900_000,
  },
];

export default defineConfig({
  test: {
    // The extra worker keeps the cores busy while another waits for a timer or a disk.
    maxWorkers: availableParallelism() + 1,
    sequence: TEST_SEED ? { shuffle: { files: true }, seed: Number(TEST_SEED) } : { sequencer: SlowFirst },
    projects: projects.map((test) => ({ resolve: { alias }, test })),
  },
});
