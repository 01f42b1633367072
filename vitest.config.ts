import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: '#crypto', replacement: source('core/crypto/node.ts') },
      { find: '#websocket', replacement: source('rpc/websocket/node.ts') },
      { find: /^@org\/neo-sdk$/, replacement: source('index.ts') },
      { find: '@org/neo-sdk/storage', replacement: source('local-node/index.ts') },
      { find: /^@org\/neo-sdk\/(.+)$/, replacement: source('$1/index.ts') },
    ],
  },
  test: {
    setupFiles: ['test/support/seed.ts'],
    // The default leaves one core free, which on two cores means no parallelism at all.
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 120_000,
    // `test/backends` runs in two projects, so the embedded and the real back end cannot drift.
    projects: [
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['test/{unit,backends}/**/*.test.ts'],
          env: { TEST_BACKEND: 'embedded' },
        },
      },
      { extends: true, test: { name: 'conformance', include: ['test/conformance/**/*.test.ts'] } },
      {
        extends: true,
        test: { name: 'release', include: ['test/release/**/*.test.ts'], testTimeout: 600_000, hookTimeout: 600_000 },
      },
      {
        extends: true,
        test: {
          name: 'interop',
          include: ['test/{interop,backends}/**/*.test.ts'],
          env: { TEST_BACKEND: 'real' },
          globalSetup: ['test/interop/nodes/go-tools.ts'],
          testTimeout: 180_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
