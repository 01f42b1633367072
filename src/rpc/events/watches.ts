import { type Block, hashBlock } from '../../core/block/block.js';
import { throwIfAborted } from '../../core/deadline.js';
import {
  ClosedError,
  InvalidInputError,
  type NeoError,
  UnsupportedError,
  VerificationError,
  quote,
} from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { Connection } from '../client/connection.js';
import type { Nodes } from '../client/nodes.js';
import { heightParam } from '../client/references.js';
import { HttpError } from '../errors.js';
import { isolatesRequests } from '../transport/runtime.js';
import { asksToSlowDown } from '../transport/verdict.js';
import { type Loader, blockLoader, notificationLoader } from './block-data.js';
import { CatchUp } from './catch-up.js';
import { ChainTip, type Tip } from './chain-tip.js';
import { EventHub } from './hub.js';
import { notificationFilter } from './notifications.js';
import { endOf, firstBlockAfter, positionOf } from './positions.js';
import { lastKept } from './reverts.js';
import { type EventStreams, sourceOf } from './streams.js';
import { type SubscribeOptions, type Subscription, subscribe } from './subscription.js';
import {
  type Watch,
  type WatchBlocksOptions,
  type WatchNotificationsOptions,
  type WatchOptions,
  type WatchedNotification,
  persist,
} from './watch.js';

/** The items of some blocks in a row. With none, it says where a watch of new blocks starts. */
interface Stretch<Item> {
  readonly first: number;
  readonly items: readonly Item[];
  /** Whether a mock chain took back blocks that were delivered before. */
  readonly afterRevert: boolean;
}

/** A server that never answered is more likely a wrong URL than an outage, unless it says that it is busy. */
const suggestsWrongUrl = (error: NeoError): boolean =>
  !(error instanceof RpcError || asksToSlowDown(error) || (error instanceof HttpError && error.status >= 500));

async function* tipsOf(chainTip: ChainTip, { signal, onError }: Watch): AsyncIterable<Tip> {
  let known: Tip | undefined;
  const hear = (error: NeoError): void => {
    if (!chainTip.hasHeardFromNodes && suggestsWrongUrl(error)) throw error;
    onError?.(error);
  };
  for (;;) {
    // A warning comes while the wait goes on, so what `onError` throws for it must end the wait from outside.
    let warn!: (warning: NeoError) => void;
    const refusal = new Promise<never>((_, reject) => {
      warn = (warning) => void Promise.resolve(warning).then(onError).catch(reject);
    });
    known = await Promise.race([refusal, persist(() => chainTip.next(known, signal, warn), { signal, onError: hear })]);
    yield known;
  }
}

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
    const source = sourceOf(stream, filter);
    if (!canConnect) throw new UnsupportedError('Subscriptions need a WebSocket URL, such as ws://HOST:PORT/ws.');
    return subscribe(isolatesRequests() ? new EventHub(failover, lifetime) : this.#hub, lifetime, source, options);
  }

  heights(options: WatchOptions = {}): AsyncIterable<number> {
    return this.#watch(options, async function* (chainTip, watch) {
      let previous: number | undefined;
      for await (const { height } of tipsOf(chainTip, watch)) {
        if (height !== previous) yield height;
        previous = height;
      }
    });
  }

  blocks(options: WatchBlocksOptions = {}): AsyncIterable<Block> {
    const from = options.from === undefined ? undefined : heightParam(options.from);
    return this.#watchBlocks(options, from, blockLoader(this.#rpc), async function* (stretches) {
      let previous: Hash256 | undefined;
      for await (const { items, afterRevert } of stretches) {
        if (afterRevert) previous = undefined;
        for (const block of items) {
          // Blocks are final, so a broken link means that the node lost blocks or was replaced.
          if (previous !== undefined && block.previousHash !== previous) {
            const message = `Block ${block.index} does not follow the block delivered before it: the node's chain changed.`;
            options.onError?.(new VerificationError(message, { code: 'CHAIN_CHANGED' }));
          }
          previous = hashBlock(block);
          yield block;
        }
      }
    });
  }

  notifications(options: WatchNotificationsOptions = {}): AsyncIterable<WatchedNotification> {
    const { signal, timeout, onError, onProgress, from, after, ...filter } = options;
    const { matches } = notificationFilter(filter);
    if (from !== undefined) heightParam(from);
    if (onProgress !== undefined && typeof onProgress !== 'function') {
      throw new InvalidInputError(`onProgress must be a function, not ${quote(onProgress)}.`);
    }
    const start = after === undefined ? from : firstBlockAfter(after);
    return this.#watchBlocks(options, start, notificationLoader(this.#rpc), async function* (stretches) {
      let handled = after ?? '';
      for await (const { first, items, afterRevert } of stretches) {
        if (afterRevert) handled = '';
        for (const [at, { onPersist, application, postPersist }] of items.entries()) {
          const blockIndex = first + at;
          const wanted = [onPersist, application, postPersist].flatMap((events, stage) =>
            events.flatMap((event, index) =>
              matches(event) ? [{ ...event, blockIndex, position: positionOf(blockIndex, stage, index) }] : [],
            ),
          );
          yield* wanted.filter(({ position }) => position > handled);
        }
        const blockIndex = first + items.length - 1;
        await onProgress?.({ blockIndex, position: endOf(blockIndex) });
      }
    });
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
    deadline.listen(chainTip.follow());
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

  #watchBlocks<Loaded, Item>(
    options: WatchOptions,
    from: number | undefined,
    load: Loader<Loaded>,
    items: (stretches: AsyncIterable<Stretch<Loaded>>) => AsyncIterable<Item>,
  ): AsyncIterable<Item> {
    return this.#watch(options, (chainTip, watch) =>
      items(stretchesOf(chainTip, new CatchUp(this.#nodes, load, watch), from, watch)),
    );
  }
}

/** Every block from `from` on, once and in order. After a revert it goes on from the last block that was kept. */
async function* stretchesOf<Item>(
  chainTip: ChainTip,
  catchUp: CatchUp<Item>,
  from: number | undefined,
  watch: Watch,
): AsyncIterable<Stretch<Item>> {
  let next = from;
  let previous: Tip | undefined;
  let afterRevert = false;
  for await (const tip of tipsOf(chainTip, watch)) {
    if (next === undefined) {
      next = tip.height + 1;
      yield { first: next, items: [], afterRevert };
    }
    // A watch that waits for a block still to come keeps waiting for that one.
    if (previous !== undefined && previous.branch !== tip.branch && next <= previous.height + 1) {
      const resumeAt = lastKept(previous.branch) + 1;
      afterRevert ||= resumeAt < next;
      next = Math.min(next, resumeAt);
    }
    previous = tip;
    const wasReverted = async (): Promise<boolean> => {
      if (chainTip.reverts.arePossible) await chainTip.reverts.check();
      return tip.branch.end !== undefined;
    };
    for await (const items of catchUp.runs(next, tip.height, wasReverted)) {
      yield { first: next, items, afterRevert };
      next += items.length;
      afterRevert = false;
    }
  }
}
