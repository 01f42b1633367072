import { InvalidInputError, messageOf } from '../../core/errors.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { TransactionError, ignoreTrouble, isAlreadyKnown } from '../errors.js';
import { mayHaveArrived } from '../transport/verdict.js';

/** The next look may reach another node, or one that is further on. */
export const LOOKS_AFTER_REFUSAL = 3;

/** Whether one of a few looks finds it. A gateway may have passed it to another node before the one that refused. */
export async function isFoundSomewhere(find: () => Promise<unknown>): Promise<boolean> {
  for (let look = 0; look < LOOKS_AFTER_REFUSAL; look++) {
    if ((await find().catch(ignoreTrouble)) !== undefined) return true;
  }
  return false;
}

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
