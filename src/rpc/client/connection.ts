import { type Shape, readJson } from '../../core/json/shape.js';
import type { Json } from '../../core/json/text.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import type { WaitOptions } from '../../core/wait.js';
import type { NodeVersion } from './version.js';

/** A node's URL, a transport, or several of them on one network, in order of preference. */
export type RpcTarget = string | URL | RpcTransport | readonly (string | URL | RpcTransport)[];

/** Settings of an `RpcClient`. */
export interface RpcClientOptions {
  /** Milliseconds that a node has for a reply: 10,000 unless given. */
  readonly timeout?: number;
  /** How often to go back to nodes that could not be reached or were overloaded: 3 unless given. */
  readonly retries?: number;
  /** The network's magic. Nothing is signed for another network, or sent to a node that is on one. */
  readonly magic?: number;
  /** Sent with every request, as for an API key. A browser cannot send them on a WebSocket. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Sends HTTP calls that are made together as one JSON-RPC batch. */
  readonly batch?: boolean;
  /** Milliseconds between checks for a new block, without a WebSocket. It follows the block time unless given. */
  readonly pollInterval?: number;
  /** 32 MiB unless given. */
  readonly maxReplyBytes?: number;
  /** Makes the HTTP requests in place of the global `fetch`, as for a proxy or for tracing. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** All that the functions of this folder need. Two calls on it may reach two different nodes. */
export interface Connection {
  request(method: string, params: readonly Json[], options?: WaitOptions): Promise<Json>;
  /** Good for the network's settings. What it says of one node need not hold for the next. */
  getCachedVersion(options?: WaitOptions): Promise<NodeVersion>;
}

export const readReply = <Result>(method: string, shape: Pick<Shape<Result>, 'read'>, reply: Json): Result =>
  readJson(shape, reply, `the reply to ${method}`);

/** Makes a call and reads its result. Parameters that are missing at the end are left out. */
export async function ask<Result>(
  rpc: Connection,
  method: string,
  params: readonly (Json | undefined)[],
  result: Pick<Shape<Result>, 'read'>,
  options: WaitOptions | undefined,
): Promise<Result> {
  const given = params.slice(0, params.findLastIndex((param) => param !== undefined) + 1).map((it) => it ?? null);
  return readReply(method, result, await rpc.request(method, given, options));
}
