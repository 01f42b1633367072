import { MAX_TIMER_DELAY } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import { Lifetime } from '../../core/lifetime.js';
import type { RpcError } from '../../core/rpc/errors.js';
import type { RpcRequest } from '../../core/rpc/transport.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import { MAX_BATCH_SIZE } from '../transport/envelope.js';
import { Failover, type Server } from '../transport/failover.js';
import { isolatesRequests } from '../transport/runtime.js';
import type { RpcClientOptions } from './connection.js';
import type { NodeVersion } from './version.js';

/** The committee can change some of the settings. */
const VERSION_LIFETIME = 60_000;

/** The state behind an `RpcClient`: the way to its nodes, and what it remembers of their network. */
export class Nodes {
  readonly lifetime = new Lifetime('The RPC client');
  readonly failover: Failover;
  readonly pollInterval: number | undefined;
  #version: { readonly value: NodeVersion; readonly expiry: number } | undefined;
  #askingVersion: Promise<NodeVersion> | undefined;

  constructor(servers: readonly Server[], { timeout = 10_000, retries = 3, magic, pollInterval }: RpcClientOptions) {
    if (timeout !== Infinity) requireWholeNumber(timeout, 'timeout', 1);
    if (magic !== undefined) requireWholeNumber(magic, 'magic', 0, 0xffff_ffff);
    if (pollInterval !== undefined) requireWholeNumber(pollInterval, 'pollInterval', 1, MAX_TIMER_DELAY);
    this.pollInterval = pollInterval;
    this.failover = new Failover(servers, { timeout, retries: requireWholeNumber(retries, 'retries'), network: magic });
  }

  /** Whether any node can carry subscriptions. */
  get canConnect(): boolean {
    return this.failover.servers.some(({ transport }) => transport.connect !== undefined);
  }

  request(method: string, params: readonly Json[], options: WaitOptions, only?: Server): Promise<Json> {
    return this.lifetime.run(options, `The call ${method}`, (deadline) =>
      this.failover.request(method, params, { deadline, timeout: options.timeout, only }),
    );
  }

  async requestBatch(
    requests: readonly RpcRequest[],
    options: WaitOptions,
    only?: Server,
  ): Promise<readonly (Json | RpcError)[]> {
    const isRequest = (request: RpcRequest): boolean =>
      typeof request?.method === 'string' && Array.isArray(request.params);
    if (!Array.isArray(requests) || requests.length > MAX_BATCH_SIZE || !requests.every(isRequest)) {
      throw new InvalidInputError(`A batch must be an array of at most ${MAX_BATCH_SIZE} { method, params }.`);
    }
    if (requests.length === 0) return [];
    return this.lifetime.run(options, `A batch of ${requests.length} calls`, (deadline) =>
      this.failover.requestBatch(requests, { deadline, timeout: options.timeout, only }),
    );
  }

  async cachedVersion(
    ask: (options?: WaitOptions) => Promise<NodeVersion>,
    options: WaitOptions,
  ): Promise<NodeVersion> {
    const remember = (value: NodeVersion): NodeVersion => {
      this.#version = { value, expiry: Date.now() + VERSION_LIFETIME };
      return value;
    };
    const obtain = async (): Promise<NodeVersion> => {
      if (this.#version !== undefined && Date.now() <= this.#version.expiry) return this.#version.value;
      if (isolatesRequests()) return remember(await ask(options));
      // Shared, so no one caller's signal may cancel it.
      this.#askingVersion ??= ask()
        .then(remember)
        .finally(() => (this.#askingVersion = undefined));
      return this.#askingVersion;
    };
    const limited = options.signal !== undefined || options.timeout !== undefined;
    return limited ? withDeadline(options, 'The call getversion', obtain) : obtain();
  }
}
