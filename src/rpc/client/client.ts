import type { AccountId } from '../../core/address.js';
import type { Block, BlockHeader } from '../../core/block/block.js';
import type { ContractState } from '../../core/contract/state.js';
import type { Hash256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import type { ApplicationLog, Trigger } from '../../core/rpc/application-log.js';
import type { RpcError } from '../../core/rpc/errors.js';
import type { RpcRequest } from '../../core/rpc/transport.js';
import type { ContractCall } from '../../core/script/call.js';
import type { Argument } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { NotaryRequest } from '../../core/transaction/notary-request.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { StateProof } from '../../core/trie/proof.js';
import type { WaitOptions } from '../../core/wait.js';
import type { Receipt } from '../errors.js';
import type { NotificationFilter } from '../events/notifications.js';
import type { WaitForTransactionOptions } from '../events/receipts.js';
import type { EventStreams } from '../events/streams.js';
import type { SubscribeOptions, Subscription } from '../events/subscription.js';
import type {
  WatchBlocksOptions,
  WatchNotificationsOptions,
  WatchOptions,
  WatchedNotification,
} from '../events/watch.js';
import { Watches } from '../events/watches.js';
import { laterParts, loadEarlyOnServers } from '../load-later.js';
import * as blocks from './blocks.js';
import type { BlockNotifications } from './blocks.js';
import type { RpcClientOptions, RpcTarget } from './connection.js';
import * as invocations from './invocations.js';
import type { ContainedScriptOptions, InvokeOptions, ReadOptions } from './invocations.js';
import type { InvokeResult } from './invoke-result.js';
import * as network from './network.js';
import type { PeerLists, ValidatorInfo } from './network.js';
import { Nodes } from './nodes.js';
import type { BlockId, ContractId } from './references.js';
import { serversOf } from './servers.js';
import * as storage from './storage.js';
import type { StateHeight, StateRoot, StorageEntry } from './storage.js';
import * as tokens from './tokens.js';
import type { Nep11Balance, Nep17Balance } from './tokens.js';
import * as transactions from './transactions.js';
import type { Mempool, OracleSignature, TransactionStatus } from './transactions.js';
import type { Nep11TransferRecord, TransferHistoryOptions, TransferRecord } from './transfer-history.js';
import type { NodeVersion } from './version.js';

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
export class RpcClient implements AsyncDisposable {
  /** The network's magic, if one was given. */
  readonly magic: number | undefined;
  readonly #nodes: Nodes;
  readonly #watches: Watches;
  #closing: Promise<unknown> | undefined;

  constructor(target: RpcTarget, options: RpcClientOptions = {}) {
    this.#nodes = new Nodes(serversOf(target, options), options);
    this.#watches = new Watches(this, this.#nodes);
    this.magic = options.magic;
    loadEarlyOnServers();
  }

  get [Symbol.toStringTag](): string {
    return 'RpcClient';
  }

  /** Calls any method with the JSON of the wire. A `timeout` here bounds the whole call, retries included. */
  request(method: string, params: readonly Json[] = [], options: WaitOptions = {}): Promise<Json> {
    return this.#nodes.request(method, params, options);
  }

  /** Makes up to 100 calls in one request, and gives each one's result or its error. */
  requestBatch(requests: readonly RpcRequest[], options: WaitOptions = {}): Promise<readonly (Json | RpcError)[]> {
    return this.#nodes.requestBatch(requests, options);
  }

  /** `getVersion`, asked at most once a minute. */
  getCachedVersion(options: WaitOptions = {}): Promise<NodeVersion> {
    return this.#nodes.cachedVersion((own) => this.getVersion(own), options);
  }

  /** The node's name and settings, and its network's. */
  getVersion(options?: WaitOptions): Promise<NodeVersion> {
    return network.getVersion(this, options);
  }

  /** How many peers the node is connected to. */
  getConnectionCount(options?: WaitOptions): Promise<number> {
    return network.getConnectionCount(this, options);
  }

  getPeers(options?: WaitOptions): Promise<PeerLists> {
    return network.getPeers(this, options);
  }

  /** The public keys of the committee. */
  getCommittee(options?: WaitOptions): Promise<readonly Uint8Array[]> {
    return network.getCommittee(this, options);
  }

  getCandidates(options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
    return network.getCandidates(this, options);
  }

  getNextBlockValidators(options?: WaitOptions): Promise<readonly ValidatorInfo[]> {
    return network.getNextBlockValidators(this, options);
  }

  /** Whether the node takes a text for an address. `toScriptHash` checks one offline, and says what is wrong. */
  validateAddress(address: string, options?: WaitOptions): Promise<boolean> {
    return network.validateAddress(this, address, options);
  }

  /** The number of blocks: the chain's height plus one. */
  getBlockCount(options?: WaitOptions): Promise<number> {
    return blocks.getBlockCount(this, options);
  }

  /** The number of headers, which is ahead of the blocks while a node catches up. */
  getBlockHeaderCount(options?: WaitOptions): Promise<number> {
    return blocks.getBlockHeaderCount(this, options);
  }

  getBestBlockHash(options?: WaitOptions): Promise<Hash256> {
    return blocks.getBestBlockHash(this, options);
  }

  getBlockHash(index: number, options?: WaitOptions): Promise<Hash256> {
    return blocks.getBlockHash(this, index, options);
  }

  /** A block by height or hash. `hashBlock` gives its hash. */
  getBlock(block: BlockId, options?: WaitOptions): Promise<Block> {
    return blocks.getBlock(this, block, options);
  }

  getBlockHeader(block: BlockId, options?: WaitOptions): Promise<BlockHeader> {
    return blocks.getBlockHeader(this, block, options);
  }

  /** The system fees of a block's transactions together. neo-go only. */
  getBlockSysFee(index: number, options?: WaitOptions): Promise<bigint> {
    return blocks.getBlockSysFee(this, index, options);
  }

  /** The events of a block that pass a filter. neo-go only. */
  getBlockNotifications(block: BlockId, options?: NotificationFilter & WaitOptions): Promise<BlockNotifications> {
    return blocks.getBlockNotifications(this, block, options);
  }

  /** What ran for a transaction or a block. */
  getApplicationLog(hash: string, options?: WaitOptions & { readonly trigger?: Trigger }): Promise<ApplicationLog> {
    return blocks.getApplicationLog(this, hash, options);
  }

  /** A transaction from the chain or the memory pool. */
  getRawTransaction(hash: string, options?: WaitOptions): Promise<Transaction> {
    return transactions.getRawTransaction(this, hash, options);
  }

  /** What the verbose form of `getrawtransaction` adds to the transaction. */
  getTransactionStatus(hash: string, options?: WaitOptions): Promise<TransactionStatus> {
    return transactions.getTransactionStatus(this, hash, options);
  }

  /** The height of the block that holds a transaction. */
  getTransactionHeight(hash: string, options?: WaitOptions): Promise<number> {
    return transactions.getTransactionHeight(this, hash, options);
  }

  getRawMempool(options?: WaitOptions): Promise<Mempool> {
    return transactions.getRawMempool(this, options);
  }

  /** The least network fee of a transaction. Its witnesses need their scripts, but no real signatures. */
  calculateNetworkFee(transaction: Transaction | Uint8Array, options?: WaitOptions): Promise<bigint> {
    return transactions.calculateNetworkFee(this, transaction, options);
  }

  /** Hands a signed transaction to the node, and gives its hash. */
  sendRawTransaction(transaction: Transaction | Uint8Array, options?: WaitOptions): Promise<Hash256> {
    return transactions.sendRawTransaction(this, transaction, options);
  }

  /** Hands a signed block to the node, and gives its hash. */
  submitBlock(block: Block, options?: WaitOptions): Promise<Hash256> {
    return transactions.submitBlock(this, block, options);
  }

  submitOracleResponse(response: OracleSignature, options?: WaitOptions): Promise<void> {
    return transactions.submitOracleResponse(this, response, options);
  }

  /** Hands a notary request to the node, and gives its fallback's hash. neo-go only. */
  submitNotaryRequest(request: NotaryRequest, options?: WaitOptions): Promise<Hash256> {
    return transactions.submitNotaryRequest(this, request, options);
  }

  /** The hash of each main transaction in the notary pool, with its fallbacks' hashes. neo-go only. */
  getRawNotaryPool(options?: WaitOptions): Promise<ReadonlyMap<Hash256, readonly Hash256[]>> {
    return transactions.getRawNotaryPool(this, options);
  }

  /** A main or fallback transaction from the notary pool. neo-go only. */
  getRawNotaryTransaction(hash: string, options?: WaitOptions): Promise<Transaction> {
    return transactions.getRawNotaryTransaction(this, hash, options);
  }

  getContractState(contract: ContractId, options?: WaitOptions): Promise<ContractState> {
    return storage.getContractState(this, contract, options);
  }

  getNativeContracts(options?: WaitOptions): Promise<readonly ContractState[]> {
    return storage.getNativeContracts(this, options);
  }

  /** A stored value. A missing key fails with `RPC_UNKNOWN_STORAGE_ITEM`. */
  getStorage(contract: ContractId, key: Uint8Array, options?: WaitOptions): Promise<Uint8Array> {
    return storage.getStorage(this, contract, key, options);
  }

  /** `getStorage` under a state root. neo-go only. */
  getStorageHistoric(root: string, contract: ContractId, key: Uint8Array, options?: WaitOptions): Promise<Uint8Array> {
    return storage.getStorageHistoric(this, root, contract, key, options);
  }

  /** Every entry whose key starts with `prefix`, in key order. Writes made meanwhile skip and repeat no other entry. */
  findStorage(contract: ContractId, prefix?: Uint8Array, options?: WaitOptions): AsyncIterable<StorageEntry> {
    return storage.findStorage(this, contract, prefix, options);
  }

  /** `findStorage` under a state root. neo-go only. */
  findStorageHistoric(
    root: string,
    contract: ContractId,
    prefix?: Uint8Array,
    options?: WaitOptions,
  ): AsyncIterable<StorageEntry> {
    return storage.findStorageHistoric(this, root, contract, prefix, options);
  }

  getStateHeight(options?: WaitOptions): Promise<StateHeight> {
    return storage.getStateHeight(this, options);
  }

  /** The state root after a block. A C# node takes only a height. */
  getStateRoot(block: BlockId, options?: WaitOptions): Promise<StateRoot> {
    return storage.getStateRoot(this, block, options);
  }

  /** A stored value under a state root. */
  getState(root: string, contract: string, key: Uint8Array, options?: WaitOptions): Promise<Uint8Array> {
    return storage.getState(this, root, contract, key, options);
  }

  /** Every entry under a state root whose key starts with `prefix`. */
  findStates(root: string, contract: string, prefix?: Uint8Array, options?: WaitOptions): AsyncIterable<StorageEntry> {
    return storage.findStates(this, root, contract, prefix, options);
  }

  /** The proof of a stored value. `readVerifiedStorage` fetches and checks one. */
  getProof(root: string, contract: string, key: Uint8Array, options?: WaitOptions): Promise<StateProof> {
    return storage.getProof(this, root, contract, key, options);
  }

  /** Has the node check a proof, and gives the value. `verifyStateProof` does so without trusting a node. */
  verifyProof(root: string, proof: StateProof, options?: WaitOptions): Promise<Uint8Array> {
    return storage.verifyProof(this, root, proof, options);
  }

  getNep17Balances(account: AccountId, options?: WaitOptions): Promise<readonly Nep17Balance[]> {
    return tokens.getNep17Balances(this, account, options);
  }

  getNep11Balances(account: AccountId, options?: WaitOptions): Promise<readonly Nep11Balance[]> {
    return tokens.getNep11Balances(this, account, options);
  }

  /** A token's properties. `name`, `description`, `image` and `tokenURI` are text, and the rest are bytes. */
  getNep11Properties(
    contract: AccountId,
    tokenId: Uint8Array,
    options?: WaitOptions,
  ): Promise<ReadonlyMap<string, string | Uint8Array | null>> {
    return tokens.getNep11Properties(this, contract, tokenId, options);
  }

  /** The GAS that an account's NEO has earned and that its next NEO transfer claims. */
  getUnclaimedGas(account: AccountId, options?: WaitOptions): Promise<bigint> {
    return tokens.getUnclaimedGas(this, account, options);
  }

  /** An account's NEP-17 transfers, newest block first. */
  getNep17Transfers(account: AccountId, options?: TransferHistoryOptions): AsyncIterable<TransferRecord> {
    return tokens.getNep17Transfers(this, account, options);
  }

  /** An account's NEP-11 transfers, newest block first. */
  getNep11Transfers(account: AccountId, options?: TransferHistoryOptions): AsyncIterable<Nep11TransferRecord> {
    return tokens.getNep11Transfers(this, account, options);
  }

  /**
   * The result of a contract's method. A FAULT is an `ExecutionError`.
   *
   * @example
   * ```ts
   * const symbol = asString(await rpc.read({ contract: GAS, method: 'symbol' }));
   * ```
   */
  read(call: ContractCall, options?: ReadOptions): Promise<StackItem> {
    return invocations.read(this, call, options);
  }

  /** The results of several calls, made in order by one script, so all see the same block. */
  readMany(calls: readonly ContractCall[], options?: ReadOptions): Promise<readonly StackItem[]> {
    return invocations.readMany(this, calls, options);
  }

  /**
   * Every value of the iterator that a contract's method returns, whether or not the node keeps sessions. Leaving
   * the loop frees the session. `timeout` applies to each page.
   */
  iterate(call: ContractCall, options?: ReadOptions): AsyncIterable<StackItem> {
    return invocations.iterate(this, call, options);
  }

  /** Runs a script. A FAULT is a result here, not an error. */
  invokeScript(script: Uint8Array, options?: InvokeOptions): Promise<InvokeResult> {
    return invocations.invokeScript(this, script, options);
  }

  /** `invokeScript` after a past block: its height, its hash or its state root. neo-go only. */
  invokeScriptHistoric(at: BlockId, script: Uint8Array, options?: InvokeOptions): Promise<InvokeResult> {
    return invocations.invokeScriptHistoric(this, at, script, options);
  }

  /** Runs a call, for which the node writes the script: with all call flags, and no assertion. */
  invokeFunction(call: ContractCall, options?: InvokeOptions): Promise<InvokeResult> {
    return invocations.invokeFunction(this, call, options);
  }

  /** `invokeFunction` after a past block. neo-go only. */
  invokeFunctionHistoric(at: BlockId, call: ContractCall, options?: InvokeOptions): Promise<InvokeResult> {
    return invocations.invokeFunctionHistoric(this, at, call, options);
  }

  /** Runs a contract's `verify` method, as for its witness. */
  invokeContractVerify(
    contract: AccountId,
    args?: readonly Argument[],
    options?: Omit<InvokeOptions, 'diagnostics'>,
  ): Promise<InvokeResult> {
    return invocations.invokeContractVerify(this, contract, args, options);
  }

  /** `invokeContractVerify` after a past block. neo-go only. */
  invokeContractVerifyHistoric(
    at: BlockId,
    contract: AccountId,
    args?: readonly Argument[],
    options?: Omit<InvokeOptions, 'diagnostics'>,
  ): Promise<InvokeResult> {
    return invocations.invokeContractVerifyHistoric(this, at, contract, args, options);
  }

  /** Runs a transaction's script, which sees that transaction as its container. neo-go only. */
  invokeContainedScript(transaction: Transaction, options?: ContainedScriptOptions): Promise<InvokeResult> {
    return invocations.invokeContainedScript(this, transaction, options);
  }

  /** The next values of an iterator in a session. It is never retried, since a retry would skip values. */
  traverseIterator(
    session: string,
    iteratorId: string,
    count: number,
    options?: WaitOptions,
  ): Promise<readonly StackItem[]> {
    return invocations.traverseIterator(this, session, iteratorId, count, options);
  }

  /** Frees a session. For an unknown one, a C# node gives `false`, and neo-go fails with `RPC_UNKNOWN_SESSION`. */
  terminateSession(session: string, options?: WaitOptions): Promise<boolean> {
    return invocations.terminateSession(this, session, options);
  }

  /**
   * Starts one of neo-go's streams, over a WebSocket. It resubscribes after a broken connection, but what happened
   * meanwhile is lost: `watchBlocks` and `watchNotifications` lose nothing.
   */
  subscribe<Name extends keyof EventStreams>(
    stream: Name,
    filter?: EventStreams[Name]['filter'],
    options?: SubscribeOptions,
  ): Promise<Subscription<EventStreams[Name]['event']>> {
    return this.#watches.subscribe(stream, filter, options);
  }

  /** The chain's height: at once, and then whenever it has grown. A slow reader skips heights. */
  watchHeight(options?: WatchOptions): AsyncIterable<number> {
    return this.#watches.heights(options);
  }

  /** Every block from a height on, once and in order, across restarts of the node. It polls without a WebSocket. */
  watchBlocks(options?: WatchBlocksOptions): AsyncIterable<Block> {
    return this.#watches.blocks(options);
  }

  /** Every event that passes a filter from a height or a position on, once and in order. */
  watchNotifications(options?: WatchNotificationsOptions): AsyncIterable<WatchedNotification> {
    return this.#watches.notifications(options);
  }

  /** The receipt of a transaction, once it is mined. It throws on FAULT, on proof of never, and when no node can tell. */
  async waitForTransaction(hash: string, options?: WaitForTransactionOptions): Promise<Receipt> {
    return (await laterParts()).waitForTransaction(this, hash, options);
  }

  /** Rejects pending calls, ends watches and subscriptions, and closes the transports. */
  async close(): Promise<void> {
    this.#nodes.lifetime.close();
    this.#closing ??= Promise.all([this.#watches.close(), this.#nodes.failover.close()]);
    await this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
