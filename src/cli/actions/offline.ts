import { equalBytes } from '../../core/bytes.js';
import { untilAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import type { Signer } from '../../core/keys/signer.js';
import type { WitnessSigner } from '../../core/transaction/witness-signer.js';
import { ignoreUnknown } from '../../rpc/errors.js';
import type { WalletAccount } from '../../wallet/nep6.js';
import { SigningContext } from '../../wallet/signing-context.js';
import { Wallet } from '../../wallet/wallet.js';
import { networkLabel } from '../arguments.js';
import { scriptRows, termsOf } from '../chain/describe.js';
import { awaitSent, deliver } from '../chain/outcome.js';
import { openSender, walletSender } from '../chain/sender.js';
import { ChainSession } from '../chain/session.js';
import type { Context } from '../context.js';
import { readDocument, replaceFile, writeNewFile } from '../files.js';
import type { KeyOptions } from '../keys.js';
import { type AskingOptions, type Plan, confirm } from '../terminal/confirm.js';
import { countOf, rowsOf, table } from '../terminal/text.js';

function requireNetwork({ magic }: SigningContext, wanted: number | undefined): void {
  if (wanted === undefined || wanted === magic) return;
  const message = `The transaction is for network ${networkLabel(magic)}, and not for ${networkLabel(wanted)}.`;
  throw new InvalidInputError(message, { code: 'WRONG_NETWORK' });
}

async function readContext(context: Context, path: string): Promise<SigningContext> {
  const signing = SigningContext.parse(await readDocument(path));
  requireNetwork(signing, context.options.network);
  return signing;
}

const missingLines = ({ missing }: SigningContext): string[] =>
  missing.map(({ address, needed }) => `${needed ? countOf(needed, 'signature') : 'the witness'} of ${address}`);

/** Made from the bytes that are signed, and from nothing else that the file says. */
function planOf(signing: SigningContext): Plan {
  const { transaction, magic, hash, missing, isComplete } = signing;
  const terms = termsOf(transaction, magic);
  return {
    rows: [...scriptRows(transaction.script), ...terms.rows, ['Hash', hash], ...rowsOf('Needs', missingLines(signing))],
    json: {
      ...terms.json,
      complete: isComplete,
      missing: missing.map(({ address, needed = null }) => ({ address, needed })),
    },
  };
}

export async function showContext(context: Context, path: string): Promise<void> {
  const { rows, json } = planOf(await readContext(context, path));
  context.print(json, table(rows));
}

/** Without `--account`, the wallet's account that the transaction waits for, or else a member of one. */
async function keyOpener(signing: SigningContext, options: KeyOptions): Promise<() => Promise<Signer | WitnessSigner>> {
  if (options.wallet === undefined || options.account !== undefined) return (await openSender(options)).unlock;
  const wallet = await Wallet.open(options.wallet);
  const { missing } = signing;
  const isAwaited = (account: WalletAccount): boolean => missing.some(({ address }) => address === account.address);
  const isMember = ({ kind, publicKeys: [own] }: WalletAccount): boolean =>
    kind === 'signature' && missing.some(({ publicKeys }) => publicKeys.some((key) => equalBytes(key, own!)));
  const held = wallet.accounts.filter(({ hasKey }) => hasKey);
  const account = held.find(isMember) ?? held.find(isAwaited) ?? wallet.accounts.find(isAwaited);
  if (account !== undefined) return walletSender(wallet, account).unlock;
  const needs = missingLines(signing).join(', ');
  throw new InvalidInputError(`${quote(options.wallet)} has no key that is still wanted. It needs ${needs}.`);
}

export async function signContext(
  context: Context,
  path: string,
  options: KeyOptions & AskingOptions & { out?: string },
): Promise<void> {
  const { out } = options;
  if (path === '-' && out === undefined) throw new InvalidInputError('Say where to write it with --out FILE.');
  const signing = await readContext(context, path);
  if (signing.isComplete) throw new InvalidInputError('It has all its signatures. Send it with `neo-sdk tx send`.');
  const unlock = await keyOpener(signing, options);
  if (!(await confirm(context, planOf(signing), 'Sign it? Whoever has the signed file can send it.', options))) return;
  const before = missingLines(signing).join();
  await signing.sign(await untilAborted(unlock(), context.interruption()));
  const needs = missingLines(signing);
  if (needs.join() === before)
    throw new InvalidInputError(`This key has signed already. It needs ${needs.join(', ')}.`);
  // The file may have gained a signature during the question, or hold another transaction by now.
  if (out === undefined) signing.merge(await readContext(context, path));
  await (out === undefined ? replaceFile : writeNewFile)(out ?? path, `${signing.serialize()}\n`);
  context.tell(
    signing.isComplete ? 'Signed. Send it with `neo-sdk tx send`.' : `Signed. It needs ${needs.join(', ')}.`,
  );
  context.print({ ...planOf(signing).json, path: out ?? path }, out ?? path);
}

export async function sendContext(context: Context, paths: readonly string[], options: AskingOptions): Promise<void> {
  const signing = await readContext(context, paths[0]!);
  for (const path of paths.slice(1)) signing.merge(await readContext(context, path));
  const transaction = signing.toTransaction();
  const { rpc, wait } = ChainSession.brief(context);
  requireNetwork(signing, (await rpc.getVersion(wait)).protocol.network);
  const minedIn = await rpc.getTransactionHeight(signing.hash, wait).catch(ignoreUnknown);
  const { rows, json } = planOf(signing);
  const status = minedIn === undefined ? [] : [`Block ${minedIn} holds it already, so it takes no effect again.`];
  const plan = { rows: [...rows, ...rowsOf('Note', status)], json: { ...json, minedBefore: minedIn !== undefined } };
  const isDue = minedIn === undefined;
  if (!isDue && !options.dryRun) context.tell(table(plan.rows));
  else if (!(await confirm(context, plan, 'Send it?', options))) return;
  const pending = { hash: signing.hash, validUntilBlock: transaction.validUntilBlock, network: signing.magic };
  const { state, blockIndex, hash } = await (isDue
    ? deliver(context, transaction, signing.magic)
    : awaitSent(context, pending));
  context.print({ ...plan.json, status: state, block: blockIndex }, hash);
}
