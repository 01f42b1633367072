export * from './core/index.js';
export * from './wallet/index.js';
export * from './rpc/index.js';
export * from './contracts/index.js';
export * from './nns/index.js';
export * from './dapp/index.js';
