import { type Cancellation, Deadline, MAX_TIMER_DELAY, untilAborted } from '../../core/deadline.js';
import { type ClosedError, NeoError, NetworkError, TimeoutError } from '../../core/errors.js';
import { optionsFor } from '../../core/wait.js';
import { type Reply, decodeResponse, encodeRequest, signMeta } from '../model/envelope.js';
import type { RequestMetaHeader } from '../model/generated/session.js';
import { METHODS, type Method } from '../model/methods.js';
import { type NodeInfo, nodeInfoFromWire } from '../model/netmap.js';
import type { SchemeSigner } from '../model/signature.js';
import { hasStatus } from '../model/status.js';
import type { NeoFsTransport } from '../model/transport.js';
import { API_VERSION, type ApiVersion, isAtLeast } from '../model/version.js';

/** The last version in which the origin is signed, which every node accepts. */
const PROBE_VERSION: ApiVersion = { major: 2, minor: 24 };
const MAX_PROBE_TIME = 10_000;
/** Lets the node ask the others that hold the container. */
const TTL = 2;
/** Progress shows only in whole messages, so a slow link looks like a silent node. */
const SLOW_LINK_ADVICE = ' On a slow link, put fewer objects at once or raise messageTimeout.';

export const metaHeader = (version: ApiVersion): RequestMetaHeader => ({
  version,
  epoch: 0n,
  ttl: TTL,
  xHeaders: [],
  magicNumber: 0n,
});

/** Whether the failure tells of the node and not of the request, so that another node may do better. */
export function isNodeFailure(error: unknown): boolean {
  return error instanceof NetworkError || error instanceof TimeoutError || hasStatus(error, 'NODE_UNDER_MAINTENANCE');
}

/** Ends one exchange when the caller gives up, or when the node has been silent for too long. */
class Watchdog {
  readonly deadline: Deadline;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #isReleased = false;

  constructor(
    parent: Cancellation,
    private readonly endpoint: string,
    private readonly timeout: number,
    private readonly advice = '',
  ) {
    this.deadline = new Deadline({ signal: parent });
  }

  /** The node's turn. Time spent waiting for the caller's source or loop is not counted against it. */
  arm(): void {
    this.disarm();
    if (this.#isReleased || this.timeout > MAX_TIMER_DELAY) return;
    const silent = (): void =>
      this.abort(new TimeoutError(`${this.endpoint} was silent for ${this.timeout} ms.${this.advice}`));
    this.#timer = setTimeout(silent, this.timeout);
  }

  disarm(): void {
    clearTimeout(this.#timer);
  }

  abort(reason: unknown): void {
    this.deadline.abort(reason);
  }

  release(): void {
    this.#isReleased = true;
    this.disarm();
    this.deadline.release();
  }
}

export interface ConnectionOptions {
  readonly endpoint: string;
  readonly transport: NeoFsTransport;
  /** Whether the transport is the client's own, which is done with one request before it asks for the next. */
  readonly isDialled: boolean;
  readonly priority: number;
  readonly weight: number;
  readonly messageTimeout: number;
  /** Signs health checks, which must not prompt the user's wallet. */
  readonly prober: SchemeSigner;
}

/** One node of the pool: its transport, what it says of itself, and whether it answers. */
export class Connection {
  /** Why the node is set aside. */
  failure: NeoError | undefined;
  /** The lower of the node's version and ours. */
  version: ApiVersion = PROBE_VERSION;
  info: NodeInfo | undefined;
  readonly #closing = new Deadline();
  #probing: Promise<void> | undefined;

  constructor(readonly options: ConnectionOptions) {}

  /** Asks the node about itself. Calls that overlap share one request. */
  probe(): Promise<void> {
    this.#probing ??= this.#probe().finally(() => {
      this.#probing = undefined;
    });
    return this.#probing;
  }

