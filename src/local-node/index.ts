export * from '../storage/index.js';
export type { Fault, NodeMethod } from './calls/faults.js';
export { type ListenOptions, LocalNode } from './local-node.js';
export type { LocalNodeOptions } from './options.js';
export type { AccessChain, AccessOverrides } from './state/overrides.js';
export type { IgnoredChange } from './strict/change-queue.js';
export type { StrictNetwork } from './strict/network.js';
export type { StrictOptions } from './strict/options.js';
