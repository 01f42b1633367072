import { toScriptHash } from '../core/address.js';
import { hexToBytes } from '../core/bytes.js';
import { InvalidInputError, messageOf, quote } from '../core/errors.js';
import { Account } from '../core/keys/account.js';
import { compressPublicKey } from '../core/keys/public-key.js';
import type { WalletAccount } from '../wallet/nep6.js';
import { Wallet } from '../wallet/wallet.js';
import { readPassword } from './terminal/password.js';

export interface KeyOptions {
  readonly wallet?: string;
  readonly account?: string;
}

export function missingKey(): InvalidInputError {
  return new InvalidInputError('This needs a key. Pass --wallet FILE, or put one in NEO_SDK_WIF.');
}

/** The wallet, and its account to use. */
export async function openWallet(path: string, address: string | undefined): Promise<[Wallet, WalletAccount]> {
  const wallet = await Wallet.open(path);
  if (address === undefined) {
    if (wallet.defaultAccount !== undefined) return [wallet, wallet.defaultAccount];
    throw new InvalidInputError(`The wallet ${quote(path)} holds no key.`);
  }
  const hash = toScriptHash(address);
  const account = wallet.accounts.find(({ scriptHash }) => scriptHash === hash);
  if (account !== undefined) return [wallet, account];
  throw new InvalidInputError(`${address.trim()} is not in this wallet.`, { code: 'UNKNOWN_ACCOUNT' });
}

/** The key of a command that is given no wallet. */
export function keyFromEnvironment({ account }: KeyOptions): Account | undefined {
  if (account !== undefined) throw new InvalidInputError('--account names an account of --wallet, which is not given.');
  const wif = process.env.NEO_SDK_WIF;
  try {
    return wif ? Account.fromWif(wif) : undefined;
  } catch (cause) {
    throw new InvalidInputError(`NEO_SDK_WIF does not hold a key. ${messageOf(cause)}`, { cause });
  }
}

export async function loadKey(options: KeyOptions): Promise<Account | undefined> {
  if (options.wallet === undefined) return keyFromEnvironment(options);
  const [wallet, { address }] = await openWallet(options.wallet, options.account);
  return wallet.unlock(address, await readPassword());
}

/** The address of the command's account, which needs no password. */
export async function ownAddress(options: KeyOptions): Promise<string> {
  const { wallet, account } = options;
  const own = wallet === undefined ? keyFromEnvironment(options) : (await openWallet(wallet, account))[1];
  if (own !== undefined) return own.address;
  throw new InvalidInputError('Give an address, or --wallet FILE for your own.');
}

export function parsePublicKey(text: string): Uint8Array {
  if (/^(0[23][\da-f]{64}|04[\da-f]{128})$/i.test(text.trim())) return compressPublicKey(hexToBytes(text.trim()));
  throw new InvalidInputError(`${quote(text)} is not a public key, which is 66 hex digits that start with 02 or 03.`, {
    code: 'INVALID_PUBLIC_KEY',
  });
}
