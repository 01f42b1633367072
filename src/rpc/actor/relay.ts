import { InvalidInputError, messageOf } from '../../core/errors.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { TransactionError, isAlreadyKnown } from '../errors.js';

/** Tells a refusal, after which nothing will be mined, from a lost reply, after which something may be. */
export async function relay(transaction: Transaction, sending: Promise<unknown>): Promise<void> {
  try {
    await sending;
  } catch (cause) {
    if (cause instanceof RpcError && isAlreadyKnown(cause)) return;
    if (cause instanceof RpcError || cause instanceof InvalidInputError) throw cause;
    const hash = hashTransaction(transaction);
    const advice = 'Wait for it with waitForTransaction before sending another, or both may be mined.';
    const message = `Transaction ${hash} may or may not have reached the node. ${advice} ${messageOf(cause)}`;
    throw new TransactionError('SEND_UNCONFIRMED', message, hash, transaction.validUntilBlock, { cause });
  }
}
