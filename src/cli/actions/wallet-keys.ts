import { existsSync } from 'node:fs';
import { bytesToHex, equalBytes } from '../../core/bytes.js';
import { InvalidInputError, looksLikeKey } from '../../core/errors.js';

import { requireWholeNumber } from '../../core/integer.js';
import { Account } from '../../core/keys/account.js';
import { readText } from '../../core/text.js';
import type { MnemonicConvention } from '../../wallet/key-derivation.js';
import { accountFromMnemonic } from '../../wallet/mnemonic.js';
import { decryptNep2, encryptNep2 } from '../../wallet/nep2.js';
import { Wallet } from '../../wallet/wallet.js';
import type { Context } from '../context.js';
import { readDocument } from '../files.js';
import { openWallet, parsePublicKey } from '../keys.js';
import { askHidden, readNewPassword, readPassword } from '../terminal/password.js';

interface ImportOptions {
  readonly label?: string;
  readonly convention?: MnemonicConvention;
  readonly index?: number;
}

async function openOrCreate(path: string): Promise<Wallet> {
  if (looksLikeKey(path) || /^(\p{L}+ ){11,}\p{L}+$/u.test(path)) {
    throw new InvalidInputError(
      "The argument must be the wallet's file. A key is asked for, or read from standard input.",
    );
  }
  return existsSync(path) ? Wallet.open(path) : Wallet.create();
}

async function readSecret(): Promise<string> {
  const [text = ''] = process.stdin.isTTY
    ? await askHidden(['WIF, NEP-2 key or phrase: '], 'key')
    : [readText(await readDocument('-'), 'the key')];
  if (text.trim() !== '') return text.trim();
  throw new InvalidInputError('No key was given. Type it at the prompt, or send it to standard input.');
}

async function fromPhrase(phrase: string, { convention, index }: ImportOptions): Promise<Account> {
  if (convention !== undefined) return accountFromMnemonic(phrase, { convention, index });
  const choices = (['slip10', 'bip32'] as const).map(async (each) => {
    const { address } = await accountFromMnemonic(phrase, { convention: each, index });
    return `--convention ${each} for ${address}`;
  });
  const advice = (await Promise.all(choices)).join(', or ');
  throw new InvalidInputError(`Wallets make keys from a phrase in two ways. Pass ${advice}.`);
}

async function accountOf(secret: string, options: ImportOptions): Promise<Account> {
  if (/\s/.test(secret)) return fromPhrase(secret, options);
  if (options.convention !== undefined || options.index !== undefined) {
    throw new InvalidInputError('--convention and --index are for a phrase, and this is one word.');
  }
  if (!secret.startsWith('6P')) return Account.fromWif(secret);
  const password = process.env.NEO_SDK_KEY_PASSWORD ?? (await readPassword("The NEP-2 key's password: "));
  return decryptNep2(secret, password);
}

/** A wallet that has keys proves the password, so that a slip of the finger cannot lock the new key away. */
async function passwordFor(wallet: Wallet): Promise<string> {
  const proof = wallet.accounts.find(({ hasKey, locked }) => hasKey && !locked);
  if (proof === undefined) return readNewPassword();
  const password = await readPassword("The wallet's password: ");
  await wallet.unlock(proof.address, password);
  return password;
}

export async function importKey(context: Context, path: string, options: ImportOptions): Promise<void> {
  const wallet = await openOrCreate(path);
  const account = await accountOf(await readSecret(), options);
  const isDefault = wallet.accounts.length === 0;
  const { address } = await wallet.add(account, await passwordFor(wallet), { label: options.label, isDefault });
  await wallet.save(path);
  context.print({ path, address }, address);
}

export async function exportKey(
  context: Context,
  path: string,
  { account, format }: { account?: string; format: 'nep2' | 'wif' },
): Promise<void> {
  const [wallet, { address }] = await openWallet(path, account);
  const password = await readPassword();
  const unlocked = await wallet.unlock(address, password);
  // Encrypted anew, since a wallet's own scrypt settings do not travel with a key.
  const key = format === 'wif' ? unlocked.exportWif() : await encryptNep2(unlocked, password);
  context.print({ address: unlocked.address, format, key }, key);
}

export async function showPublicKeys(context: Context, path: string, options: { account?: string }): Promise<void> {
  const [, { address, publicKeys }] = await openWallet(path, options.account);
  if (publicKeys.length === 0) throw new InvalidInputError(`The wallet has no public key for ${address}.`);
  context.print({ address, publicKeys: publicKeys.map(bytesToHex) }, publicKeys.map(bytesToHex));
}

export async function addMultisig(
  context: Context,
  path: string,
  keys: readonly string[],
  { min: m, label }: { min: number; label?: string },
): Promise<void> {
  const publicKeys = keys.map(parsePublicKey);
  requireWholeNumber(m, '--min', 1, publicKeys.length);
  const wallet = await openOrCreate(path);
  const own = wallet.accounts.find(
    ({ kind, hasKey, locked, publicKeys: [key] }) =>
      kind === 'signature' && hasKey && !locked && publicKeys.some((each) => equalBytes(each, key!)),
  );
  // neo-go and neo-cli sign for the account only with a key that is kept with it.
  const password = own && (await readPassword());
  const member = own && { account: await wallet.unlock(own.address, password!), password: password! };
  const { address } = await wallet.addMultisig({ m, publicKeys, member, label });
  await wallet.save(path);
  context.print({ path, address }, address);
}