  async #probe(): Promise<void> {
    const { prober, messageTimeout } = this.options;
    try {
      const request = await encodeRequest(METHODS.nodeInfo, {}, await signMeta(metaHeader(PROBE_VERSION), prober));
      const timeout = Math.min(messageTimeout, MAX_PROBE_TIME);
      const { body } = this.read(METHODS.nodeInfo, await this.unary(METHODS.nodeInfo, request, this.#closing, timeout));
      this.info = nodeInfoFromWire(body.nodeInfo);
      this.version = isAtLeast(body.version, API_VERSION.minor) ? API_VERSION : (body.version ?? PROBE_VERSION);
      this.failure = undefined;
    } catch (error) {
      if (error instanceof NeoError) this.failure = error;
      throw error;
    }
  }

  /** Decodes a response, and throws its status unless that is one of the two which come with a result. */
  read<Body>(method: Method<unknown, Body>, response: Uint8Array): Reply<Body> {
    const reply = decodeResponse(method, response);
    const { status } = reply;
    if (status === undefined || status.code === 'INCOMPLETE' || status.code === 'CONTAINER_AWAIT_TIMEOUT') return reply;
    throw this.noted(status);
  }

  /** Sets the node aside if the failure is its own. */
  noted(error: unknown, signal?: Cancellation): unknown {
    if (!signal?.aborted && isNodeFailure(error)) this.failure = error as NeoError;
    return error;
  }

  async unary(
    { path }: Method,
    request: Uint8Array,
    signal: Cancellation,
    timeout = this.options.messageTimeout,
  ): Promise<Uint8Array> {
    const watchdog = new Watchdog(signal, this.options.endpoint, timeout);
    watchdog.arm();
    try {
      return await untilAborted(
        this.options.transport.unary(path, request, optionsFor(watchdog.deadline)),
        watchdog.deadline,
      );
    } catch (error) {
      throw this.noted(error, signal);
    } finally {
      watchdog.release();
    }
  }

  async *serverStream({ path }: Method, request: Uint8Array, signal: Cancellation): AsyncGenerator<Uint8Array, void> {
    const watchdog = new Watchdog(signal, this.options.endpoint, this.options.messageTimeout);
    const responses = this.options.transport.serverStream(path, request, optionsFor(watchdog.deadline));
    const iterator = responses[Symbol.asyncIterator]();
    try {
      for (;;) {
        watchdog.arm();
        const next = await untilAborted(iterator.next(), watchdog.deadline);
        watchdog.disarm();
        if (next.done) return;
        yield next.value;
      }
    } catch (error) {
      throw this.noted(error, signal);
    } finally {
      watchdog.release();
      // Not waited for: it queues behind the read that a stalled node never answers.
      iterator.return?.().catch(() => undefined);
    }
  }

  async clientStream({ path }: Method, requests: AsyncIterable<Uint8Array>, signal: Cancellation): Promise<Uint8Array> {
    const watchdog = new Watchdog(signal, this.options.endpoint, this.options.messageTimeout, SLOW_LINK_ADVICE);
    let ownFailure: { error: unknown } | undefined;
    async function* watched(): AsyncGenerator<Uint8Array, void> {
      try {
        watchdog.disarm();
        for await (const request of requests) {
          watchdog.arm();
          yield request;
          watchdog.disarm();
        }
        watchdog.arm();
      } catch (error) {
        ownFailure = { error };
        watchdog.abort(error);
        throw error;
      }
    }
    watchdog.arm();
    try {
      const response = this.options.transport.clientStream(path, watched(), optionsFor(watchdog.deadline));
      return await untilAborted(response, watchdog.deadline);
    } catch (error) {
      // The failure of a source or a signer reaches the caller as it is, and is not held against the node.
      throw ownFailure === undefined ? this.noted(error, signal) : ownFailure.error;
    } finally {
      watchdog.release();
    }
  }

  close(reason: ClosedError): void {
    this.#closing.abort(reason);
  }
}
