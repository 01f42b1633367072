import { InvalidInputError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { Account } from '../core/keys/account.js';
import type { MnemonicConvention } from './key-derivation.js';

const WORD_COUNTS = [12, 15, 18, 21, 24];
const MAX_PHRASE_LENGTH = 4096;

/** Which key of a phrase to take. */
export interface MnemonicOptions {
  /** It has no default, since the wrong one gives a valid but empty account. */
  readonly convention: MnemonicConvention;
  /** The last step of `m/44'/888'/0'/0/index`. It is 0 unless given. */
  readonly index?: number;
  /** A whole path, in place of `index`. */
  readonly path?: string;
  /** BIP-39's optional passphrase. */
  readonly passphrase?: string;
  /** The 2,048 words of the phrase's language. English unless given. */
  readonly wordlist?: readonly string[];
}

const englishWords = async (): Promise<string[]> => (await import('@scure/bip39/wordlists/english.js')).wordlist;

/** A new random BIP-39 phrase in English. */
export async function generateMnemonic(wordCount: 12 | 15 | 18 | 21 | 24 = 12): Promise<string> {
  if (!WORD_COUNTS.includes(wordCount)) {
    throw new InvalidInputError(`A phrase must have 12, 15, 18, 21 or 24 words, not ${quote(wordCount)}.`);
  }
  return (await import('@scure/bip39')).generateMnemonic(await englishWords(), (wordCount / 3) * 32);
}

// Errors give positions and never words: each word is a part of the secret.
async function seedOf(phrase: string, passphrase: string, wordlist: readonly string[]): Promise<Uint8Array> {
  const refuse = (problem: string): InvalidInputError =>
    new InvalidInputError(`The phrase ${problem}.`, { code: 'INVALID_MNEMONIC' });
  if (typeof phrase !== 'string') throw refuse(`must be a string, not ${typeof phrase}`);
  if (phrase.length > MAX_PHRASE_LENGTH) throw refuse(`is far too long, at ${phrase.length} characters`);
  const words = phrase.toLowerCase().normalize('NFKD').match(/\S+/g) ?? [];
  if (!WORD_COUNTS.includes(words.length)) throw refuse(`has ${words.length} words, not 12, 15, 18, 21 or 24`);
  const known = wordlist.map((word) => word.normalize('NFKD'));
  const unknown = words.findIndex((word) => !known.includes(word));
  if (unknown !== -1) throw refuse(`is mistyped: word ${unknown + 1} is not in the word list`);
  const { mnemonicToSeed, validateMnemonic } = await import('@scure/bip39');
  if (!validateMnemonic(words.join(' '), known)) throw refuse('has a wrong checksum: a word is wrong or out of order');
  return mnemonicToSeed(words.join(' '), passphrase);
}

/**
 * An account of a BIP-39 phrase. Letter case and the spaces between words do not matter.
 *
 * @example
 * ```ts
 * const account = await accountFromMnemonic(phrase, { convention: 'slip10', index: 1 });
 * ```
 */
export async function accountFromMnemonic(phrase: string, options: MnemonicOptions): Promise<Account> {
  const { convention, index, path, passphrase = '', wordlist } = { ...options };
  if (index !== undefined && path !== undefined) throw new InvalidInputError('Pass an index or a path, not both.');
  if (typeof passphrase !== 'string' || /\p{Surrogate}/u.test(passphrase)) {
    throw new InvalidInputError('The passphrase must be a string of whole Unicode characters.');
  }
  if (wordlist !== undefined && wordlist.length !== 2048) {
    throw new InvalidInputError(`A BIP-39 word list must have 2048 words, not ${wordlist.length}.`);
  }
  const fullPath = path ?? `m/44'/888'/0'/0/${requireWholeNumber(index ?? 0, 'index', 0, 2 ** 31 - 1)}`;
  const seed = await seedOf(phrase, passphrase, wordlist ?? (await englishWords()));
  const { deriveKey } = await import('./key-derivation.js');
  return Account.fromPrivateKey(deriveKey(seed, fullPath, convention));
}
