export { type StateProof, verifyStateProof } from '../core/trie/proof.js';
export type { RpcRequest } from '../core/rpc/transport.js';
export * from './actor/index.js';
export type { BlockNotifications } from './client/blocks.js';
export { RpcClient } from './client/client.js';
export type { RpcClientOptions, RpcTarget } from './client/connection.js';
export type { ContainedScriptOptions, InvokeOptions, InvokeSigner, ReadOptions } from './client/invocations.js';
export type { CallTree, InvokeResult, StorageChange } from './client/invoke-result.js';
export type { PeerInfo, PeerLists, ValidatorInfo } from './client/network.js';
export type { BlockId, ContractId } from './client/references.js';
export type { StateHeight, StateRoot, StorageEntry } from './client/storage.js';
export type { HeldToken, Nep11Balance, Nep17Balance } from './client/tokens.js';
export type { Mempool, OracleSignature, TransactionStatus } from './client/transactions.js';
export type { Nep11TransferRecord, TransferHistoryOptions, TransferRecord } from './client/transfer-history.js';
export type { NodeVersion, ProtocolSettings } from './client/version.js';
export { ExecutionError, HttpError, type Receipt, TransactionError } from './errors.js';
export type { ChainNotification, NotificationFilter } from './events/notifications.js';
export type { BlockFilter, EventStreams, ExecutionFilter, PoolFilter, TransactionFilter } from './events/streams.js';
export type { SubscribeOptions, Subscription } from './events/subscription.js';
export type {
  WatchBlocksOptions,
  WatchNotificationsOptions,
  WatchOptions,
  WatchProgress,
  WatchedNotification,
} from './events/watch.js';
export * from './notary/index.js';
export { readVerifiedStorage } from './verified-storage.js';
