import { AbortError, type NeoError, messageOf } from '../../core/errors.js';
import { throwIfAborted } from '../../core/deadline.js';
import type { Hash256 } from '../../core/hash.js';
import { RpcError } from '../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { settleTransaction, submitTransaction } from '../../rpc/actor/submit.js';
import { ExecutionError, type Receipt, TransactionError } from '../../rpc/errors.js';
import { openRpc } from '../actions/connect-rpc.js';
import type { Context } from '../context.js';
import { UnknownOutcome, endpointFlag } from '../unknown-outcome.js';

interface Pending {
  readonly hash: Hash256;
  readonly validUntilBlock: number | undefined;
  /** On any other network, the check would prove that it had expired. */
  readonly network: number | undefined;
}

function checkCommand(context: Context, { hash, validUntilBlock, network }: Pending): string {
  const lastBlock = validUntilBlock === undefined ? '' : ` --valid-until ${validUntilBlock}`;
  const magic = network === undefined ? '' : ` --network ${network}`;
  return `neo-sdk query tx ${hash} --wait${lastBlock}${magic}${endpointFlag('rpc', context.endpoint('rpc'))}`;
}

const provesFailure = (error: unknown): boolean =>
  error instanceof RpcError ||
  (error instanceof ExecutionError && error.receipt !== undefined) ||
  (error instanceof TransactionError && error.code !== 'SEND_UNCONFIRMED');

/** The library's own words go on to advise a programmer. */
const withoutAdvice = (error: unknown): unknown =>
  error instanceof TransactionError && error.cause !== undefined ? error.cause : error;

/** The receipt. Whatever ends the wait with no proof of failure becomes an `UnknownOutcome`. */
async function awaitOutcome(context: Context, pending: Pending, wait: () => Promise<Receipt>): Promise<Receipt> {
  try {
    return await wait();
  } catch (error) {
    if (provesFailure(error)) throw error;
    const facts = {
      ...pending,
      validUntilBlock: pending.validUntilBlock ?? null,
      check: checkCommand(context, pending),
    };
    const cause = withoutAdvice(error);
    // The terminal has just echoed ^C.
    if (cause instanceof AbortError && process.stderr.isTTY) context.tell('');
    throw new UnknownOutcome(`Transaction ${pending.hash}`, facts, cause);
  }
}

/** The receipt of a transaction that was sent earlier. */
export function awaitSent(context: Context, pending: Pending): Promise<Receipt> {
  const rpc = openRpc(context, pending.network);
  const options = { validUntilBlock: pending.validUntilBlock, signal: context.deadline() };
  return awaitOutcome(context, pending, () => rpc.waitForTransaction(pending.hash, options));
}

/** Sends a signed transaction, and waits until a block holds it. */
export async function deliver(context: Context, transaction: Transaction, magic: number): Promise<Receipt> {
  const rpc = openRpc(context, magic);
  const signal = context.deadline();
  const pending = { hash: hashTransaction(transaction), validUntilBlock: transaction.validUntilBlock, network: magic };
  // A node that has gone away, or now serves another network, is a plain failure while nothing is sent.
  await rpc.getCachedVersion({ signal });
  throwIfAborted(signal);
  // Said first, since a process that is killed outright says nothing more.
  context.note({ sending: { ...pending, check: checkCommand(context, pending) } }, `Sending ${pending.hash}`);
  let lastTrouble = '';
  const onError = (error: NeoError): void => {
    const trouble = messageOf(withoutAdvice(error));
    if (trouble !== lastTrouble) context.warn(`Still waiting. ${trouble}`);
    lastTrouble = trouble;
  };
  const receipt = await awaitOutcome(context, pending, async () => {
    try {
      const sent = await submitTransaction(rpc, transaction, { signal });
      if (process.stderr.isTTY) context.tell('Waiting for a block. Ctrl-C ends the wait, and not the transaction.');
      return await sent.wait({ signal, onError });
    } catch (error) {
      const isUnconfirmed = error instanceof TransactionError && error.code === 'SEND_UNCONFIRMED';
      if (!isUnconfirmed || error.cause instanceof RpcError || signal.aborted) throw error;
      return settleTransaction(rpc, transaction, { signal, onError });
    }
  });
  // From here on, not even an output that cannot be written makes the command a failure.
  process.exitCode = 0;
  context.tell(`Done, in block ${receipt.blockIndex}.`);
  return receipt;
}
