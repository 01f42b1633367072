import { backoff } from '../../core/backoff.js';
import { type Cancellation, MAX_TIMER_DELAY, throwIfAborted, untilAborted } from '../../core/deadline.js';
import {
  type ClosedError,
  InvalidInputError,
  type NeoError,
  NetworkError,
  TimeoutError,
  messageOf,
} from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { sleep } from '../../core/wait.js';
import type { SchemeSigner } from '../model/signature.js';
import { hasStatus } from '../model/status.js';
import type { NeoFsTransport } from '../model/transport.js';
import { API_VERSION, type ApiVersion } from '../model/version.js';
import { Connection, isNodeFailure } from './connection.js';
import type { TlsOptions } from './grpc-transport.js';

/** A node's URL or transport, with its share of the work. */
export type Endpoint =
  | string
  | (({ readonly url: string } | { readonly transport: NeoFsTransport }) & {
      /** Nodes with a higher number are used only while all those with a lower one are down. 1 unless given. */
      readonly priority?: number | undefined;
      /** The node's share among those of its priority. 1 unless given. */
      readonly weight?: number | undefined;
    });

/** Which nodes a client talks to, and how patient it is with them. */
export interface PoolOptions {
  /** Each is `grpc://host:port`, `grpcs://host:port`, `host:port` or a multiaddr. */
  readonly endpoints?: readonly Endpoint[] | undefined;
  /** In place of `endpoints`, such as `LocalNode.transport`. The client leaves it open. */
  readonly transport?: NeoFsTransport | undefined;
  readonly tls?: TlsOptions | undefined;
  /** How long a node may take over one message before the next node is tried, in milliseconds. 60,000 unless given. */
  readonly messageTimeout?: number | undefined;
  /** How often the nodes of a pool are checked, in milliseconds. 15,000 unless given. */
  readonly healthCheckInterval?: number | undefined;
  /** How many more times the nodes are tried, after growing pauses, when all are lost or busy. 4 unless given. */
  readonly retries?: number | undefined;
}

/** What the client knows of one node. */
export interface EndpointHealth {
  readonly endpoint: string;
  readonly healthy: boolean;
  /** Why it is set aside. */
  readonly error?: NeoError;
}

/** Opens a transport to a URL, and gives the URL's one spelling. */
export type Dial = (url: string, tls: TlsOptions | undefined) => { endpoint: string; transport: NeoFsTransport };

/** What one request has met so far. */
export class Attempts {
  /** Of the nodes tried in this round. */
  readonly failures = new Map<Connection, unknown>();
  pauses = 0;

  constructor(readonly maxPauses = Infinity) {}
}

const PAUSES = { first: 200 };

/** A status says more than a lost connection does. */
function failureOfAll(errors: readonly unknown[]): unknown {
  if (errors.length === 1) return errors[0];
  const status = errors.find((error) => hasStatus(error, 'NODE_BUSY', 'NODE_UNDER_MAINTENANCE'));
  const message = `No node could serve the request. ${errors.map(messageOf).join(' ')}`;
  return status ?? new NetworkError(message, { cause: new AggregateError(errors) });
}

/** Spreads calls over nodes, and moves on from one that fails. */
export class Pool {
  readonly #connections: readonly Connection[];
  readonly #ownTransports: NeoFsTransport[] = [];
  readonly #retries: number;
  readonly #credits = new Map<Connection, number>();
  readonly #timer: ReturnType<typeof setInterval> | undefined;

