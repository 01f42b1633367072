import bs58 from 'bs58';
import { concatBytes, equalBytes } from './bytes.js';
import { InvalidInputError } from './errors.js';
import { doubleSha256 } from './hash.js';

// Base58 takes quadratic time, and the longest value here, a NEP-2 key, has 58 characters.
const MAX_LENGTH = 128;

const checksumOf = (payload: Uint8Array): Uint8Array => doubleSha256(payload).subarray(0, 4);

export function encodeBase58Check(payload: Uint8Array): string {
  return bs58.encode(concatBytes([payload, checksumOf(payload)]));
}

/** `what` names the value in errors, which never hold the text itself: it may be a key. */
export function decodeBase58Check(text: string, what: string, code: string): Uint8Array {
  const refuse = (problem: string): InvalidInputError => new InvalidInputError(`${what} ${problem}.`, { code });
  if (typeof text !== 'string') throw refuse(`must be a string, not ${typeof text}`);
  const trimmed = text.trim();
  if (trimmed === '') throw refuse('is empty');
  if (trimmed.length > MAX_LENGTH) throw refuse(`is far too long, at ${trimmed.length} characters`);
  const bytes = bs58.decodeUnsafe(trimmed);
  if (bytes === undefined) throw refuse('holds a character that base58 does not use, such as 0, O, I, l or a space');
  const payload = bytes.subarray(0, -4);
  if (!equalBytes(checksumOf(payload), bytes.subarray(-4))) {
    throw refuse('has a wrong checksum: look for a mistyped or missing character');
  }
  return payload;
}
