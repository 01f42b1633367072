export * from './core/index.js';
export * from './wallet/index.js';
export * from './rpc/index.js';
