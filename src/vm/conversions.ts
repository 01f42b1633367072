import { NO_BYTES, bytesToUtf8 } from '../core/bytes.js';
import { bytesToInteger, integerToBytes } from '../core/integer.js';
import { MAX_INTEGER_BYTES, STACK_ITEM_TYPES } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';
import {
  VmArray,
  VmBuffer,
  type VmInteger,
  type VmItem,
  type VmType,
  integerItem,
  isInteger,
  typeOf,
} from './items.js';

const TYPES_BY_CODE = new Map<number, VmType>(
  Object.entries(STACK_ITEM_TYPES).map(([name, code]) => [code, name as VmType]),
);
const MAX_SAFE_BYTES = 6;

/** The type that an operand names, if any. */
export function typeWithCode(code: number): VmType | undefined {
  return TYPES_BY_CODE.get(code);
}

/** An item's type as neo-go words it in a fault. */
export function describeItem(item: VmItem): string {
  if (item === null) return 'Null';
  return isInteger(item) ? 'BigInteger' : typeOf(item);
}

function invalidConversion(item: VmItem, type: VmType | undefined): VmFault {
  return new VmFault(`invalid conversion: ${describeItem(item)}/${type ?? 'INVALID'}`);
}

/** Reads `bytes[start..end)` as little-endian two's complement. */
export function readInteger(bytes: Uint8Array, start = 0, end = bytes.length): VmInteger {
  if (end - start > MAX_INTEGER_BYTES) throw new VmFault('too big: integer');
  if (end === start) return 0;
  let top = end - 1;
  const padding = bytes[top]! < 0x80 ? 0 : 0xff;
  while (top > start && bytes[top] === padding) top--;
  if (top - start >= MAX_SAFE_BYTES) return integerItem(bytesToInteger(bytes.slice(start, end)));
  let value = padding === 0 ? 0 : -1;
  for (let index = top; index >= start; index--) value = value * 256 + bytes[index]!;
  return value;
}

function smallIntegerBytes(value: number): Uint8Array {
  if (value === 0) return NO_BYTES;
  let length = 1;
  for (let bound = 128; value >= bound || value < -bound; bound *= 256) length++;
  const bytes = new Uint8Array(length);
  let rest = value;
  for (let index = 0; index < length; index++) {
    bytes[index] = rest;
    rest = Math.floor(rest / 256);
  }
  return bytes;
}

export function toInteger(item: VmItem): VmInteger {
  if (typeof item === 'number' || typeof item === 'bigint') return item;
  if (typeof item === 'boolean') return item ? 1 : 0;
  if (item instanceof Uint8Array) return readInteger(item);
  throw invalidConversion(item, 'Integer');
}

export function toBigInteger(item: VmItem): bigint {
  return BigInt(toInteger(item));
}

/** An index, a count or a size. */
export function toInt32(item: VmItem): number {
  const value = Number(toInteger(item));
  if ((value | 0) !== value) throw new VmFault('not an int32');
  return value | 0;
}

export function toBoolean(item: VmItem): boolean {
  if (typeof item !== 'object' || item === null) return Boolean(item);
  if (!(item instanceof Uint8Array)) return true;
  if (item.length > MAX_INTEGER_BYTES) throw new VmFault('too big: integer');
  return item.some((byte) => byte !== 0);
}

/** A Buffer gives its own memory, which the script may still change: copy what is kept. */
export function toBytes(item: VmItem): Uint8Array {
  if (item instanceof Uint8Array) return item;
  if (item instanceof VmBuffer) return item.bytes;
  if (typeof item === 'number') return smallIntegerBytes(item);
  if (typeof item === 'bigint') return integerToBytes(item);
  if (typeof item === 'boolean') return Uint8Array.of(Number(item));
  throw invalidConversion(item, 'ByteString');
}

export function hasBytes(item: VmItem): boolean {
  return typeof item !== 'object' || item instanceof Uint8Array || item instanceof VmBuffer;
}

export function toText(item: VmItem): string {
  const bytes = toBytes(item);
  try {
    return bytesToUtf8(bytes);
  } catch (cause) {
    throw new VmFault('invalid value: not UTF-8', { cause });
  }
}

/** The items of an Array or a Struct. */
export function toItems(item: VmItem): VmItem[] {
  if (item instanceof VmArray) return item.items;
  throw new VmFault('element is not an array');
}

/** What `CONVERT` does. */
export function convert(item: VmItem, type: VmType | undefined): VmItem {
  if (type === undefined || type === 'Any') throw invalidConversion(item, type);
  if (item === null || typeOf(item) === type) return item;
  if (type === 'Boolean') return toBoolean(item);
  if (item instanceof VmArray && (type === 'Array' || type === 'Struct')) {
    return new VmArray(item.items.slice(), type === 'Struct');
  }
  if (hasBytes(item)) {
    if (type === 'Integer') return item instanceof VmBuffer ? readInteger(item.bytes) : toInteger(item);
    if (type === 'ByteString') return item instanceof VmBuffer ? item.bytes.slice() : toBytes(item);
    if (type === 'Buffer') return new VmBuffer(toBytes(item).slice());
  }
  throw invalidConversion(item, type);
}
