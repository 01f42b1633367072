import type { NeoError } from '../errors.js';
import type { Json } from '../json/text.js';
import type { WaitOptions } from '../wait.js';
import type { RpcError } from './errors.js';

/** One call of a batch. */
export interface RpcRequest {
  readonly method: string;
  readonly params: readonly Json[];
}

/** Carries JSON-RPC calls to a node. Parameters and results are the JSON of the wire, already parsed. */
export interface RpcTransport {
  /** Gives the reply's `result`, or rejects with an `RpcError` for its `error`. */
  request(method: string, params: readonly Json[], options?: WaitOptions): Promise<Json>;
  /**
   * Has one node answer several calls, in order, each with its result or its error. Without it, they are made one
   * after another through `request`.
   */
  requestBatch?(requests: readonly RpcRequest[], options?: WaitOptions): Promise<readonly (Json | RpcError)[]>;
  /** Opens a connection that can `subscribe`. A transport without it is polled. */
  connect?(listener: RpcListener, options?: WaitOptions): Promise<RpcConnection>;
  close?(): Promise<void>;
}

/** One connection with neo-go's WebSocket protocol. Its subscriptions end with it. */
export interface RpcConnection {
  request(method: string, params: readonly Json[], options?: WaitOptions): Promise<Json>;
  close(): Promise<void>;
}

/** Hears what a node sends unasked. */
export interface RpcListener {
  /** A notification, such as `block_added` or `event_missed`. */
  onEvent(method: string, params: readonly Json[]): void;
  /** The connection ended, other than by its own `close()`. */
  onClose(reason: NeoError): void;
}
