/** Each entry point's name in `dist/`, and its source. */
export const entryPoints = {
  index: 'src/index.ts',
  neofs: 'src/neofs/index.ts',
  storage: 'src/local-node/index.ts',
  sync: 'src/sync/index.ts',
  testing: 'src/testing/index.ts',
  'testing-wallet': 'src/testing/wallet/index.ts',
};

/** What `#crypto` and `#websocket` mean on Node. Elsewhere, `imports` in package.json gives the portable ones. */
export const nodeModules = {
  '#crypto': './src/core/crypto/node.ts',
  '#websocket': './src/rpc/websocket/node.ts',
};
