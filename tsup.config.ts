import { defineConfig } from 'tsup';

const entryPoints = {
  index: 'src/index.ts',
  neofs: 'src/neofs/index.ts',
  storage: 'src/local-node/index.ts',
  sync: 'src/sync/index.ts',
  testing: 'src/testing/index.ts',
};

// Chosen at run time by the `imports` conditions in package.json.
const platformModules = {
  'crypto-node': 'src/core/crypto/node.ts',
  'crypto-portable': 'src/core/crypto/portable.ts',
  'websocket-node': 'src/rpc/websocket/node.ts',
  'websocket-portable': 'src/rpc/websocket/portable.ts',
};

export default defineConfig({
  entry: { ...entryPoints, ...platformModules, cli: 'src/cli/main.ts' },
  dts: { entry: entryPoints },
  format: 'esm',
  target: 'node20',
  external: [/^#/],
  removeNodeProtocol: false,
  clean: true,
});
