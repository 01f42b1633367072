import { Deadline } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import type { Hash256 } from '../../core/hash.js';
import { verifySignature } from '../../core/keys/public-key.js';
import { RpcError } from '../../core/rpc/errors.js';
import { parseSignaturesScript, parseStandardScript } from '../../core/script/standard.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { signingData } from '../../core/transaction/witness-signer.js';
import type { WaitOptions } from '../../core/wait.js';
import { type Receipt, TransactionError, ignoreTrouble } from '../errors.js';
import { type OutcomeOptions, follow } from '../outcome/follow.js';
import { Inquiry, type Standing } from '../outcome/inquiry.js';
import { requireHalt } from '../outcome/receipt.js';
import type { ActorRpc } from './actor-rpc.js';
import { LOOKS_AFTER_REFUSAL, isFoundSomewhere, relay, unconfirmed } from './relay.js';
import { takeUnsent } from './unsent.js';

/** A transaction that a node has taken. */
export interface SentTransaction {
  readonly hash: Hash256;
  readonly transaction: Transaction;
  /**
   * The receipt, once it is mined. It sends the transaction again if the node has lost it. It throws on FAULT, on
   * expiry, when a replacement is mined in its place, and when no node can tell.
   */
  wait(options?: OutcomeOptions): Promise<Receipt>;
}

/** Faults of the transaction itself, for which a node at any height refuses it. */
const DEFECTS = ['RPC_INVALID_SCRIPT', 'RPC_INVALID_SIZE'];
/** These hold until the committee votes otherwise, so waiting is of no use to what was never sent before. */
const POLICY_REFUSALS = ['RPC_INSUFFICIENT_NETWORK_FEE', 'RPC_POLICY_FAILED'];

/** The handle of a transaction that is on its way already. `madeAfter` is a height from before it was made. */
export function sentTransaction(rpc: ActorRpc, transaction: Transaction, madeAfter?: number): SentTransaction {
  const hash = hashTransaction(transaction);
  const resend = async (signal: AbortSignal): Promise<void> => {
    const refusal = await relay(transaction, rpc.sendRawTransaction(transaction, { signal }));
    if (refusal !== undefined) throw refusal;
  };
  return {
    hash,
    transaction,
    wait: async (options) => requireHalt(await follow(rpc, { hash, transaction, madeAfter, resend }, options)),
  };
}

/** Whether a standard witness has a signature that none of its keys made for the client's network. */
async function hasBadSignature(rpc: ActorRpc, transaction: Transaction, signal: AbortSignal): Promise<boolean> {
  const { protocol } = await rpc.getCachedVersion({ signal });
  const message = signingData(hashTransaction(transaction), protocol.network);
  return transaction.witnesses.some(({ invocation, verification }) => {
    const script = parseStandardScript(verification);
    const signatures = parseSignaturesScript(invocation);
    if (script === undefined || signatures === undefined) return false;
    const isGood = (signature: Uint8Array): boolean =>
      script.publicKeys.some((key) => verifySignature(message, signature, key));
    return signatures.length < script.m || !signatures.every(isGood);
  });
}

/** This network's ledger says nothing of a transaction that may have been mined on another. */
function signedForAnother(transaction: Transaction, cause: RpcError): InvalidInputError {
  const problem = "is signed for another network than the node's, or its signature is damaged";
  return new InvalidInputError(`Transaction ${hashTransaction(transaction)} ${problem}.`, {
    code: 'WRONG_NETWORK',
    cause,
  });
}

/** The node's refusal, with the reason that matters: the payment may have been made all the same. */
function refusedAsReplaced({ rpcCode, rpcMessage, data }: RpcError, replaced: TransactionError): RpcError {
  const error = new RpcError(rpcCode, rpcMessage, data, { cause: replaced });
  error.message += `. ${replaced.message}`;
  return error;
}

const isInSomePool = (rpc: ActorRpc, transaction: Transaction, signal: AbortSignal): Promise<boolean> =>
  isFoundSomewhere(() => rpc.getRawTransaction(hashTransaction(transaction), { signal }));

