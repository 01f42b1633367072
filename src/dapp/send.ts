import { backoff } from '../core/backoff.js';
import { equalBytes } from '../core/bytes.js';
import { encode } from '../core/codec/codec.js';
import { Deadline, throwIfAborted, untilAborted } from '../core/deadline.js';
import { type NeoError, UnsupportedError, quote } from '../core/errors.js';
import { type Hash256, parseHash256 } from '../core/hash.js';
import {
  type Transaction,
  decodeTransaction,
  hashTransaction,
  unsignedTransactionCodec,
} from '../core/transaction/transaction.js';
import { sleep, withDeadline } from '../core/wait.js';
import type { Actor, SentTransaction } from '../rpc/actor/actor.js';
import type { TransactionWork } from '../rpc/actor/dry-run.js';
import type { TransactionOptions } from '../rpc/actor/prepare.js';
import { sentTransaction } from '../rpc/actor/submit.js';
import type { RpcClient } from '../rpc/client/client.js';
import { TransactionError } from '../rpc/errors.js';
import { WalletError, isRefusal, kindOf, walletFailure, wordsOf } from './errors.js';
import type { SystemFee, WalletDriver } from './driver.js';
import { invocationsOf, sameInvocations } from './invocations.js';

/** How long our node gets to hear of a transaction that the wallet gave to its own. */
const PROPAGATION_LIMIT = 60_000;

export interface Sender {
  readonly driver: WalletDriver;
  /** The transactions that the wallet has said it sent. */
  readonly reported: Set<Hash256>;
  requireReady(transaction: Pick<Transaction, 'signers'>, magic: number): void;
}

/** Refuses what the wallet would ignore in silence, since it builds the transaction itself. */
function requireKept({ name, invokeKeeps }: WalletDriver, options: TransactionOptions): void {
  for (const option of ['nonce', 'networkFee', 'attributes', 'validUntilBlock'] as const) {
    const value = options[option];
    if (value === undefined || (Array.isArray(value) && value.length === 0)) continue;
    if ((invokeKeeps as readonly string[]).includes(option)) continue;
    throw new UnsupportedError(`${quote(name)} builds the transaction itself, and takes no ${option}.`);
  }
}

/** The nonce and the fees are the wallet's to choose. */
function doesAsAsked(built: Transaction, model: Transaction, lastBlock = Infinity): boolean {
  const parties = ({ signers, attributes }: Transaction): Uint8Array =>
    encode(unsignedTransactionCodec, { ...model, signers, attributes }, 'transaction');
  try {
    return (
      built.validUntilBlock <= lastBlock &&
      equalBytes(parties(built), parties(model)) &&
      sameInvocations(invocationsOf(built.script), invocationsOf(model.script))
    );
  } catch {
    // Its script is more than calls.
    return false;
  }
}

async function lookUp(rpc: RpcClient, hash: Hash256, signal: AbortSignal): Promise<Transaction> {
  try {
    return await withDeadline({ signal, timeout: PROPAGATION_LIMIT }, 'Looking for it', async (signal) => {
      for (let attempt = 0; ; attempt++) {
        const transaction = await rpc.getRawTransaction(hash, { signal }).catch((error: NeoError) => {
          if (error.code === 'CLOSED') throw error;
        });
        if (transaction && hashTransaction(transaction) === hash) return transaction;
        await sleep(backoff(attempt), signal);
      }
    });
  } catch (cause) {
    const message =
      `The wallet says that it sent transaction ${hash}, but the node has not seen it. ` +
      'Wait for it with waitForTransaction before sending another, or both may be mined.';
    throw new TransactionError('SEND_UNCONFIRMED', message, hash, undefined, { cause });
  }
}

async function systemFeeOf(
  actor: Actor,
  model: Transaction,
  options: TransactionOptions,
  signal: AbortSignal,
): Promise<SystemFee> {
  if (options.systemFee !== undefined) return { exact: options.systemFee };
  const margin = model.systemFee - (await actor.simulate(model.script, { signal })).gasConsumed;
  return { extra: margin > 0n ? margin : 0n };
}

