import { backoff } from '../../core/backoff.js';
import { DecodeError } from '../../core/errors.js';
import type { Execution } from '../../core/rpc/application-log.js';
import { RpcError } from '../../core/rpc/errors.js';
import { sleep } from '../../core/wait.js';
import { type Receipt, faultOf, isUnknown } from '../errors.js';
import type { ChainReader } from './chain-reader.js';
import type { Mined } from './ledger-view.js';

/** The next call may reach a node that has the block, or that keeps logs. */
const LOG_ATTEMPTS = 7;

export const isNotOffered = (error: unknown): boolean =>
  error instanceof RpcError && (error.code === 'RPC_METHOD_NOT_FOUND' || error.code === 'RPC_ACCESS_DENIED');

async function executionOf(rpc: ChainReader, { hash }: Mined, signal: AbortSignal): Promise<Execution | undefined> {
  for (let attempt = 0; attempt < LOG_ATTEMPTS; attempt++) {
    try {
      const [execution] = (await rpc.getApplicationLog(hash, { signal })).executions;
      if (execution === undefined) throw new DecodeError(`The node's log of transaction ${hash} is empty.`);
      return execution;
    } catch (error) {
      if (isUnknown(error)) await sleep(backoff(attempt, { first: 50, longest: 800 }), signal);
      else if (!isNotOffered(error)) throw error;
    }
  }
  return undefined;
}

/** The receipt of a mined transaction, or `undefined` when neither a log nor the ledger says how it ended. */
export async function receiptOf(rpc: ChainReader, mined: Mined, signal: AbortSignal): Promise<Receipt | undefined> {
  const { hash, blockIndex } = mined;
  const execution = await executionOf(rpc, mined, signal);
  if (execution !== undefined) return { ...execution, hash, blockIndex };
  const state = mined.state ?? (await rpc.getTransactionStatus(hash, { signal })).state;
  if (state === undefined) return undefined;
  const { systemFee: gasConsumed } = await rpc.getRawTransaction(hash, { signal });
  return { trigger: 'Application', state, gasConsumed, notifications: [], hash, blockIndex, logUnavailable: true };
}

export function requireHalt(receipt: Receipt): Receipt {
  if (receipt.state === 'HALT') return receipt;
  const reason = receipt.logUnavailable ? 'the node keeps no log of the reason' : receipt.exception;
  throw faultOf(`Transaction ${receipt.hash} was mined in block ${receipt.blockIndex} and`, reason, receipt);
}
