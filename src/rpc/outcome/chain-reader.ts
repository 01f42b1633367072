import type { Block } from '../../core/block/block.js';
import type { NeoError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import type { ApplicationLog, VmState } from '../../core/rpc/application-log.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { WaitOptions } from '../../core/wait.js';
import type { InvokeResult } from '../client/invoke-result.js';
import type { NodeVersion } from '../client/version.js';

/** What learning an outcome needs of a client. Any two of these calls may reach different nodes. */
export interface ChainReader {
  getCachedVersion(options?: WaitOptions): Promise<NodeVersion>;
  invokeScript(script: Uint8Array, options?: WaitOptions): Promise<InvokeResult>;
  getBlock(height: number, options?: WaitOptions): Promise<Block>;
  getRawMempool(options?: WaitOptions): Promise<Readonly<Record<'verified' | 'unverified', readonly Hash256[]>>>;
  getRawTransaction(hash: string, options?: WaitOptions): Promise<Transaction>;
  getTransactionHeight(hash: string, options?: WaitOptions): Promise<number>;
  getTransactionStatus(hash: string, options?: WaitOptions): Promise<{ readonly state?: VmState }>;
  getApplicationLog(hash: string, options?: WaitOptions): Promise<ApplicationLog>;
  watchHeight(options: { signal: AbortSignal; onError: (error: NeoError) => void }): AsyncIterable<number>;
}
