import { reversedSha256Hex, sha256 } from '#crypto';
import { hashAt, hexToBytes, requireBytes } from './bytes.js';
import { InvalidInputError, quote } from './errors.js';
import type { Hash160 } from './script-hash.js';

// In a file of its own, so that a page loads RIPEMD-160 only with the code that calls it.
export { type Hash160, hashScript } from './script-hash.js';

/** A 32-byte block, transaction or state hash: `0x` and 64 lower-case digits, in display order. */
export type Hash256 = `0x${string}`;

export const ZERO_HASH160: Hash160 = '0x0000000000000000000000000000000000000000';
export const ZERO_HASH256: Hash256 = '0x0000000000000000000000000000000000000000000000000000000000000000';

function parseHash(text: string, digits: number, what: string): `0x${string}` {
  const hex = typeof text === 'string' ? /^(?:0x)?([0-9a-f]*)$/.exec(text.trim().toLowerCase())?.[1] : undefined;
  if (hex?.length === digits) return `0x${hex}`;
  // Text of another length is described and not shown: it may be a key pasted in the wrong place.
  const found = typeof text === 'string' ? `${text.trim().length} characters` : quote(text);
  const problem = hex === undefined ? `${found}, not all hex` : `${hex.length} digits`;
  throw new InvalidInputError(`A ${what} must be ${digits} hex digits, but this one is ${problem}.`, {
    code: 'INVALID_HASH',
  });
}

/** Checks a pasted script hash and gives its one spelling. */
export function parseHash160(text: string): Hash160 {
  return parseHash(text, 40, 'Hash160');
}

/** Checks a pasted block or transaction hash and gives its one spelling. */
export function parseHash256(text: string): Hash256 {
  return parseHash(text, 64, 'Hash256');
}

/** From wire order, which is the reverse of display order. */
export function hash160FromBytes(bytes: Uint8Array): Hash160 {
  return hashAt(requireBytes(bytes, 'A Hash160', 20), 0, 20);
}

export function hash256FromBytes(bytes: Uint8Array): Hash256 {
  return hashAt(requireBytes(bytes, 'A Hash256', 32), 0, 32);
}

/** To wire order. The hash must have been parsed already. */
export function hashToBytes(hash: Hash160): Uint8Array {
  return hexToBytes(hash).reverse();
}

/** SHA-256 of the data, in display order. */
export function hash256Of(data: Uint8Array): Hash256 {
  return `0x${reversedSha256Hex(data)}`;
}

export function doubleSha256(data: Uint8Array): Uint8Array {
  return sha256(sha256(data));
}
