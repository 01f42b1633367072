import { type Block, hashBlock } from '../../core/block/block.js';
import { VerificationError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { Notification } from '../../core/rpc/application-log.js';
import type { Connection } from '../client/connection.js';
import type { Nodes } from '../client/nodes.js';
import { type Loader, blockLoader, notificationLoader } from './block-data.js';
import { CatchUp } from './catch-up.js';
import type { ChainTip, Tip } from './chain-tip.js';
import { nextTip } from './next-tip.js';
import { endOf, positionOf } from './positions.js';
import { lastKept } from './reverts.js';
import type { Watch, WatchNotificationsOptions, WatchedNotification } from './watch.js';

/** A watch that passes through every block. */
export interface BlockWatch extends Watch {
  readonly rpc: Connection;
  readonly nodes: Nodes;
  readonly chainTip: ChainTip;
  /** Where the chain ended when the watch began. */
  readonly firstTip: Tip;
  /** The block after that tip unless given. */
  readonly from: number | undefined;
}

/** The items of some blocks in a row. */
interface Stretch<Item> {
  readonly first: number;
  readonly items: readonly Item[];
  /** Whether a mock chain took back blocks that were delivered before. */
  readonly afterRevert: boolean;
}

/** Every block once and in order. After a revert it goes on from the last block that was kept. */
async function* stretchesOf<Item>(watch: BlockWatch, load: Loader<Item>): AsyncIterable<Stretch<Item>> {
  const { chainTip } = watch;
  const catchUp = new CatchUp(watch.nodes, load, watch);
  let tip = watch.firstTip;
  let next = watch.from ?? tip.height + 1;
  let afterRevert = false;
  const wasReverted = async (): Promise<boolean> => {
    if (chainTip.reverts.arePossible) await chainTip.reverts.check();
    return tip.branch.end !== undefined;
  };
  for (;;) {
    for await (const items of catchUp.runs(next, tip.height, wasReverted)) {
      yield { first: next, items, afterRevert };
      next += items.length;
      afterRevert = false;
    }
    const previous = tip;
    tip = await nextTip(chainTip, previous, watch);
    // A watch that waits for a block still to come keeps waiting for that one.
    if (tip.branch !== previous.branch && next <= previous.height + 1) {
      const resumeAt = lastKept(previous.branch) + 1;
      afterRevert ||= resumeAt < next;
      next = Math.min(next, resumeAt);
    }
  }
}

export async function* eachBlock(watch: BlockWatch): AsyncIterable<Block> {
  let previous: Hash256 | undefined;
  for await (const { items, afterRevert } of stretchesOf(watch, blockLoader(watch.rpc))) {
    if (afterRevert) previous = undefined;
    for (const block of items) {
      // Blocks are final, so a broken link means that the node lost blocks or was replaced.
      if (previous !== undefined && block.previousHash !== previous) {
        const message = `Block ${block.index} does not follow the block delivered before it: the node's chain changed.`;
        watch.onError?.(new VerificationError(message, { code: 'CHAIN_CHANGED' }));
      }
      previous = hashBlock(block);
      yield block;
    }
  }
}

export async function* eachNotification(
  watch: BlockWatch,
  matches: (event: Notification) => boolean,
  { after = '', onProgress }: WatchNotificationsOptions,
): AsyncIterable<WatchedNotification> {
  const reach = (blockIndex: number): unknown => onProgress?.({ blockIndex, position: endOf(blockIndex) });
  // Without this, a watcher that is stopped before its first block would start anew, and skip the blocks between.
  if (watch.from === undefined) await reach(watch.firstTip.height);
  let handled = after;
  for await (const { first, items, afterRevert } of stretchesOf(watch, notificationLoader(watch.rpc))) {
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
    await reach(first + items.length - 1);
  }
}
