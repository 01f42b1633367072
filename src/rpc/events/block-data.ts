import { type Block, decodeBlock, hashBlock } from '../../core/block/block.js';
import { DecodeError, VerificationError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import { type ApplicationLog, type Trigger, applicationLogJson } from '../../core/rpc/application-log.js';
import { RpcError } from '../../core/rpc/errors.js';
import type { RpcRequest } from '../../core/rpc/transport.js';
import { hashTransaction } from '../../core/transaction/transaction.js';
import { type BlockNotifications, blockNotificationsJson } from '../client/blocks.js';
import { type Connection, readReply } from '../client/connection.js';
import { binary } from '../client/reply-shapes.js';
import { HttpError, isUnknown } from '../errors.js';
import { isTransient } from '../transport/verdict.js';
import type { ChainNotification } from './notifications.js';

/** A call for something that belongs to one block. */
export interface BlockRequest extends RpcRequest {
  readonly blockIndex: number;
}

/** Gives the result of each call, or throws the first failure. */
export type AskAll = (requests: readonly BlockRequest[]) => Promise<readonly Json[]>;

/** Gives one item for each of some blocks. It is run again after a failure. */
export type Loader<Item> = (indexes: readonly number[], askAll: AskAll) => Promise<readonly Item[]>;

const forEach = (method: string, indexes: readonly number[]): BlockRequest[] =>
  indexes.map((blockIndex) => ({ method, params: [blockIndex], blockIndex }));

export function blockLoader(rpc: Connection): Loader<Block> {
  return async (indexes, askAll) => {
    const { protocol } = await rpc.getCachedVersion();
    const blockJson = binary((bytes) => decodeBlock(bytes, protocol));
    return (await askAll(forEach('getblock', indexes))).map((reply, at) => {
      const block = readReply('getblock', blockJson, reply);
      if (block.index === indexes[at]) return block;
      throw new VerificationError(`The node was asked for block ${indexes[at]}, and sent another.`);
    });
  };
}

function eventsOf({ hash, executions }: ApplicationLog, stage: Trigger): ChainNotification[] {
  const execution = executions.find(({ trigger }) => trigger === stage);
  if (execution === undefined) throw new DecodeError(`The node's log of ${hash} lacks its ${stage} part.`);
  // The events of a faulted transaction were undone, though some nodes keep them in its log.
  return execution.state === 'HALT' ? execution.notifications.map((event) => ({ ...event, container: hash })) : [];
}

function logLoader(rpc: Connection): Loader<BlockNotifications> {
  const loadBlocks = blockLoader(rpc);
  return async (indexes, askAll) => {
    const blocks = await loadBlocks(indexes, askAll);
    const containers = blocks.map((block) => [hashBlock(block), ...block.transactions.map(hashTransaction)]);
    const replies = await askAll(
      containers.flatMap((hashes, at) =>
        hashes.map((hash) => ({ method: 'getapplicationlog', params: [hash], blockIndex: indexes[at]! })),
      ),
    );
    const logs = replies.map((reply) => readReply('getapplicationlog', applicationLogJson, reply));
    const byHash = new Map(logs.map((log) => [log.hash, log]));
    const logOf = (hash: Hash256): ApplicationLog => {
      const log = byHash.get(hash);
      if (log === undefined)
        throw new VerificationError(`The node was asked for the log of ${hash}, and sent another.`);
      return log;
    };
    return containers.map(([block, ...transactions]) => ({
      onPersist: eventsOf(logOf(block!), 'OnPersist'),
      application: transactions.flatMap((hash) => eventsOf(logOf(hash), 'Application')),
      postPersist: eventsOf(logOf(block!), 'PostPersist'),
    }));
  };
}

/** A node says so with an error of its own, and a gateway with a status or in words. */
function isNotOffered(error: unknown): boolean {
  if (error instanceof HttpError) return [400, 403, 404, 405, 501].includes(error.status);
  if (!(error instanceof RpcError) || isUnknown(error)) return false;
  return !isTransient(error) || /method/i.test(error.message);
}

const hasEvents = ({ onPersist, application, postPersist }: BlockNotifications): boolean =>
  onPersist.length + application.length + postPersist.length > 0;

/**
 * Reads all the events of a block, since a position counts those that a filter leaves out. One call does it on neo-go.
 * Logs work on every node, so once any node lacks that call, they are used for good.
 */
export function notificationLoader(rpc: Connection): Loader<BlockNotifications> {
  const fromLogs = logLoader(rpc);
  let inOneCall = true;
  return async (indexes, askAll) => {
    if (!inOneCall) return fromLogs(indexes, askAll);
    try {
      const replies = await askAll(forEach('getblocknotifications', indexes));
      const blocks = replies.map((reply) => readReply('getblocknotifications', blockNotificationsJson, reply));
      // A block pays the committee, unless the chain has no rewards. So only its logs show that it has no events.
      if (blocks.every(hasEvents)) return blocks;
    } catch (error) {
      if (!isNotOffered(error)) throw error;
      inOneCall = false;
    }
    return fromLogs(indexes, askAll);
  };
}
