import { hexByteAt, reversedHex } from './bytes.js';
import { InvalidInputError, quote } from './errors.js';

export const MAX_VM_INTEGER: bigint = (1n << 255n) - 1n;
export const MIN_VM_INTEGER: bigint = -(1n << 255n);

const EXACT_NUMBER_BYTES = 6;

/** Takes a `bigint`, or a `number` that is still exact. */
export function toBigInt(value: bigint | number, what: string): bigint {
  if (typeof value === 'bigint') return value;
  if (Number.isSafeInteger(value)) return BigInt(value);
  throw new InvalidInputError(`${what} must be a bigint or a whole number below 2^53, not ${quote(value)}.`);
}

export function requireWholeNumber(value: unknown, what: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  const found = typeof value === 'bigint' ? `the bigint ${quote(value)}n` : quote(value);
  throw new InvalidInputError(`${what} must be a whole number ${range}, not ${found}.`);
}

/** The shortest little-endian two's complement form. Zero is no bytes. */
export function integerToBytes(value: bigint): Uint8Array {
  if (value === 0n) return new Uint8Array(0);
  const negative = value < 0n;
  let hex = (negative ? ~value : value).toString(16);
  if (hex.length % 2 === 1) hex = `0${hex}`;
  else if (hex.charAt(0) >= '8') hex = `00${hex}`;
  const bytes = new Uint8Array(hex.length / 2);
  for (let index = 0; index < bytes.length; index++) {
    const byte = hexByteAt(hex, hex.length - 2 - index * 2);
    bytes[index] = negative ? ~byte : byte;
  }
  return bytes;
}

/** Reads little-endian two's complement. */
export function bytesToInteger(bytes: Uint8Array): bigint {
  if (bytes.length > EXACT_NUMBER_BYTES) return BigInt.asIntN(bytes.length * 8, BigInt(`0x${reversedHex(bytes)}`));
  let value = ((bytes[bytes.length - 1] ?? 0) << 24) >> 24;
  for (let index = bytes.length - 2; index >= 0; index--) value = value * 256 + bytes[index]!;
  return BigInt(value);
}
