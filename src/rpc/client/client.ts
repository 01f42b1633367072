import type { Block } from '../../core/block/block.js';
import { MAX_TIMER_DELAY, throwIfAborted } from '../../core/deadline.js';
import { ClosedError } from '../../core/errors.js';
import { parseHash256 } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { WaitOptions } from '../../core/wait.js';
import { type Receipt, ignoreUnknown } from '../errors.js';
import { ChainTip } from '../events/chain-tip.js';
import { EventHub } from '../events/hub.js';
import type { NotificationFilter } from '../events/notifications.js';
import { firstMined, requireHalt } from '../events/receipts.js';
import { type EventStreams, sourceOf } from '../events/streams.js';
import { type SubscribeOptions, type Subscription, subscribe } from '../events/subscription.js';
import {
  type Watch,
  type WatchBlocksOptions,
  type WatchOptions,
  type WatchedNotification,
  checkLinks,
  eachBlock,
  notificationLoader,
  persist,
} from '../events/watch.js';
import type { RpcClientOptions, RpcTarget } from './connection.js';
import { InvocationMethods } from './invocations.js';
import { heightParam } from './references.js';

/**
 * A client of Neo N3 nodes, neo-go or C#, over HTTP or WebSocket. Each RPC method is here in camel case, with its
 * result decoded.
 *
 * @example
 * ```ts
 * const rpc = new RpcClient('http://127.0.0.1:10332');
 * const height = (await rpc.getBlockCount()) - 1;
 * ```
 */
export class RpcClient extends InvocationMethods implements AsyncDisposable {
  readonly #hub = new EventHub(this.nodes, this.lifetime);
  readonly #tip: ChainTip;
  #closing: Promise<unknown> | undefined;

  constructor(target: RpcTarget, options: RpcClientOptions = {}) {
    super(target, options);
    const { pollInterval } = options;
    if (pollInterval !== undefined) requireWholeNumber(pollInterval, 'pollInterval', 1, MAX_TIMER_DELAY);
    this.#tip = new ChainTip({
      hub: this.nodes.canConnect ? this.#hub : undefined,
      height: async () => (await this.getBlockCount()) - 1,
      pollInterval: async () =>
        pollInterval ?? Math.max(10, Math.min((await this.getCachedVersion()).protocol.millisecondsPerBlock / 4, 1000)),
    });
  }

  /**
   * Starts one of neo-go's streams, over a WebSocket. It resubscribes after a broken connection, but what happened
   * meanwhile is lost: `watchBlocks` and `watchNotifications` lose nothing.
   */
  async subscribe<Name extends keyof EventStreams>(
    stream: Name,
    filter: EventStreams[Name]['filter'] = {},
    options: SubscribeOptions = {},
  ): Promise<Subscription<EventStreams[Name]['event']>> {
    const source = await sourceOf(stream, filter, () => this.getCachedVersion(options));
    return subscribe(this.#hub, this.lifetime, source, options);
  }

  /** The chain's height: at once, and then whenever it has changed. A slow reader skips heights. */
  watchHeight(options: WatchOptions = {}): AsyncIterable<number> {
    return this.#watch(options, (watch) => this.#heights(watch));
  }

  /** Every block from a height on, once and in order, across restarts of the node. It polls without a WebSocket. */
  watchBlocks(options: WatchBlocksOptions = {}): AsyncIterable<Block> {
    const from = options.from === undefined ? undefined : heightParam(options.from);
    return this.#watch(options, (watch) =>
      checkLinks(
        eachBlock(this, this.#heights(watch), from, (index) => this.getBlock(index), watch),
        watch,
      ),
    );
  }

  /** Every event that passes a filter from a height on, once and in order, as `watchBlocks` gives blocks. */
  watchNotifications(options: WatchBlocksOptions & NotificationFilter = {}): AsyncIterable<WatchedNotification> {
    const { signal, timeout, onError, from, ...filter } = options;
    if (from !== undefined) heightParam(from);
    const load = notificationLoader(this, filter);
    const blocks = (watch: Watch): AsyncIterable<WatchedNotification[]> =>
      eachBlock(this, this.#heights(watch), from, load, watch);
    return this.#watch(options, async function* (watch) {
      for await (const events of blocks(watch)) yield* events;
    });
  }

  /**
   * The receipt of a transaction, once it is mined. It throws on FAULT, and on expiry when `validUntilBlock` is given
   * or the node knows the transaction.
   */
  async waitForTransaction(
    hash: string,
    options: WaitOptions & { readonly validUntilBlock?: number | undefined } = {},
  ): Promise<Receipt> {
    const id = parseHash256(hash);
    const validUntilBlock =
      options.validUntilBlock === undefined
        ? (await this.getRawTransaction(id, options).catch(ignoreUnknown))?.validUntilBlock
        : heightParam(options.validUntilBlock);
    return requireHalt(await firstMined(this, { hashes: () => [id], validUntilBlock }, options));
  }

  /** Rejects pending calls, ends watches and subscriptions, and closes the transports. */
  async close(): Promise<void> {
    this.lifetime.close();
    await (this.#closing ??= Promise.all([this.#hub.close(), this.nodes.close()]));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#watch<Item>(options: WatchOptions, items: (watch: Watch) => AsyncIterable<Item>): AsyncIterable<Item> {
    const { signal, release } = this.lifetime.start(options, 'The watch');
    try {
      for await (const item of items({ signal, onError: options.onError })) {
        yield item;
        throwIfAborted(signal);
      }
    } catch (error) {
      if (!(signal.reason instanceof ClosedError)) throw error;
    } finally {
      release();
    }
  }

  async *#heights(watch: Watch): AsyncIterable<number> {
    const stopFollowing = this.#tip.follow();
    // The reader may be busy, or gone, when the watch is cancelled.
    watch.signal.addEventListener('abort', stopFollowing);
    try {
      // A node that never answered is more likely a wrong URL than an outage, so this one failure is not ridden out.
      let height = await this.#tip.next(-1, watch.signal);
      for (;;) {
        yield height;
        height = await persist(() => this.#tip.next(height, watch.signal), watch);
      }
    } finally {
      stopFollowing();
    }
  }
}
