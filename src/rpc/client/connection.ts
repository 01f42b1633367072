import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type Shape, readJson } from '../../core/json/shape.js';
import type { Json } from '../../core/json/text.js';
import { Lifetime } from '../../core/lifetime.js';
import { toList } from '../../core/list.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { RpcTransport } from '../../core/rpc/transport.js';
import type { WaitOptions } from '../../core/wait.js';
import { Failover, type NamedTransport } from '../transport/failover.js';
import { httpTransport } from '../transport/http.js';
import { webSocketTransport } from '../transport/socket.js';
import { parseEndpoint } from '../transport/url.js';

/** A node's URL, a transport, or several of them on one network, in order of preference. */
export type RpcTarget = string | URL | RpcTransport | readonly (string | URL | RpcTransport)[];

/** Settings of an `RpcClient`. */
export interface RpcClientOptions {
  /** Milliseconds that a node has for a reply: 10,000 unless given. */
  readonly timeout?: number;
  /** How often to go back to nodes that could not be reached or were overloaded: 3 unless given. */
  readonly retries?: number;
  /** The network's magic. A node on another network is never used. */
  readonly magic?: number;
  /** Sent with every request, as for an API key. A browser cannot send them on a WebSocket. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Sends HTTP calls that are made together as one JSON-RPC batch. */
  readonly batch?: boolean;
  /** Milliseconds between checks for a new block, without a WebSocket. It follows the block time unless given. */
  readonly pollInterval?: number;
  /** 32 MiB unless given. */
  readonly maxReplyBytes?: number;
}

const OPTIONS: OptionNames<RpcClientOptions> = {
  timeout: true,
  retries: true,
  magic: true,
  headers: true,
  batch: true,
  pollInterval: true,
  maxReplyBytes: true,
};

function nodeOf(target: string | URL | RpcTransport, options: RpcClientOptions): NamedTransport {
  const { headers = {}, batch = false, maxReplyBytes = 32 << 20 } = options;
  if (typeof target === 'string' || target instanceof URL) {
    const endpoint = parseEndpoint(target, headers, requireWholeNumber(maxReplyBytes, 'maxReplyBytes', 1));
    const transport = endpoint.url.startsWith('ws') ? webSocketTransport(endpoint) : httpTransport(endpoint, batch);
    return { name: endpoint.name, transport };
  }
  if (typeof target?.request === 'function') return { name: 'the node', transport: target };
  throw new InvalidInputError(`An RpcClient needs a URL, a list of URLs or a transport, not ${typeof target}.`);
}

/** What every topic of `RpcClient` stands on: the way to the nodes. */
export abstract class NodeConnection {
  /** @hidden */
  protected readonly nodes: Failover;
  /** @hidden */
  protected readonly lifetime = new Lifetime('The RPC client');

  constructor(target: RpcTarget, options: RpcClientOptions) {
    const { timeout = 10_000, retries = 3, magic } = requireKnownOptions(options, OPTIONS, 'An RpcClient');
    const nodes = toList(target).map((each) => nodeOf(each, options));
    if (nodes.length === 0) throw new InvalidInputError('An RpcClient needs at least one URL.');
    if (timeout !== Infinity) requireWholeNumber(timeout, 'timeout', 1);
    if (magic !== undefined) requireWholeNumber(magic, 'magic', 0, 0xffff_ffff);
    this.nodes = new Failover(nodes, { timeout, retries: requireWholeNumber(retries, 'retries'), network: magic });
  }

  /** Calls any method with the JSON of the wire. A `timeout` here bounds the whole call, retries included. */
  request(method: string, params: readonly Json[] = [], options: WaitOptions = {}): Promise<Json> {
    const timeout = options.timeout === undefined ? undefined : Infinity;
    return this.lifetime.run(options, `The call ${method}`, (deadline) =>
      this.nodes.request(method, params, deadline, timeout),
    );
  }

  /** @hidden */
  protected async call<Result>(
    method: string,
    params: readonly (Json | undefined)[],
    result: Pick<Shape<Result>, 'read'>,
    options: WaitOptions | undefined,
  ): Promise<Result> {
    const given = params.slice(0, params.findLastIndex((param) => param !== undefined) + 1).map((it) => it ?? null);
    return readJson(result, await this.request(method, given, options), `the reply to ${method}`);
  }
}
