import { InvalidInputError, messageOf } from '../../core/errors.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { TransactionError, isAlreadyKnown } from '../errors.js';
import { mayHaveArrived } from '../transport/verdict.js';

/** The error for a transaction that may be on its way. `doubt` goes on from "Transaction 0x...". */
export function unconfirmed(transaction: Transaction, doubt: string, cause: unknown): TransactionError {
  const hash = hashTransaction(transaction);
  const advice = 'Wait for it with waitForTransaction before sending another, or both may be mined.';
  const message = `Transaction ${hash} ${doubt}. ${advice} ${messageOf(cause)}`;
  const error = new TransactionError('SEND_UNCONFIRMED', message, hash, transaction.validUntilBlock, { cause });
  // Only the notary service can complete such a transaction, so it is of no use to `settle`.
  if (transaction.attributes.some(({ type }) => type === 'NotaryAssisted')) return error;
  // Not enumerable, so that a logged error stays short.
  return Object.defineProperty(error, 'transaction', { value: transaction });
}

/** Gives the node's refusal, or `undefined` when the node has the transaction. It throws when neither is sure. */
export async function relay(transaction: Transaction, sending: Promise<unknown>): Promise<RpcError | undefined> {
  try {
    await sending;
    return undefined;
  } catch (cause) {
    if (cause instanceof InvalidInputError) throw cause;
    if (cause instanceof RpcError && isAlreadyKnown(cause)) return undefined;
    if (cause instanceof RpcError && !mayHaveArrived(cause)) return cause;
    throw unconfirmed(transaction, 'may or may not have reached the node', cause);
  }
}
