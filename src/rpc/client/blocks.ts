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
import { NetworkMethods } from './network.js';
import { type BlockId, blockParam, heightParam } from './references.js';
import { binary, listOf, lowerCased } from './reply-shapes.js';

/** The events of one block: before, of and after its transactions. */
export interface BlockNotifications {
  readonly onPersist: readonly ChainNotification[];
  readonly application: readonly ChainNotification[];
  readonly postPersist: readonly ChainNotification[];
}

const notifications = listOf(chainNotificationJson);
const blockNotificationsJson = lowerCased<BlockNotifications>({
  onPersist: notifications,
  application: notifications,
  postPersist: notifications,
});

/** Blocks, and what ran in them. */
export abstract class BlockMethods extends NetworkMethods {
  /** The number of blocks: the chain's height plus one. */
  getBlockCount(options?: WaitOptions): Promise<number> {
    return this.call('getblockcount', [], json.integer, options);
  }

  /** The number of headers, which is ahead of the blocks while a node catches up. */
  getBlockHeaderCount(options?: WaitOptions): Promise<number> {
    return this.call('getblockheadercount', [], json.integer, options);
  }

  getBestBlockHash(options?: WaitOptions): Promise<Hash256> {
    return this.call('getbestblockhash', [], json.hash256, options);
  }

  async getBlockHash(index: number, options?: WaitOptions): Promise<Hash256> {
    return this.call('getblockhash', [heightParam(index)], json.hash256, options);
  }

  /** A block by height or hash. `hashBlock` gives its hash. */
  getBlock(block: BlockId, options?: WaitOptions): Promise<Block> {
    return this.#fetch('getblock', block, decodeBlock, options);
  }

  getBlockHeader(block: BlockId, options?: WaitOptions): Promise<BlockHeader> {
    return this.#fetch('getblockheader', block, decodeBlockHeader, options);
  }

  /** The system fees of a block's transactions together. neo-go only. */
  async getBlockSysFee(index: number, options?: WaitOptions): Promise<bigint> {
    return this.call('getblocksysfee', [heightParam(index)], json.bigint, options);
  }

  /** The events of a block that pass a filter. neo-go only. */
  async getBlockNotifications(
    block: BlockId,
    options: NotificationFilter & WaitOptions = {},
  ): Promise<BlockNotifications> {
    const { signal, timeout, ...filter } = options;
    const params = [blockParam(block), notificationFilter(filter).json];
    return this.call('getblocknotifications', params, blockNotificationsJson, { signal, timeout });
  }

  /** What ran for a transaction or a block. */
  async getApplicationLog(
    hash: string,
    options: WaitOptions & { readonly trigger?: Trigger } = {},
  ): Promise<ApplicationLog> {
    const log = await this.call(
      'getapplicationlog',
      [parseHash256(hash), options.trigger],
      applicationLogJson,
      options,
    );
    if (log.executions.every(({ invocations }) => invocations !== undefined)) return log;
    // neo-go writes null both for no calls and for no record of them. Without its settings, they stay unknown.
    const version = await this.getCachedVersion(options).catch(() => undefined);
    if (!version?.application?.saveInvocations) return log;
    return { ...log, executions: log.executions.map((execution) => ({ invocations: [], ...execution })) };
  }

  // The binary form is a third of the JSON's size, and the same on every node.
  async #fetch<Result extends BlockHeader>(
    method: string,
    block: BlockId,
    decode: (bytes: Uint8Array, format: BlockFormat) => Result,
    options: WaitOptions | undefined,
  ): Promise<Result> {
    const id = blockParam(block);
    const { protocol } = await this.getCachedVersion(options);
    const result = await this.call(
      method,
      [id],
      binary((bytes) => decode(bytes, protocol)),
      options,
    );
    if (id === (typeof id === 'number' ? result.index : hashBlock(result))) return result;
    throw new VerificationError(`The node was asked for block ${id}, and sent another.`);
  }
}
