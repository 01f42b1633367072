import type { Block } from '../../core/block/block.js';
import { throwIfAborted, whenAborted } from '../../core/deadline.js';
import { ClosedError, InvalidInputError, quote } from '../../core/errors.js';
import type { Connection } from '../client/connection.js';
import type { Nodes } from '../client/nodes.js';
import { heightParam } from '../client/references.js';
import { type LaterParts, laterParts } from '../load-later.js';
import { isolatesRequests } from '../transport/runtime.js';
import type { BlockWatch } from './block-watches.js';
import { ChainTip, type Tip } from './chain-tip.js';
import { EventHub } from './hub.js';
import { nextTip } from './next-tip.js';
import { notificationFilter } from './notifications.js';
import { firstBlockAfter } from './positions.js';
import type { EventStreams } from './streams.js';
import type { SubscribeOptions, Subscription } from './subscription.js';
import {
  type Watch,
  type WatchBlocksOptions,
  type WatchNotificationsOptions,
  type WatchOptions,
  type WatchedNotification,
  persist,
} from './watch.js';

/** A client's watches and subscriptions, which share one poll and one socket. */
export class Watches {
  readonly #rpc: Connection;
  readonly #nodes: Nodes;
  readonly #hub: EventHub;
  readonly #tip: ChainTip;

  constructor(rpc: Connection, nodes: Nodes) {
    this.#rpc = rpc;
    this.#nodes = nodes;
    this.#hub = new EventHub(nodes.failover, nodes.lifetime);
    this.#tip = new ChainTip(rpc, nodes, nodes.canConnect ? this.#hub : undefined);
  }

  async subscribe<Name extends keyof EventStreams>(
    stream: Name,
    filter: EventStreams[Name]['filter'] = {},
    options: SubscribeOptions = {},
  ): Promise<Subscription<EventStreams[Name]['event']>> {
    const { failover, lifetime, canConnect } = this.#nodes;
    const hub = isolatesRequests() ? new EventHub(failover, lifetime) : this.#hub;
    return (await laterParts()).subscribe(canConnect ? hub : undefined, lifetime, stream, filter, options);
  }

  heights(options: WatchOptions = {}): AsyncIterable<number> {
    return this.#watch(options, async function* (chainTip, watch) {
      let known: Tip | undefined;
      for (;;) {
        const tip = await nextTip(chainTip, known, watch);
        if (tip.height !== known?.height) yield tip.height;
        known = tip;
      }
    });
  }

  blocks(options: WatchBlocksOptions = {}): AsyncIterable<Block> {
    const from = options.from === undefined ? undefined : heightParam(options.from);
    return this.#watchBlocks(options, from, (parts, watch) => parts.eachBlock(watch));
  }

  notifications(options: WatchNotificationsOptions = {}): AsyncIterable<WatchedNotification> {
    const { signal, timeout, onError, onProgress, from, after, ...filter } = options;
    const { matches } = notificationFilter(filter);
    if (from !== undefined) heightParam(from);
    if (onProgress !== undefined && typeof onProgress !== 'function') {
      throw new InvalidInputError(`onProgress must be a function, not ${quote(onProgress)}.`);
    }
    const firstBlock = after === undefined ? from : firstBlockAfter(after);
    return this.#watchBlocks(options, firstBlock, (parts, watch) => parts.eachNotification(watch, matches, options));
  }

  close(): Promise<void> {
    return this.#hub.close();
  }

  async *#watch<Item>(
    options: WatchOptions,
    items: (chainTip: ChainTip, watch: Watch) => AsyncIterable<Item>,
  ): AsyncIterable<Item> {
    const deadline = this.#nodes.lifetime.start(options, 'The watch');
    const chainTip = isolatesRequests() ? new ChainTip(this.#rpc, this.#nodes, undefined) : this.#tip;
    // The reader may be busy, or gone, when the watch is cancelled.
    whenAborted(deadline, chainTip.follow());
    try {
      for await (const item of items(chainTip, { signal: deadline.signal, onError: options.onError })) {
        yield item;
        throwIfAborted(deadline);
      }
    } catch (error) {
      if (!(deadline.reason instanceof ClosedError)) throw error;
    } finally {
      // This also calls off what was being fetched ahead.
      deadline.abort(undefined);
    }
  }

  #watchBlocks<Item>(
    options: WatchOptions,
    from: number | undefined,
    items: (parts: LaterParts, watch: BlockWatch) => AsyncIterable<Item>,
  ): AsyncIterable<Item> {
    const client = { rpc: this.#rpc, nodes: this.#nodes };
    return this.#watch(options, async function* (chainTip, watch) {
      // The tip comes first, so that no block is missed while the code loads.
      const firstTip = await nextTip(chainTip, undefined, watch);
      yield* items(await persist(laterParts, watch), { ...watch, ...client, chainTip, firstTip, from });
    });
  }
}
