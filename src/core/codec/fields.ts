import { toScriptHash } from '../address.js';
import { bytesToUtf8, isBytes, utf8ToBytes } from '../bytes.js';
import { quote } from '../errors.js';
import { type Hash160, type Hash256, parseHash256 } from '../hash.js';
import { compressPublicKey, isPublicKey } from '../keys/public-key.js';
import type { Codec } from './codec.js';
import type { BinaryWriter } from './writer.js';

function unsigned(width: 'uint8' | 'uint16' | 'uint32', max: number): Codec<number> {
  return {
    read: (reader) => reader[width](),
    write(writer, value, field) {
      if (!Number.isInteger(value) || value < 0 || value > max) {
        throw writer.invalid(`${field} must be a whole number from 0 to ${max}, not ${quote(value)}`);
      }
      writer[width](value);
    },
  };
}

export const uint8: Codec<number> = /* @__PURE__ */ unsigned('uint8', 0xff);
export const uint16: Codec<number> = /* @__PURE__ */ unsigned('uint16', 0xffff);
export const uint32: Codec<number> = /* @__PURE__ */ unsigned('uint32', 0xffff_ffff);

/** Eight bytes that hold a value from 0 to `max`. */
// @__NO_SIDE_EFFECTS__
export function uint64UpTo(max: bigint): Codec<bigint> {
  return {
    read(reader, field) {
      const value = reader.uint64();
      if (value > max) throw reader.malformed(`${field} is negative or above ${max}`);
      return value;
    },
    write(writer, value, field) {
      if (typeof value !== 'bigint' || value < 0n || value > max) {
        throw writer.invalid(`${field} must be a bigint from 0 to ${max}, not ${quote(value)}`);
      }
      writer.uint64(value);
    },
  };
}

export const uint64: Codec<bigint> = /* @__PURE__ */ uint64UpTo(0xffff_ffff_ffff_ffffn);

export const boolean: Codec<boolean> = {
  read(reader, field) {
    const byte = reader.uint8();
    if (byte > 1) throw reader.malformed(`${field} must be 0 or 1, not ${byte}`);
    return byte === 1;
  },
  write(writer, value, field) {
    if (typeof value !== 'boolean') throw writer.invalid(`${field} must be a boolean, not ${quote(value)}`);
    writer.uint8(Number(value));
  },
};

function checkBytes(writer: BinaryWriter, value: Uint8Array, field: string, min: number, max: number): Uint8Array {
  if (!isBytes(value)) throw writer.invalid(`${field} must be a Uint8Array, not ${typeof value}`);
  if (value.length > max) throw writer.invalid(`${field} has ${value.length} bytes, above the limit of ${max}`);
  if (value.length < min) throw writer.invalid(`${field} has ${value.length} bytes, and needs ${min}`);
  return value;
}

// @__NO_SIDE_EFFECTS__
export function fixedBytes(length: number): Codec<Uint8Array> {
  return {
    read: (reader) => reader.bytes(length),
    write: (writer, value, field) => void writer.bytes(checkBytes(writer, value, field, length, length)),
  };
}

// @__NO_SIDE_EFFECTS__
export function varBytes(max: number): Codec<Uint8Array> {
  return {
    read: (reader) => reader.varBytes(max),
    write: (writer, value, field) => void writer.varBytes(checkBytes(writer, value, field, 0, max)),
  };
}

function textBytes(writer: BinaryWriter, value: string, field: string, max: number): Uint8Array {
  if (typeof value !== 'string') throw writer.invalid(`${field} must be a string, not ${quote(value)}`);
  return checkBytes(writer, utf8ToBytes(value), field, 0, max);
}

/** UTF-8 of at most `max` bytes, after its length. */
// @__NO_SIDE_EFFECTS__
export function varString(max: number): Codec<string> {
  return {
    read: (reader) => bytesToUtf8(reader.varBytes(max)),
    write: (writer, value, field) => void writer.varBytes(textBytes(writer, value, field, max)),
  };
}

/** UTF-8, padded with zeros to `length` bytes. */
// @__NO_SIDE_EFFECTS__
export function paddedString(length: number): Codec<string> {
  return {
    read: (reader) => bytesToUtf8(reader.bytes(length)).replace(/\0+$/, ''),
    write(writer, value, field) {
      const padded = new Uint8Array(length);
      padded.set(textBytes(writer, value, field, length));
      writer.bytes(padded);
    },
  };
}

/** One byte that stands for a name. */
// @__NO_SIDE_EFFECTS__
export function enumeration<Name extends string>(codes: Readonly<Record<Name, number>>): Codec<Name> {
  return {
    read(reader, field) {
      const code = reader.uint8();
      const name = (Object.keys(codes) as Name[]).find((candidate) => codes[candidate] === code);
      if (name === undefined) throw reader.malformed(`${field} has the unknown value 0x${code.toString(16)}`);
      return name;
    },
    write(writer, name, field) {
      if (!Object.hasOwn(codes, name)) {
        throw writer.invalid(`${field} must be one of ${Object.keys(codes).join(', ')}, not ${quote(name)}`);
      }
      writer.uint8(codes[name]);
    },
  };
}

export const hash160: Codec<Hash160> = {
  read: (reader) => reader.hash(20),
  write: (writer, value) => void writer.hash(toScriptHash(value)),
};

export const hash256: Codec<Hash256> = {
  read: (reader) => reader.hash(32),
  write: (writer, value) => void writer.hash(parseHash256(value)),
};

export const publicKey: Codec<Uint8Array> = {
  read(reader, field) {
    const key = reader.bytes(33);
    if (!isPublicKey(key)) throw reader.malformed(`${field} is not a compressed P-256 public key`);
    return key;
  },
  write: (writer, value) => void writer.bytes(compressPublicKey(value)),
};
