import {
  type Block,
  type BlockFormat,
  type BlockHeader,
  decodeBlock,
  decodeBlockHeader,
  hashBlock,
} from '../../core/block/block.js';
import { VerificationError } from '../../core/errors.js';
import { type Hash256, parseHash256 } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { type ApplicationLog, type Trigger, applicationLogJson } from '../../core/rpc/application-log.js';
import type { WaitOptions } from '../../core/wait.js';
import {
  type ChainNotification,
  type NotificationFilter,
  chainNotificationJson,
  notificationFilter,
} from '../events/notifications.js';
import { type Connection, ask } from './connection.js';
import { type BlockId, blockParam, heightParam } from './references.js';
import { binary, listOf, lowerCased } from './reply-shapes.js';

/** The events of one block: before, of and after its transactions. */
export interface BlockNotifications {
  readonly onPersist: readonly ChainNotification[];
  readonly application: readonly ChainNotification[];
  readonly postPersist: readonly ChainNotification[];
}

const notifications = listOf(chainNotificationJson);
export const blockNotificationsJson: json.Shape<BlockNotifications> = lowerCased<BlockNotifications>({
  onPersist: notifications,
  application: notifications,
  postPersist: notifications,
});

export function getBlockCount(rpc: Connection, options?: WaitOptions): Promise<number> {
  return ask(rpc, 'getblockcount', [], json.integer, options);
}

export function getBlockHeaderCount(rpc: Connection, options?: WaitOptions): Promise<number> {
  return ask(rpc, 'getblockheadercount', [], json.integer, options);
}

export function getBestBlockHash(rpc: Connection, options?: WaitOptions): Promise<Hash256> {
  return ask(rpc, 'getbestblockhash', [], json.hash256, options);
}

export async function getBlockHash(rpc: Connection, index: number, options?: WaitOptions): Promise<Hash256> {
  return ask(rpc, 'getblockhash', [heightParam(index)], json.hash256, options);
}

export function getBlock(rpc: Connection, block: BlockId, options?: WaitOptions): Promise<Block> {
  return fetchBlock(rpc, 'getblock', block, decodeBlock, options);
}

export function getBlockHeader(rpc: Connection, block: BlockId, options?: WaitOptions): Promise<BlockHeader> {
  return fetchBlock(rpc, 'getblockheader', block, decodeBlockHeader, options);
}

export async function getBlockSysFee(rpc: Connection, index: number, options?: WaitOptions): Promise<bigint> {
  return ask(rpc, 'getblocksysfee', [heightParam(index)], json.bigint, options);
}

export async function getBlockNotifications(
  rpc: Connection,
  block: BlockId,
  options: NotificationFilter & WaitOptions = {},
): Promise<BlockNotifications> {
  const { signal, timeout, ...filter } = options;
  const { json: wanted, matches } = notificationFilter(filter);
  const params = [blockParam(block), wanted];
  const events = await ask(rpc, 'getblocknotifications', params, blockNotificationsJson, { signal, timeout });
  // The node's filter is wider than ours where an argument may be an account or text.
  return {
    onPersist: events.onPersist.filter(matches),
    application: events.application.filter(matches),
    postPersist: events.postPersist.filter(matches),
  };
}

export async function getApplicationLog(
  rpc: Connection,
  hash: string,
  options: WaitOptions & { readonly trigger?: Trigger } = {},
): Promise<ApplicationLog> {
  const log = await ask(rpc, 'getapplicationlog', [parseHash256(hash), options.trigger], applicationLogJson, options);
  if (log.executions.every(({ invocations }) => invocations !== undefined)) return log;
  // neo-go writes null both for no calls and for no record of them. Without its settings, they stay unknown.
  const version = await rpc.getCachedVersion(options).catch(() => undefined);
  if (!version?.application?.saveInvocations) return log;
  return { ...log, executions: log.executions.map((execution) => ({ invocations: [], ...execution })) };
}

// The binary form is a third of the JSON's size, and the same on every node.
async function fetchBlock<Result extends BlockHeader>(
  rpc: Connection,
  method: string,
  block: BlockId,
  decode: (bytes: Uint8Array, format: BlockFormat) => Result,
  options: WaitOptions | undefined,
): Promise<Result> {
  const id = blockParam(block);
  const { protocol } = await rpc.getCachedVersion(options);
  const result = await ask(
    rpc,
    method,
    [id],
    binary((bytes) => decode(bytes, protocol)),
    options,
  );
  if (id === (typeof id === 'number' ? result.index : hashBlock(result))) return result;
  throw new VerificationError(`The node was asked for block ${id}, and sent another.`);
}
