import { randomBytes } from '#crypto';
import { toAddress } from '../../core/address.js';
import { equalBytes } from '../../core/bytes.js';
import { BinaryReader } from '../../core/codec/reader.js';
import { GAS } from '../../core/contract/native-hashes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { type Hash160, hashToBytes } from '../../core/hash.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { Notification } from '../../core/rpc/application-log.js';
import { hash160 } from '../../core/script/parameter.js';
import { asInteger } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { TransactionAttribute } from '../../core/transaction/attribute.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import { MAX_TRANSACTION_BYTES, type Transaction, encodeTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import type { WaitOptions } from '../../core/wait.js';
import type { InvokeResult } from '../client/invoke-result.js';
import { faultOf } from '../errors.js';
import type { ActorRpc } from './actor-rpc.js';
import { type CallPlace, type TransactionWork, explainFault, gasText, scriptOf, simulate } from './dry-run.js';
import { noteUnsent } from './unsent.js';
import { leastNetworkFee } from './witness-price.js';

/** How fees are chosen. Amounts are in fractions of GAS. */
export interface FeeOptions {
  /** Added to the dry run's cost, for a state that may change before mining. What is not used is not refunded. */
  readonly feeMarginPercent?: number | undefined;
  /** Added to the least network fee, for a better place in the memory pool. */
  readonly extraNetworkFee?: bigint | undefined;
  /** The most that both fees may come to. A dearer transaction is refused before it is signed. */
  readonly maxFee?: bigint | undefined;
}

/** Settings of one transaction. */
export interface TransactionOptions extends FeeOptions, WaitOptions {
  /** Used as it is, with no dry run. */
  readonly systemFee?: bigint | undefined;
  /** Used as it is, without asking the node. */
  readonly networkFee?: bigint | undefined;
  /** Half of the network's validity window ahead, unless given. */
  readonly validUntilBlock?: number | undefined;
  /** Random unless given. */
  readonly nonce?: number | undefined;
  readonly attributes?: readonly TransactionAttribute[] | undefined;
}

export interface Plan extends TransactionOptions {
  readonly signers: readonly TransactionSigner[];
  /** One for each signer. */
  readonly placeholders: readonly Witness[];
  readonly minNetworkFee?: bigint | undefined;
  /** Given for a part of a longer list. Only a part of one call has its FAULT explained, since any other is split. */
  readonly place?: CallPlace | undefined;
}

const MAX_SCRIPT_BYTES = 0xffff;

export const FEE_OPTIONS: OptionNames<FeeOptions> = { feeMarginPercent: true, extraNetworkFee: true, maxFee: true };

const TRANSACTION_OPTIONS: OptionNames<TransactionOptions> = {
  ...FEE_OPTIONS,
  systemFee: true,
  networkFee: true,
  validUntilBlock: true,
  nonce: true,
  attributes: true,
  signal: true,
  timeout: true,
};

export const randomNonce = (): number => new BinaryReader(randomBytes(4), 'nonce').uint32();

export function requireFee(fee: unknown, name: string): void {
  if (fee === undefined || (typeof fee === 'bigint' && fee >= 0n)) return;
  throw new InvalidInputError(`${name} must be a bigint of GAS fractions, as parseUnits gives, not ${quote(fee)}.`);
}

export function checkFeeOptions(options: TransactionOptions): void {
  if (options.feeMarginPercent !== undefined) requireWholeNumber(options.feeMarginPercent, 'feeMarginPercent');
  for (const name of ['extraNetworkFee', 'maxFee', 'systemFee', 'networkFee'] as const) requireFee(options[name], name);
}

export const withFeeDefaults = (options: TransactionOptions, defaults: FeeOptions): TransactionOptions => ({
  ...requireKnownOptions(options, TRANSACTION_OPTIONS, 'A transaction'),
  feeMarginPercent: options.feeMarginPercent ?? defaults.feeMarginPercent,
  extraNetworkFee: options.extraNetworkFee ?? defaults.extraNetworkFee,
  maxFee: options.maxFee ?? defaults.maxFee,
});

export function checkFeeCeiling({ systemFee, networkFee }: Transaction, maxFee: bigint | undefined): void {
  if (maxFee === undefined || systemFee + networkFee <= maxFee) return;
  const fees = `${gasText(systemFee + networkFee)} (system ${gasText(systemFee)}, network ${gasText(networkFee)})`;
  throw new InvalidInputError(`The fees of ${fees} are above the maxFee of ${gasText(maxFee)}.`, {
    code: 'FEE_ABOVE_LIMIT',
  });
}

