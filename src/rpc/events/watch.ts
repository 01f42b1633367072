import { type Block, hashBlock } from '../../core/block/block.js';
import { throwIfAborted } from '../../core/deadline.js';
import { NeoError, NetworkError, TimeoutError, VerificationError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { ApplicationLog } from '../../core/rpc/application-log.js';
import { RpcError } from '../../core/rpc/errors.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import { sleep, untilAborted } from '../../core/wait.js';
import type { BlockMethods } from '../client/blocks.js';
import { isUnknown } from '../errors.js';
import { backoff } from '../../core/backoff.js';
import { type ChainNotification, type NotificationFilter, notificationFilter } from './notifications.js';

/** How many blocks or logs are fetched ahead of the reader. */
const READ_AHEAD = 8;

/** Settings of a watch. It goes on until the loop is left, `signal` fires, `timeout` passes or the client closes. */
export interface WatchOptions {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds, for the whole watch. */
  readonly timeout?: number | undefined;
  /** Hears each failure that the watch rides out. Throwing here ends the watch. */
  readonly onError?: ((error: NeoError) => void) | undefined;
}

/** Settings of a watch that passes through every block. */
export interface WatchBlocksOptions extends WatchOptions {
  /** The first block's height: the next new block unless given. */
  readonly from?: number | undefined;
}

/** An event, with its place in the chain. */
export interface WatchedNotification extends ChainNotification {
  readonly blockIndex: number;
}

/** The context of one running watch. */
export interface Watch {
  readonly signal: AbortSignal;
  readonly onError: WatchOptions['onError'];
}

/** Tries until the node is back. After a restart or a failover it may also lack a block that was announced. */
export async function persist<Result>(attempt: () => Promise<Result>, { signal, onError }: Watch): Promise<Result> {
  for (let failures = 0; ; failures++) {
    try {
      return await untilAborted(attempt(), signal);
    } catch (error) {
      throwIfAborted(signal);
      if (!(error instanceof NetworkError || error instanceof TimeoutError || isUnknown(error))) throw error;
      onError?.(error as NeoError);
      await sleep(backoff(failures), signal);
    }
  }
}

/** A node that is well past a block and still lacks it has pruned it, and waiting would not help. */
function attemptsAt<Item>(
  rpc: BlockMethods,
  index: number,
  first: Promise<Item>,
  load: (index: number) => Promise<Item>,
): () => Promise<Item> {
  let attempts = 0;
  let misses = 0;
  return async () => {
    try {
      return await (attempts++ === 0 ? first : load(index));
    } catch (cause) {
      if (!isUnknown(cause) || (await rpc.getBlockCount()) <= index + 1 || ++misses < 3) throw cause;
      const message = `The node no longer keeps block ${index} or its logs. Start later, or use a node with all history.`;
      throw new NeoError('BLOCK_UNAVAILABLE', message, { cause });
    }
  };
}

/** What `load` gives for each block from `from` on. Nothing is fetched faster than it is read. */
export async function* eachBlock<Item>(
  rpc: BlockMethods,
  heights: AsyncIterable<number>,
  from: number | undefined,
  load: (index: number) => Promise<Item>,
  watch: Watch,
): AsyncIterable<Item> {
  let next = from;
  for await (const height of heights) {
    const ahead: Promise<Item>[] = [];
    for (next ??= height + 1; next <= height; next++) {
      while (ahead.length < READ_AHEAD && next + ahead.length <= height) {
        const loading = load(next + ahead.length);
        loading.catch(() => {});
        ahead.push(loading);
      }
      yield await persist(attemptsAt(rpc, next, ahead.shift()!, load), watch);
    }
  }
}

/** Blocks are final, so a broken link means that the node lost blocks or was replaced. */
export async function* checkLinks(blocks: AsyncIterable<Block>, { onError }: Watch): AsyncIterable<Block> {
  let previous: Hash256 | undefined;
  for await (const block of blocks) {
    if (previous !== undefined && block.previousHash !== previous) {
      const message = `Block ${block.index} does not follow the block delivered before it: the node's chain changed.`;
      onError?.(new VerificationError(message, { code: 'CHAIN_CHANGED' }));
    }
    previous = hashBlock(block);
    yield block;
  }
}

async function notificationsFromLogs(rpc: BlockMethods, index: number): Promise<ChainNotification[]> {
  const block = await rpc.getBlock(index);
  const hashes = [hashBlock(block), ...block.transactions.map(hashTransaction)];
  const logs: ApplicationLog[] = [];
  // One at a time, since several blocks are read at once.
  for (const hash of hashes) logs.push(await rpc.getApplicationLog(hash));
  return ['OnPersist', 'Application', 'PostPersist'].flatMap((stage) =>
    logs.flatMap(({ hash, executions }) =>
      executions
        // The events of a faulted transaction were undone, though some nodes keep them in its log.
        .filter(({ trigger, state }) => trigger === stage && state === 'HALT')
        .flatMap(({ notifications }) => notifications.map((event) => ({ ...event, container: hash }))),
    ),
  );
}

/** Reads a block's events in one call where the node can, and from its logs elsewhere. */
export function notificationLoader(
  rpc: BlockMethods,
  filter: NotificationFilter,
): (index: number) => Promise<WatchedNotification[]> {
  const { matches } = notificationFilter(filter);
  let inOneCall = true;
  const load = async (index: number): Promise<ChainNotification[]> => {
    try {
      if (inOneCall) {
        const { onPersist, application, postPersist } = await rpc.getBlockNotifications(index, filter);
        return [...onPersist, ...application, ...postPersist];
      }
    } catch (error) {
      if (!(error instanceof RpcError && error.code === 'RPC_METHOD_NOT_FOUND')) throw error;
      inOneCall = false;
    }
    return notificationsFromLogs(rpc, index);
  };
  return async (blockIndex) => (await load(blockIndex)).filter(matches).map((event) => ({ ...event, blockIndex }));
}