/** The outcome, if one of a few looks tells it. */
async function lookUp(
  rpc: ActorRpc,
  transaction: Transaction,
  looks: number,
  signal: AbortSignal,
): Promise<Standing | undefined> {
  const inquiry = new Inquiry(rpc, { hash: hashTransaction(transaction), transaction });
  for (let look = 0; look < looks; look++) {
    const standing = await inquiry.standing(signal).catch(ignoreTrouble);
    if (standing?.kind === 'mined' || standing?.kind === 'never') return standing;
  }
  return undefined;
}

/** Sends what may have been sent before. A node also refuses what it has mined or has yet to see, so it is looked up. */
export async function submitTransaction(
  rpc: ActorRpc,
  transaction: Transaction,
  options: WaitOptions = {},
): Promise<SentTransaction> {
  const { signal, release } = new Deadline(options, 'Sending');
  try {
    const madeAfter = takeUnsent(transaction);
    const isFirst = madeAfter !== undefined;
    const refusal = await relay(transaction, rpc.sendRawTransaction(transaction, { signal, timeout: options.timeout }));
    const sent = sentTransaction(rpc, transaction, madeAfter);
    if (refusal === undefined) return sent;
    const standing = await lookUp(rpc, transaction, isFirst ? 1 : LOOKS_AFTER_REFUSAL, signal);
    if (standing?.kind === 'mined') return sent;
    if (isFirst && standing?.kind !== 'never' && (await isInSomePool(rpc, transaction, signal))) return sent;
    if (DEFECTS.includes(refusal.code)) throw refusal;
    // A fee that does not even cover the transaction's size is too low on every node that has the same prices.
    if (refusal.code === 'RPC_INSUFFICIENT_NETWORK_FEE') throw refusal;
    const isOutOfTime = refusal.code === 'RPC_EXPIRED_TRANSACTION';
    if (await hasBadSignature(rpc, transaction, signal).catch(ignoreTrouble)) {
      throw isOutOfTime ? signedForAnother(transaction, refusal) : refusal;
    }
    if (standing?.kind === 'never') {
      if (standing.error.code !== 'TRANSACTION_REPLACED') throw refusal;
      // "Expired" would invite another payment, beside the replacement's.
      throw isOutOfTime ? standing.error : refusedAsReplaced(refusal, standing.error);
    }
    // "Expired" is also said of what is not valid yet, which a C# node's DeferredRelay plugin keeps and relays later.
    if (isFirst && !isOutOfTime) throw refusal;
    throw unconfirmed(transaction, 'was refused by one node, but another may have it', refusal);
  } finally {
    release();
  }
}

/** Sends, and waits through every refusal that another node or a later block might not repeat. */
export async function settleTransaction(
  rpc: ActorRpc,
  transaction: Transaction,
  options: OutcomeOptions = {},
): Promise<Receipt> {
  const { onError, timeout = Infinity } = options;
  const startedAt = Date.now();
  const { signal, release } = new Deadline(options, 'Sending');
  const madeAfter = takeUnsent(transaction);
  try {
    const refusal = await relay(transaction, rpc.sendRawTransaction(transaction, { signal }));
    if (refusal !== undefined && (await lookUp(rpc, transaction, 1, signal))?.kind !== 'mined') {
      const isFirst = madeAfter !== undefined;
      if (DEFECTS.includes(refusal.code)) throw refusal;
      const isByPolicy = isFirst && POLICY_REFUSALS.includes(refusal.code);
      if (isByPolicy && !(await isInSomePool(rpc, transaction, signal))) throw refusal;
      if (await hasBadSignature(rpc, transaction, signal).catch(ignoreTrouble)) {
        throw isFirst ? refusal : signedForAnother(transaction, refusal);
      }
      onError?.(refusal);
    }
  } catch (error) {
    if (!(error instanceof TransactionError) || signal.aborted) throw error;
    onError?.(error);
  } finally {
    release();
  }
  const left = Math.max(0, timeout - (Date.now() - startedAt));
  return sentTransaction(rpc, transaction, madeAfter).wait({ ...options, timeout: left });
}
