import type { RpcClient } from '../client/client.js';

/** What an `Actor` needs of a client. */
export type ActorRpc = Pick<
  RpcClient,
  | 'calculateNetworkFee'
  | 'getApplicationLog'
  | 'getBlock'
  | 'getBlockCount'
  | 'getCachedVersion'
  | 'getRawMempool'
  | 'getRawTransaction'
  | 'getTransactionHeight'
  | 'getTransactionStatus'
  | 'invokeScript'
  | 'read'
  | 'sendRawTransaction'
  | 'terminateSession'
  | 'watchHeight'
>;
