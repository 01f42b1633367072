import type { Json } from '../../../core/json/text.js';
import type { Ledger } from '../../ledger/index.js';
import type { ChainNode } from '../../node/chain-node.js';
import type { Sessions } from '../sessions.js';

export interface MethodContext {
  readonly node: ChainNode;
  /** The chain as the call found it. */
  readonly ledger: Ledger;
  readonly sessions: Sessions;
}

export type Method = (params: readonly Json[], context: MethodContext) => Json;

/** By their names on the wire. */
export type Methods = Readonly<Record<string, Method>>;
