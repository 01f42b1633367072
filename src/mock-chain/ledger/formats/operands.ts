import { type Hash160, hash160FromBytes } from '../../../core/hash.js';
import { compressPublicKey, isPublicKey } from '../../../core/keys/public-key.js';
import { toBigInteger, toBytes } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import { VmBuffer, type VmItem } from '../../../vm/items.js';
import { demand } from '../refusal.js';

// The checked conversions that syscalls and native methods share.

/** Bytes that no script can change afterwards. */
export const toOwnBytes = (item: VmItem): Uint8Array => (item instanceof VmBuffer ? item.bytes.slice() : toBytes(item));

export function toHash160(item: VmItem, context = ''): Hash160 {
  const bytes = toBytes(item);
  if (bytes.length !== 20) throw new VmFault(`${context}expected byte size of 20 got ${bytes.length}`);
  return hash160FromBytes(bytes);
}

export const fitsInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

export function toInt64(item: VmItem): bigint {
  const value = toBigInteger(item);
  demand(fitsInt64(value), 'invalid value: bigint is not in int64 range');
  return value;
}

export function toUnsigned(item: VmItem, bits: 8 | 32): number {
  const value = toInt64(item);
  if (BigInt.asUintN(bits, value) !== value) throw new VmFault(`invalid value: bigint is not in uint${bits} range`);
  return Number(value);
}

/** Faults unless the bytes are one point of a curve, compressed or not. */
export function checkPoint(bytes: Uint8Array, isOnCurve: (point: Uint8Array) => boolean): void {
  const [prefix] = bytes;
  demand(prefix !== undefined, 'EOF');
  demand(prefix !== 0, 'point at infinity is not a valid key');
  if (prefix < 2 || prefix > 4) throw new VmFault(`invalid prefix ${prefix}`);
  const length = prefix === 4 ? 65 : 33;
  demand(bytes.length >= length, bytes.length % 32 === 1 ? 'EOF' : 'unexpected EOF');
  demand(
    isOnCurve(bytes.subarray(0, length)),
    prefix === 4 ? 'encoded point is not on the P256 curve' : 'error computing Y for compressed point',
  );
  demand(bytes.length === length, 'extra data');
}

/** A P-256 key, compressed. */
export function toPublicKey(item: VmItem): Uint8Array {
  const bytes = toBytes(item);
  checkPoint(bytes, isPublicKey);
  return compressPublicKey(bytes);
}