/** The most GAS that the account is down by at any point of a run. */
function deepestSpending(account: Hash160, notifications: readonly Notification[]): bigint {
  const bytes = hashToBytes(account);
  const isAccount = (item: StackItem | undefined): boolean =>
    item?.type === 'ByteString' && equalBytes(item.value, bytes);
  let spent = 0n;
  let deepest = 0n;
  for (const { contract, eventName, state: [from, to, amount] = [] } of notifications) {
    if (contract !== GAS || eventName !== 'Transfer') continue;
    if (isAccount(from)) spent += asInteger(amount);
    if (spent > deepest) deepest = spent;
    if (isAccount(to)) spent -= asInteger(amount);
  }
  return deepest;
}

// Fees are burned before the script runs, which a dry run does not do: sending one's whole balance passes it.
function checkBalance(transaction: Transaction, balance: bigint, notifications: readonly Notification[]): void {
  const sender = transaction.signers[0]!.account;
  const fees = transaction.systemFee + transaction.networkFee;
  const spending = deepestSpending(sender, notifications);
  if (balance >= fees + spending) return;
  const need = `${gasText(fees)} for fees${spending > 0n ? ` on top of the ${gasText(spending)} that it sends` : ''}`;
  throw new InvalidInputError(`${toAddress(sender)} has ${gasText(balance)}, and needs ${need}.`, {
    code: 'INSUFFICIENT_GAS',
  });
}

/** The longest script that fits a transaction of these signers. */
export function scriptRoom(signers: readonly TransactionSigner[], witnesses: readonly Witness[]): number {
  const fees = { systemFee: 0n, networkFee: 0n };
  const script = new Uint8Array(MAX_SCRIPT_BYTES);
  const full = { version: 0, nonce: 0, ...fees, validUntilBlock: 0, signers, attributes: [], script, witnesses };
  return MAX_SCRIPT_BYTES - Math.max(0, encodeTransaction(full).length - MAX_TRANSACTION_BYTES);
}

function chooseLastBlock(wanted: number | undefined, height: number, window: number): number {
  // The whole window would be refused by a node that is one block behind.
  if (wanted === undefined) return height + Math.ceil(window / 2);
  return requireWholeNumber(wanted, 'validUntilBlock', height + 1, height + window);
}

async function dryRun(rpc: ActorRpc, work: TransactionWork, script: Uint8Array, plan: Plan): Promise<InvokeResult> {
  const { signers, signal, place } = plan;
  const run = await simulate(rpc, script, { signers, signal });
  if (run.state === 'HALT') return run;
  if (place !== undefined && Array.isArray(work) && work.length > 1) throw faultOf('The dry run', run.exception);
  throw await explainFault(rpc, work, run, { signers, signal }, place);
}

/** An unsigned transaction with its fees, which its sender can pay and whose script ends in HALT. */
export async function prepareTransaction(rpc: ActorRpc, work: TransactionWork, plan: Plan): Promise<Transaction> {
  const { signers, placeholders, signal, attributes = [], nonce = randomNonce(), minNetworkFee = 0n } = plan;
  checkFeeOptions(plan);
  const script = scriptOf(work);
  const fixed = { version: 0, nonce, signers, attributes, script };
  const draft = { ...fixed, systemFee: 0n, networkFee: 0n, validUntilBlock: 0, witnesses: placeholders };
  const size = encodeTransaction(draft).length;
  if (size > MAX_TRANSACTION_BYTES) {
    throw new InvalidInputError(`The transaction has ${size} bytes, above the limit of ${MAX_TRANSACTION_BYTES}.`);
  }
  const [{ protocol }, count, run, balance] = await Promise.all([
    rpc.getCachedVersion({ signal }),
    rpc.getBlockCount({ signal }),
    plan.systemFee === undefined ? dryRun(rpc, work, script, plan) : undefined,
    rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(signers[0]!.account)] }, { signal }),
  ]);
  const validUntilBlock = chooseLastBlock(plan.validUntilBlock, count - 1, protocol.maxValidUntilBlockIncrement);
  const systemFee = plan.systemFee ?? (run!.gasConsumed * BigInt(100 + (plan.feeMarginPercent ?? 0)) + 99n) / 100n;
  // A contract's `verify` may look at the system fee and the last block, so they are settled first.
  const priced = { ...draft, systemFee, validUntilBlock };
  let networkFee = plan.networkFee;
  if (networkFee === undefined) {
    const least = await leastNetworkFee(rpc, priced, signal);
    networkFee = (least > minNetworkFee ? least : minNetworkFee) + (plan.extraNetworkFee ?? 0n);
  }
  const transaction = { ...priced, networkFee, witnesses: [] };
  checkFeeCeiling(transaction, plan.maxFee);
  checkBalance(transaction, asInteger(balance), run?.notifications ?? []);
  if (plan.nonce === undefined) noteUnsent(transaction, count - 1);
  return transaction;
}