const inDoubt = (problem: string, options?: ErrorOptions): WalletError =>
  new WalletError(
    'SEND_UNCONFIRMED',
    `${problem} Look in the wallet's history before sending another, or both may be mined.`,
    options,
  );

async function invoke(
  driver: WalletDriver,
  model: Transaction,
  fee: SystemFee,
  signal: AbortSignal,
): Promise<{ hash: Hash256 } | { signed: Uint8Array }> {
  const calls = invocationsOf(model.script);
  throwIfAborted(signal, 'Sending');
  const askedAt = Date.now();
  try {
    const answer = await untilAborted(driver.invoke(calls, model, fee), signal);
    return 'hash' in answer ? { hash: parseHash256(answer.hash as string) } : answer;
  } catch (cause) {
    if (cause instanceof UnsupportedError || driver.provesUnsent(kindOf(cause), Date.now() - askedAt)) {
      throw walletFailure(driver.name, cause);
    }
    // A prompt that we stop waiting for stays open, and the user can still approve it.
    const doubt = isRefusal(cause)
      ? 'says that the request was cancelled, but it can say so after sending'
      : 'may or may not have sent the transaction';
    throw inDoubt(`${quote(driver.name)} ${doubt} (${wordsOf(cause)}).`, { cause });
  }
}

/** Whether a transaction is in one of the first `blockCount` blocks. A node that cannot tell leaves it unproven. */
async function isMinedWithin(rpc: RpcClient, hash: Hash256, blockCount: number, signal: AbortSignal): Promise<boolean> {
  const height = await rpc.getTransactionHeight(hash, { signal }).catch(() => Infinity);
  return height < blockCount;
}

async function sendByInvoking(
  { driver, reported }: Sender,
  actor: Actor,
  model: Transaction,
  options: TransactionOptions,
  signal: AbortSignal,
): Promise<SentTransaction> {
  requireKept(driver, options);
  const blockCount = await actor.rpc.getBlockCount({ signal });
  const answer = await invoke(driver, model, await systemFeeOf(actor, model, options, signal), signal);
  const name = quote(driver.name);
  if ('signed' in answer) {
    const signed = decodeTransaction(answer.signed);
    if (doesAsAsked(signed, model, options.validUntilBlock)) return actor.submit(signed, { signal });
    throw new WalletError('WALLET_MISMATCH', `${name} signed another transaction than was asked. It was not sent.`);
  }
  const { hash } = answer;
  const isRepeated = reported.has(hash);
  reported.add(hash);
  const sent = isRepeated ? undefined : await lookUp(actor.rpc, hash, signal);
  // An equal payment from before would pass every other check, and one payment would count as two.
  if (sent === undefined || (await isMinedWithin(actor.rpc, hash, blockCount, signal))) {
    throw inDoubt(`${name} answered with the earlier transaction ${hash}, and may or may not have sent a new one.`);
  }
  if (doesAsAsked(sent, model, options.validUntilBlock)) return sentTransaction(actor.rpc, sent);
  throw new WalletError('WALLET_SENT_OTHER', `${name} sent ${hash}, which is not what was asked for.`, { hash });
}

/**
 * A wallet signs and we send wherever it can, since the hash is then known before anything can be paid.
 * Either way the dry run and the checks of fees and balance come before the user is asked.
 */
export async function sendThrough(
  wallet: Sender,
  actor: Actor,
  work: TransactionWork,
  options: TransactionOptions = {},
): Promise<SentTransaction> {
  const { signal, release } = new Deadline(options, 'Sending a transaction');
  try {
    const { network } = (await actor.rpc.getCachedVersion({ signal })).protocol;
    wallet.requireReady(actor, network);
    const prepared = await actor.prepare(work, { ...options, signal });
    wallet.requireReady(prepared, network);
    const signed = await actor.sign(prepared, { signal, maxFee: options.maxFee }).catch((error: unknown) => {
      if (!(error instanceof UnsupportedError)) throw error;
    });
    if (signed) return await actor.submit(signed, { signal });
    wallet.requireReady(prepared, network);
    return await sendByInvoking(wallet, actor, prepared, options, signal);
  } finally {
    release();
  }
}
