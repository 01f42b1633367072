import { DecodeError } from '../../core/errors.js';
import type { Execution } from '../../core/rpc/application-log.js';
import { type Receipt, faultOf, isUnknown } from '../errors.js';
import { askAround, isNotOffered } from './ask-around.js';
import type { ChainReader } from './chain-reader.js';
import type { Mined } from './ledger-view.js';

async function executionOf(rpc: ChainReader, { hash }: Mined, signal: AbortSignal): Promise<Execution | undefined> {
  try {
    const [execution] = (await askAround(() => rpc.getApplicationLog(hash, { signal }), signal)).executions;
    if (execution === undefined) throw new DecodeError(`The node's log of transaction ${hash} is empty.`);
    return execution;
  } catch (error) {
    if (isUnknown(error) || isNotOffered(error)) return undefined;
    throw error;
  }
}

/** The receipt of a mined transaction, or `undefined` when neither a log nor the ledger says how it ended. */
export async function receiptOf(rpc: ChainReader, mined: Mined, signal: AbortSignal): Promise<Receipt | undefined> {
  const { hash, blockIndex } = mined;
  const execution = await executionOf(rpc, mined, signal);
  if (execution !== undefined) return { ...execution, hash, blockIndex };
  const state = mined.state ?? (await askAround(() => rpc.getTransactionStatus(hash, { signal }), signal)).state;
  if (state === undefined) return undefined;
  const { systemFee: gasConsumed } = await askAround(() => rpc.getRawTransaction(hash, { signal }), signal);
  return { trigger: 'Application', state, gasConsumed, notifications: [], hash, blockIndex, logUnavailable: true };
}

export function requireHalt(receipt: Receipt): Receipt {
  if (receipt.state === 'HALT') return receipt;
  const reason = receipt.logUnavailable ? 'the node keeps no log of the reason' : receipt.exception;
  throw faultOf(`Transaction ${receipt.hash} was mined in block ${receipt.blockIndex} and`, reason, receipt);
}
