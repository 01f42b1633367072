import { ripemd160, scrypt, sha256 } from '#crypto';
import { decodeBase58Check, encodeBase58Check } from '../core/base58check.js';
import { equalBytes, utf8ToBytes } from '../core/bytes.js';
import { throwIfAborted } from '../core/deadline.js';
import { InvalidInputError } from '../core/errors.js';
import { doubleSha256 } from '../core/hash.js';
import { Account } from '../core/keys/account.js';
import { type WaitOptions, withDeadline } from '../core/wait.js';
import { NEP2_SCRYPT, type ScryptSettings, checkScrypt } from './scrypt-settings.js';

const PREFIX = [0x01, 0x42, 0xe0];
const LEGACY_ADDRESS_VERSION = 0x17;

/** Options of NEP-2 encryption. */
export interface Nep2Options extends WaitOptions {
  /** The standard n=16384, r=8, p=8 unless given. A key does not record them. */
  readonly scrypt?: ScryptSettings;
}

/** Options of NEP-2 decryption. */
export interface Nep2DecryptOptions extends Nep2Options {
  /** Takes a key that was encrypted for Neo Legacy. It gives an N3 account, whose address differs. */
  readonly legacy?: boolean;
}

const saltOf = (address: string): Uint8Array => doubleSha256(utf8ToBytes(address)).subarray(0, 4);

/** Neo Legacy's verification script was PUSHBYTES33, the key, CHECKSIG. */
function legacyAddress({ publicKey }: Account): string {
  const scriptHash = ripemd160(sha256(Uint8Array.of(0x21, ...publicKey, 0xac)));
  return encodeBase58Check(Uint8Array.of(LEGACY_ADDRESS_VERSION, ...scriptHash));
}

interface KeyCipher {
  encrypt(privateKey: Uint8Array): Uint8Array;
  decrypt(encrypted: Uint8Array): Uint8Array;
}

/** NEP-2 asks for the first. The C# library takes a password as it was typed, which depends on the keyboard. */
function spellingsOf(password: string): string[] {
  if (typeof password !== 'string') throw new InvalidInputError(`A password must be a string, not ${typeof password}.`);
  return [...new Set([password.normalize('NFC'), password, password.normalize('NFD')])];
}

async function deriveCipher(password: string, salt: Uint8Array, options: Nep2Options): Promise<KeyCipher> {
  const settings = checkScrypt(options.scrypt ?? NEP2_SCRYPT);
  const [derived, { ecb }] = await withDeadline(options, 'Deriving the key from the password', () =>
    Promise.all([scrypt(utf8ToBytes(password), salt, settings, 64), import('@noble/ciphers/aes.js')]),
  );
  const aes = ecb(derived.subarray(32), { disablePadding: true });
  const masked = (bytes: Uint8Array): Uint8Array => bytes.map((byte, index) => byte ^ derived[index]!);
  return { encrypt: (privateKey) => aes.encrypt(masked(privateKey)), decrypt: (bytes) => masked(aes.decrypt(bytes)) };
}

export function parseNep2(key: string): { salt: Uint8Array; encrypted: Uint8Array } {
  const code = 'INVALID_NEP2';
  const payload = decodeBase58Check(key, 'The NEP-2 key', code);
  if (payload.length === 39 && PREFIX.every((byte, index) => payload[index] === byte)) {
    return { salt: payload.subarray(3, 7), encrypted: payload.subarray(7) };
  }
  const lookalikes: Partial<Record<number, string>> = { 21: 'an address', 34: 'an unencrypted WIF' };
  const found = lookalikes[payload.length] ?? 'something else';
  throw new InvalidInputError(`A NEP-2 key must have 58 characters and start with 6P. This is ${found}.`, { code });
}

/** Encrypts an account's key with a password, as NEP-2 says. */
export async function encryptNep2(account: Account, password: string, options: Nep2Options = {}): Promise<string> {
  if (!(account instanceof Account)) throw new InvalidInputError('Only an Account has a key to encrypt.');
  const salt = saltOf(account.address);
  const cipher = await deriveCipher(spellingsOf(password)[0]!, salt, options);
  return encodeBase58Check(Uint8Array.of(...PREFIX, ...salt, ...cipher.encrypt(account.exportPrivateKey())));
}

function tryAccount(privateKey: Uint8Array): Account | undefined {
  try {
    return Account.fromPrivateKey(privateKey);
  } catch {
    // A wrong password can give a number that is no key.
    return undefined;
  }
}

/** The account behind a NEP-2 key. */
export async function decryptNep2(key: string, password: string, options: Nep2DecryptOptions = {}): Promise<Account> {
  const { salt, encrypted } = parseNep2(key);
  const fits = (address: string): boolean => equalBytes(saltOf(address), salt);
  const account = await withDeadline(options, 'Deriving the key from the password', async (signal) => {
    for (const spelling of spellingsOf(password)) {
      throwIfAborted(signal);
      const opened = tryAccount((await deriveCipher(spelling, salt, { scrypt: options.scrypt })).decrypt(encrypted));
      if (opened !== undefined && (fits(opened.address) || fits(legacyAddress(opened)))) return opened;
    }
    return undefined;
  });
  if (account === undefined) {
    throw new InvalidInputError('The password is wrong, or the key was encrypted with other scrypt settings.', {
      code: 'WRONG_PASSWORD',
    });
  }
  if (options.legacy || fits(account.address)) return account;
  throw new InvalidInputError(
    'The password is right, but this key was encrypted for Neo Legacy. To use it on Neo N3, under another address, ' +
      'pass { legacy: true } to decryptNep2.',
    { code: 'LEGACY_WALLET' },
  );
}
