import type { ChainNode } from '../node/chain-node.js';
import type { RpcServer } from '../rpc/server.js';

export interface ChainParts {
  readonly node: ChainNode;
  readonly server: RpcServer;
}

/** What is inside each `MockChain`, for `neo-sdk dev`. It is no part of the public API. */
export const chainParts = new WeakMap<object, ChainParts>();
