import { type Cancellation, Deadline } from '../../core/deadline.js';
import { InvalidInputError, NeoError, NetworkError, TimeoutError, UnsupportedError } from '../../core/errors.js';
import { type Json, isJsonObject } from '../../core/json/text.js';
import { integer, readJson } from '../../core/json/values.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { RpcConnection, RpcListener, RpcTransport } from '../../core/rpc/transport.js';
import { type WaitOptions, optionsFor, sleep, within } from '../../core/wait.js';
import { HttpError, isAlreadyKnown } from '../errors.js';
import { MAX_BACKOFF, backoff } from '../../core/backoff.js';

export interface NamedTransport {
  readonly name: string;
  readonly transport: RpcTransport;
}

export interface FailoverSettings {
  readonly timeout: number;
  readonly retries: number;
  readonly network: number | undefined;
}

/** A refusal of these proves nothing once an earlier attempt may have arrived. */
const RELAYS = ['sendrawtransaction', 'submitnotaryrequest'];

/** Whether the same node may well answer a moment later. */
function isWorthRepeating(error: NeoError): boolean {
  if (!(error instanceof HttpError)) return error.code === 'NETWORK';
  return (error.status >= 500 || error.status === 429 || error.status === 408) && !(error.retryAfter! > MAX_BACKOFF);
}

function magicOf(version: Json): number {
  const fields = isJsonObject(version) ? version : {};
  return readJson(integer, (isJsonObject(fields.protocol) ? fields.protocol : fields).network, 'the network magic');
}

/** Sends each call to one node of a network, and stays with that node until it fails. */
export class Failover {
  /** Whether any node can carry subscriptions. */
  readonly canConnect: boolean;
  /** The one in use comes first. */
  #nodes: readonly NamedTransport[];
  readonly #settings: FailoverSettings;
  /** Nodes seen on the right network since they last failed. */
  readonly #checked = new Set<NamedTransport>();
  #network: number | undefined;

  constructor(nodes: readonly NamedTransport[], settings: FailoverSettings) {
    this.#nodes = nodes;
    this.#settings = settings;
    this.#network = settings.network;
    this.canConnect = nodes.some(({ transport }) => transport.connect !== undefined);
  }

  /** `signal` bounds the whole call, and `timeout` each attempt. */
  request(method: string, params: readonly Json[], signal: Cancellation, timeout?: number): Promise<Json> {
    // Were a lost reply asked for again, the iterator would have moved on, and its values would be skipped.
    const once = method === 'traverseiterator';
    const retries = once ? 0 : this.#settings.retries;
    const nodes = once ? this.#nodes.slice(0, 1) : this.#nodes;
    return this.#try(nodes, retries, method, { signal, timeout }, (transport, options) =>
      transport.request(method, params, options),
    );
  }

  async connect(listener: RpcListener, signal: AbortSignal): Promise<RpcConnection> {
    if (!this.canConnect) throw new UnsupportedError('Subscriptions need a WebSocket URL, such as ws://HOST:PORT/ws.');
    const nodes = this.#nodes.filter(({ transport }) => transport.connect !== undefined);
    return this.#try(nodes, 0, 'subscribe', { signal }, async (transport, options) => {
      const connection = await transport.connect!(listener, options);
      // Nobody waits for it any more, and so nobody else would close it.
      if (options.signal!.aborted) await connection.close();
      return connection;
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.#nodes.map(async ({ transport }) => transport.close?.()));
  }

  async #try<Result>(
    nodes: readonly NamedTransport[],
    retries: number,
    method: string,
    { signal, timeout = this.#settings.timeout }: { signal: Cancellation; timeout?: number },
    work: (transport: RpcTransport, options: WaitOptions) => Promise<Result>,
  ): Promise<Result> {
    const failures = new Map<NamedTransport, NeoError>();
    let deliveries = 0;
    for (let round = 0; ; round++) {
      for (const node of nodes) {
        try {
          const attempt = new Deadline({ signal, timeout }, `The call ${method} to ${node.name}`);
          return await within(attempt, async () => {
            const options = optionsFor(attempt);
            await this.#checkNetwork(node, options);
            deliveries++;
            return work(node.transport, options);
          });
        } catch (error) {
          if (error instanceof RpcError && deliveries > 1 && RELAYS.includes(method) && !isAlreadyKnown(error)) {
            throw new NetworkError(`One attempt got no reply, and the next was refused: ${error.message}`, {
              cause: error,
            });
          }
          if (!(error instanceof NeoError) || error instanceof RpcError || error.code === 'REPLY_TOO_LARGE')
            throw error;
          if (!signal.aborted || error instanceof TimeoutError) this.#demote(node);
          if (signal.aborted) throw error;
          failures.set(node, error);
        }
      }
      const errors = [...failures.values()];
      nodes = nodes.filter((node) => isWorthRepeating(failures.get(node)!));
      if (round === retries || nodes.length === 0) {
        if (errors.length === 1 || errors.every(({ code }) => code === 'WRONG_NETWORK')) throw errors[0]!;
        const messages = errors.map(({ message }) => message).join(' ');
        throw new NetworkError(`No node answered. ${messages}`, { cause: new AggregateError(errors) });
      }
      const asked = nodes.map((node) => (failures.get(node) as Partial<HttpError>).retryAfter ?? 0);
      await sleep(Math.max(backoff(round), ...asked), signal);
    }
  }

  async #checkNetwork(node: NamedTransport, options: WaitOptions): Promise<void> {
    if (this.#checked.has(node) || (this.#network === undefined && this.#nodes.length === 1)) return;
    const magic = magicOf(await node.transport.request('getversion', [], options));
    if (magic !== (this.#network ??= magic)) {
      throw new InvalidInputError(`${node.name} is on network ${magic}, not on network ${this.#network}.`, {
        code: 'WRONG_NETWORK',
      });
    }
    this.#checked.add(node);
  }

  #demote(node: NamedTransport): void {
    this.#checked.delete(node);
    this.#nodes = [...this.#nodes.filter((other) => other !== node), node];
  }
}