  constructor(options: PoolOptions, prober: SchemeSigner, dial: Dial) {
    const { transport, tls, messageTimeout = 60_000, healthCheckInterval = 15_000, retries = 4 } = options;
    const endpoints: readonly Endpoint[] = options.endpoints ?? (transport === undefined ? [] : [{ transport }]);
    if (typeof endpoints !== 'object' || !(endpoints.length > 0) || (options.endpoints && transport)) {
      throw new InvalidInputError('A NeoFS client needs either endpoints, a list of at least one, or a transport.');
    }
    if (messageTimeout !== Infinity) requireWholeNumber(messageTimeout, 'messageTimeout', 1);
    requireWholeNumber(healthCheckInterval, 'healthCheckInterval', 1, MAX_TIMER_DELAY);
    this.#retries = requireWholeNumber(retries, 'retries');
    this.#connections = endpoints.map((given, index) => {
      const entry = typeof given === 'object' && given !== null ? given : { url: given };
      const { priority = 1, weight = 1 } = entry;
      requireWholeNumber(priority, "An endpoint's priority");
      if (!(weight > 0 && Number.isFinite(weight)))
        throw new InvalidInputError("An endpoint's weight must be above 0.");
      const settings = { priority, weight, messageTimeout, prober };
      if ('transport' in entry) {
        if (typeof entry.transport?.unary !== 'function') {
          throw new InvalidInputError(
            'A transport must be an object such as LocalNode.transport. URLs go in endpoints.',
          );
        }
        return new Connection({
          ...settings,
          endpoint: `transport ${index + 1}`,
          transport: entry.transport,
          isDialled: false,
        });
      }
      const own = dial(entry.url, tls);
      this.#ownTransports.push(own.transport);
      return new Connection({ ...settings, ...own, isDialled: true });
    });
    // A lone node is tried whatever its health, so checking it would change nothing.
    if (this.#connections.length === 1) return;
    const checkAll = (): void => this.#connections.forEach((each) => void each.probe().catch(() => undefined));
    this.#timer = setInterval(checkAll, healthCheckInterval);
    // A browser's timer is a number.
    this.#timer.unref?.();
    checkAll();
  }

  health(): EndpointHealth[] {
    return this.#connections.map(({ options: { endpoint }, failure }) =>
      failure === undefined ? { endpoint, healthy: true } : { endpoint, healthy: false, error: failure },
    );
  }

  /** The oldest API among the nodes that answer. What all of them know is safe to send to any. */
  get version(): ApiVersion {
    const known = this.#connections.filter(({ info }) => info !== undefined);
    const healthy = known.filter(({ failure }) => failure === undefined);
    const versions = (healthy.length > 0 ? healthy : known).map(({ version }) => version);
    return versions.reduce((oldest, each) => (each.minor < oldest.minor ? each : oldest), API_VERSION);
  }

  /** Smooth weighted round robin among the best nodes left. Those set aside come last, but do come. */
  #choose(failures: ReadonlyMap<Connection, unknown>): Connection | undefined {
    const untried = this.#connections.filter((each) => !failures.has(each));
    if (untried.length <= 1) return untried[0];
    const healthy = untried.filter(({ failure }) => failure === undefined);
    const usable = healthy.length > 0 ? healthy : untried;
    const best = Math.min(...usable.map(({ options }) => options.priority));
    const group = usable.filter(({ options }) => options.priority === best);
    const creditOf = (connection: Connection): number => this.#credits.get(connection) ?? 0;
    for (const each of group) this.#credits.set(each, creditOf(each) + each.options.weight);
    const chosen = group.reduce((richest, each) => (creditOf(each) > creditOf(richest) ? each : richest));
    this.#credits.set(chosen, creditOf(chosen) - group.reduce((total, { options }) => total + options.weight, 0));
    return chosen;
  }

  /** A node that answers and has not failed in this round. When the last round is over, it throws what went wrong. */
  async next(attempts: Attempts, signal: Cancellation): Promise<Connection> {
    for (;;) {
      const connection = this.#choose(attempts.failures);
      if (connection === undefined) {
        await this.#pauseOrGiveUp(attempts, signal);
        continue;
      }
      try {
        // A node that was away may be back as another version, with another key.
        if (connection.failure || connection.info === undefined) await untilAborted(connection.probe(), signal);
        return connection;
      } catch (error) {
        throwIfAborted(signal);
        attempts.failures.set(connection, error);
      }
    }
  }

  async #pauseOrGiveUp(attempts: Attempts, signal: Cancellation): Promise<void> {
    const errors = [...attempts.failures.values()];
    // A silent node has been waited for already.
    const mayRecover = errors.some((error) => isWorthRetrying(error, signal) && !(error instanceof TimeoutError));
    if (!mayRecover || attempts.pauses >= Math.min(this.#retries, attempts.maxPauses)) throw failureOfAll(errors);
    await sleep(backoff(attempts.pauses, PAUSES), signal);
    attempts.pauses++;
    attempts.failures.clear();
  }

  /** Runs `work` on one node after another, until one serves it or the failure is not a node's. */
  async run<Result>(
    signal: Cancellation,
    work: (connection: Connection) => Promise<Result>,
    { mayRepeat, maxPauses }: { mayRepeat?: (() => boolean) | undefined; maxPauses?: number } = {},
  ): Promise<Result> {
    const attempts = new Attempts(maxPauses);
    for (;;) {
      const connection = await this.next(attempts, signal);
      try {
        return await work(connection);
      } catch (error) {
        if (!isWorthRetrying(error, signal) || mayRepeat?.() === false) throw error;
        attempts.failures.set(connection, error);
      }
    }
  }

  async close(reason: ClosedError): Promise<void> {
    clearInterval(this.#timer);
    for (const connection of this.#connections) connection.close(reason);
    await Promise.all(this.#ownTransports.map(async (transport) => transport.close?.()));
  }
}

/** Status 1024 is not: nodes give it for many mistakes in a request. */
export function isWorthRetrying(error: unknown, signal: Cancellation): boolean {
  return !signal.aborted && (isNodeFailure(error) || hasStatus(error, 'NODE_BUSY'));
}
