import { backoff } from '../../core/backoff.js';
import type { NeoError } from '../../core/errors.js';
import { type Json, stringifyJson } from '../../core/json/text.js';
import type { Lifetime } from '../../core/lifetime.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { RpcConnection } from '../../core/rpc/transport.js';
import { readReply } from '../client/connection.js';
import { versionJson } from '../client/version.js';
import type { Failover } from '../transport/failover.js';
import { isFromGateway } from '../transport/verdict.js';

/** A connection that breaks without a word is found out by asking it something. */
const HEARTBEAT_INTERVAL = 15_000;
const REPLY_TIMEOUT = 10_000;

export interface FeedListener {
  /** Gets the stream's events for every filter on the connection. */
  onEvent(payload: Json | undefined, stream: string): void;
  /** Events may have been lost, and are flowing again. */
  onMissed(): void;
  /** The node refused the subscription. */
  onRefused(error: NeoError): void;
}

/** One subscription on the node, which listeners with the same filter share. */
interface Feed {
  readonly params: readonly Json[];
  readonly listeners: Set<FeedListener>;
  id?: Json;
  /** The stream that was subscribed to for it on this connection. */
  stream?: Json;
  /** Those who were listening when the connection broke. */
  interrupted?: readonly FeedListener[];
}

/** Keeps one connection open and subscribed for as long as anyone listens. */
export class EventHub {
  readonly #nodes: Failover;
  readonly #lifetime: Lifetime;
  readonly #feeds = new Map<string, Feed>();
  #connection: RpcConnection | undefined;
  #lastChange: Promise<unknown> = Promise.resolve();
  /** The next heartbeat or the next attempt to connect. */
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;

  constructor(nodes: Failover, lifetime: Lifetime) {
    this.#nodes = nodes;
    this.#lifetime = lifetime;
  }

  get connected(): boolean {
    return this.#connection !== undefined;
  }

  /** `ready` settles after the first attempt. If that fails, attempts go on until `remove`. */
  add(params: readonly Json[], listener: FeedListener): { ready: Promise<void>; remove: () => Promise<void> } {
    const key = stringifyJson(params);
    const feed = this.#feeds.get(key) ?? { params, listeners: new Set() };
    this.#feeds.set(key, feed);
    feed.listeners.add(listener);
    return {
      ready: this.#update(),
      remove: async () => {
        const wasListening = feed.listeners.delete(listener);
        if (wasListening) await this.#update().catch(() => {});
      },
    };
  }

  async close(): Promise<void> {
    this.#feeds.clear();
    await this.#update().catch(() => {});
  }

  /** Brings the node in line with the feeds, one change at a time. */
  #update(): Promise<void> {
    const change = this.#lastChange.then(() => this.#reconcile());
    this.#lastChange = change.catch(() => this.#drop());
    return change;
  }

  async #reconcile(): Promise<void> {
    const unused = [...this.#feeds].filter(([, { listeners }]) => listeners.size === 0);
    for (const [key] of unused) this.#feeds.delete(key);
    if (this.#feeds.size === 0) return this.#drop();
    this.#connection ??= await this.#connect();
    const connection = this.#connection;
    for (const [, { id }] of unused) if (id !== undefined) await this.#ask(connection, 'unsubscribe', [id]);
    for (const [key, feed] of this.#feeds) {
      if (feed.id !== undefined) continue;
      try {
        const params = await this.#paramsOn(connection, feed);
        feed.stream = params[0];
        const id = await this.#ask(connection, 'subscribe', params);
        if (this.#connection !== connection) return;
        feed.id = id;
      } catch (error) {
        if (!(error instanceof RpcError) || isFromGateway(error)) throw error;
        this.#feeds.delete(key);
        for (const listener of feed.listeners) listener.onRefused(error);
      }
      for (const listener of feed.interrupted ?? []) if (feed.listeners.has(listener)) listener.onMissed();
      feed.interrupted = undefined;
    }
    this.#failures = 0;
    this.#scheduleHeartbeat(connection);
  }

  /** With SaveInvocations on, neo-go v0.122 announces no event of a transaction that called a contract. */
  async #paramsOn(connection: RpcConnection, { params }: Feed): Promise<readonly Json[]> {
    if (params[0] !== 'notification_from_execution') return params;
    // Asked on this very connection, since another may reach another node.
    const { application } = readReply('getversion', versionJson, await this.#ask(connection, 'getversion', []));
    return application?.saveInvocations ? ['transaction_executed', { state: 'HALT' }] : params;
  }

  #connect(): Promise<RpcConnection> {
    const onEvent = (method: string, [payload]: readonly Json[]): void => {
      for (const { stream, listeners } of this.#feeds.values()) {
        for (const listener of listeners) {
          if (method === stream) listener.onEvent(payload, method);
          else if (method === 'event_missed') listener.onMissed();
        }
      }
    };
    return this.#lifetime.run({}, 'Connecting', (deadline) =>
      this.#nodes.connect({ onEvent, onClose: () => void this.#drop() }, deadline),
    );
  }

  #ask(connection: RpcConnection, method: string, params: readonly Json[]): Promise<Json> {
    return this.#lifetime.run({ timeout: REPLY_TIMEOUT }, `The call ${method}`, ({ signal }) =>
      connection.request(method, params, { signal }),
    );
  }

  #scheduleHeartbeat(connection: RpcConnection): void {
    if (this.#connection !== connection) return;
    this.#schedule(HEARTBEAT_INTERVAL, () =>
      this.#ask(connection, 'getblockcount', []).then(
        () => this.#scheduleHeartbeat(connection),
        () => (this.#connection === connection ? this.#drop() : undefined),
      ),
    );
  }

  #schedule(delay: number, work: () => Promise<unknown>): void {
    clearTimeout(this.#timer);
    if (this.#feeds.size > 0) this.#timer = setTimeout(() => void work().catch(() => {}), delay);
  }

  /** Lets go of the connection, and plans the next one if anyone still listens. */
  async #drop(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    for (const feed of this.#feeds.values()) {
      feed.interrupted = [...feed.listeners];
      feed.id = undefined;
    }
    this.#schedule(backoff(this.#failures), () => this.#update());
    if (this.#feeds.size > 0) this.#failures++;
    await connection?.close().catch(() => {});
  }
}
