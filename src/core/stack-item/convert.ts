import { bytesToUtf8 } from '../bytes.js';
import { DecodeError } from '../errors.js';
import { type Hash160, type Hash256, hash160FromBytes, hash256FromBytes } from '../hash.js';
import { bytesToInteger, integerToBytes } from '../integer.js';
import { isPublicKey } from '../keys/public-key.js';
import { MAX_INTEGER_BYTES, type StackItem } from './item.js';

// These follow NeoVM's own conversions: a contract may return a number from storage as its bytes.

function unexpected(expected: string, item: StackItem | undefined): DecodeError {
  let found: string = item?.type ?? 'no item';
  if (item?.type === 'Any') found = 'null';
  if (item?.type === 'ByteString' || item?.type === 'Buffer') found += ` of ${item.value.length} bytes`;
  return new DecodeError(`Expected ${expected} from the contract, found ${found}.`, { code: 'UNEXPECTED_STACK_ITEM' });
}

function bytesOf(item: StackItem | undefined, expected: string, fits: (bytes: Uint8Array) => boolean): Uint8Array {
  if ((item?.type === 'ByteString' || item?.type === 'Buffer') && fits(item.value)) return item.value;
  throw unexpected(expected, item);
}

/** The bytes of a primitive item. */
export function asBytes(item: StackItem | undefined): Uint8Array {
  if (item?.type === 'Integer') return integerToBytes(item.value);
  if (item?.type === 'Boolean') return Uint8Array.of(Number(item.value));
  return bytesOf(item, 'bytes', () => true);
}

/** The integer that an item holds. */
export function asInteger(item: StackItem | undefined): bigint {
  if (item?.type === 'Integer' || item?.type === 'Boolean') return BigInt(item.value);
  return bytesToInteger(bytesOf(item, 'an integer', (bytes) => bytes.length <= MAX_INTEGER_BYTES));
}

/** An integer that is small by nature, such as a height or a count. */
export function asNumber(item: StackItem | undefined): number {
  const value = Number(asInteger(item));
  if (!Number.isSafeInteger(value)) throw unexpected('an integer below 2^53', item);
  return value;
}

/** The truth of a primitive item. Null is false. */
export function asBoolean(item: StackItem | undefined): boolean {
  if (item?.type === 'Any') return false;
  if (item?.type === 'Boolean' || item?.type === 'Integer') return Boolean(item.value);
  return bytesOf(item, 'a boolean', (bytes) => bytes.length <= MAX_INTEGER_BYTES).some((byte) => byte !== 0);
}

/** The UTF-8 text that an item holds. */
export function asString(item: StackItem | undefined): string {
  return bytesToUtf8(bytesOf(item, 'text', () => true));
}

/** The account or contract that an item holds, in display order. */
export function asHash160(item: StackItem | undefined): Hash160 {
  return hash160FromBytes(bytesOf(item, 'a 20-byte hash', (bytes) => bytes.length === 20));
}

/** The block or transaction hash that an item holds, in display order. */
export function asHash256(item: StackItem | undefined): Hash256 {
  return hash256FromBytes(bytesOf(item, 'a 32-byte hash', (bytes) => bytes.length === 32));
}

export function asPublicKey(item: StackItem | undefined): Uint8Array {
  return bytesOf(item, 'a public key', isPublicKey);
}

/** The items of an Array or a Struct. */
export function asArray(item: StackItem | undefined): readonly StackItem[] {
  if (item?.type === 'Array' || item?.type === 'Struct') return item.value;
  throw unexpected('an array', item);
}

/** The pairs of a Map, in order. */
export function asPairs(
  item: StackItem | undefined,
): readonly { readonly key: StackItem; readonly value: StackItem }[] {
  if (item?.type === 'Map') return item.value;
  throw unexpected('a map', item);
}
