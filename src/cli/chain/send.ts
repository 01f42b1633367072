import { toAddress } from '../../core/address.js';
import { InvalidInputError, NeoError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import type { JsonObject } from '../../core/json/text.js';
import type { ContractCall } from '../../core/script/call.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { Actor } from '../../rpc/actor/actor.js';
import type { Receipt } from '../../rpc/errors.js';
import { SigningContext } from '../../wallet/signing-context.js';
import type { Context } from '../context.js';
import { writeNewFile } from '../files.js';
import type { KeyOptions } from '../keys.js';
import { type AskingOptions, type Plan, confirm, printDryRun } from '../terminal/confirm.js';
import { type Row, rowsOf, table } from '../terminal/text.js';
import { GAS_DECIMALS, parseAmount } from './amounts.js';
import { termsOf } from './describe.js';
import { effectsOf } from './effects.js';
import { deliver } from './outcome.js';
import { findPendingTwin } from './pending-twin.js';
import { type Sender, openSender } from './sender.js';
import { ChainSession } from './session.js';

export interface SendOptions extends KeyOptions, AskingOptions {
  readonly maxFee?: string;
  readonly systemFee?: string;
  readonly validUntil?: number;
  readonly repeat?: boolean;
  readonly out?: string;
  readonly publicKey?: string;
}

/** What a command wants done. */
export interface Intent {
  readonly calls: ContractCall | readonly ContractCall[];
  /** The command's own account of it. */
  readonly rows: readonly Row[];
  readonly json?: JsonObject;
  /** Where the signature counts, beside the contracts that are called directly. */
  readonly allowedContracts?: readonly Hash160[];
  /** The GAS that it is made to collect, which a higher fee defeats. */
  readonly gain?: bigint;
  /** What standard output gets in place of the transaction's hash. */
  readonly result?: string;
  /** A likely remedy, for when the trial run ends in FAULT. */
  readonly adviceOnFault?: string | undefined;
  /** What to tell once it is mined. */
  readonly afterwards?: (receipt: Receipt) => { readonly lines: readonly string[]; readonly json?: JsonObject };
}

const FLAGS: readonly (readonly [RegExp, string])[] = [
  [/Pass systemFee to send without a dry run/, 'Pass --system-fee GAS to send it anyway'],
  [/the maxFee of/, 'the --max-fee of'],
  [/^validUntilBlock/, '--valid-until'],
];

function nameTheFlags(error: unknown, { adviceOnFault }: Intent): never {
  if (!(error instanceof NeoError)) throw error;
  const named = FLAGS.reduce((text, [option, flag]) => text.replace(option, flag), error.message);
  const message =
    adviceOnFault && error.code === 'EXECUTION_FAULT' ? `${named.replace(/\.$/, '')}. ${adviceOnFault}` : named;
  throw message === error.message ? error : new NeoError(error.code, message, { cause: error });
}

const feeOf = (text: string | undefined, flag: string): bigint | undefined =>
  text === undefined ? undefined : parseAmount(text, GAS_DECIMALS, flag);

function prepare(session: ChainSession, sender: Sender, intent: Intent, options: SendOptions): Promise<Transaction> {
  const { calls, allowedContracts } = intent;
  const signer = allowedContracts?.length
    ? { signer: sender.account, scopes: ['CalledByEntry', 'CustomContracts'] as const, allowedContracts }
    : sender.account;
  const settings = {
    maxFee: feeOf(options.maxFee, '--max-fee'),
    systemFee: feeOf(options.systemFee, '--system-fee'),
    validUntilBlock: options.validUntil,
  };
  return new Actor(session.rpc, signer)
    .prepare(calls, { ...settings, ...session.wait })
    .catch((error: unknown) => nameTheFlags(error, intent));
}

async function refuseTwin(session: ChainSession, transaction: Transaction): Promise<void> {
  const twin = await findPendingTwin(session, transaction);
  if (twin === undefined) return;
  const advice = `Wait for it with \`neo-sdk query tx ${twin} --wait\`, or add --repeat to send another as well.`;
  throw new NeoError('ALREADY_PENDING', `Nothing was sent: an equal transaction is waiting for a block. ${advice}`);
}

function tooFewKeys({ account }: Sender): InvalidInputError {
  const advice = 'Add --out FILE, collect the signatures with `neo-sdk tx sign`, and then `neo-sdk tx send` it.';
  return new InvalidInputError(`Not all the keys that ${toAddress(account.scriptHash)} needs are here. ${advice}`, {
    code: 'MISSING_SIGNATURES',
  });
}

/**
 * The life of every transaction that a command makes. It is prepared once: the bytes and the network that are shown
 * are those that are signed, however long the answer takes.
 */
export async function transact(
  context: Context,
  options: SendOptions,
  intend: (session: ChainSession, from: Hash160) => Promise<Intent>,
): Promise<void> {
  const sender = await openSender(options);
  if (!sender.canSignAlone && options.out === undefined && !options.dryRun) throw tooFewKeys(sender);
  const session = ChainSession.long(context);
  const magic = (await session.rpc.getCachedVersion(session.wait)).protocol.network;
  const intent = await intend(session, sender.account.scriptHash);
  const transaction = await prepare(session, sender, intent, options);
  const terms = termsOf(transaction, magic);
  const effects = await effectsOf(session, transaction);
  const isLoss = intent.gain !== undefined && intent.gain < transaction.systemFee + transaction.networkFee;
  const warning = rowsOf('Warning', isLoss ? ['The fee is more than this collects.'] : []);
  const plan: Plan = {
    rows: [...intent.rows, ...terms.rows, ...effects.rows, ...warning],
    json: { ...terms.json, ...effects.json, ...intent.json },
  };
  if (options.dryRun) {
    printDryRun(context, plan);
    return;
  }
  if (!options.repeat) await refuseTwin(session, transaction);
  const signing = SigningContext.create(transaction, magic);
  if (options.out !== undefined) {
    await signing.sign(sender.account);
    await writeNewFile(options.out, `${signing.serialize()}\n`);
    context.tell([
      ...table(plan.rows),
      'Nothing was signed or sent. Give the file to `neo-sdk tx sign`, then `tx send`.',
    ]);
    context.print({ ...plan.json, path: options.out }, options.out);
    return;
  }
  await confirm(context, plan, 'Sign and send it?', options);
  await signing.sign(await sender.unlock());
  if (!signing.isComplete) throw tooFewKeys(sender);
  const receipt = await deliver(context, signing.toTransaction(), magic);
  const after = intent.afterwards?.(receipt);
  context.tell(after?.lines ?? []);
  context.print(
    { ...terms.json, ...intent.json, status: receipt.state, block: receipt.blockIndex, ...after?.json },
    intent.result ?? receipt.hash,
  );
}
