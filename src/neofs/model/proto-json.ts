// The protobuf JSON that neofs-cli reads and writes, as shapes over the generated messages.
import { NO_BYTES, base64ToBytes, bytesToBase64 } from '../../core/bytes.js';
import { DecodeError, quote } from '../../core/errors.js';
import { type Json, isJsonObject } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type Shape, mismatch, readAt, withDefault } from '../../core/json/values.js';

export const text: Shape<string> = withDefault(json.string, '');
export const flag: Shape<boolean> = withDefault(json.boolean, false);

function unsigned(bits: number): Shape<bigint> {
  return {
    read(found) {
      const value = json.bigint.read(found ?? 0);
      if (BigInt.asUintN(bits, value) !== value) throw mismatch(`an integer from 0 to 2^${bits}-1`, found);
      return value;
    },
    write: (value) => value.toString(),
  };
}

export const uint64: Shape<bigint> = unsigned(64);
export const uint32: Shape<number> = { read: (found) => Number(unsigned(32).read(found)), write: (value) => value };

/** Reads either alphabet, with or without padding. Gives nothing for a text that is not base64. */
export function decodeBase64(encoded: string): Uint8Array | undefined {
  const digits = encoded.replace(/={1,2}$/, '');
  if (/[^\w+/-]/.test(digits) || digits.length % 4 === 1) return undefined;
  return base64ToBytes(digits.replaceAll('-', '+').replaceAll('_', '/'));
}

export const bytes: Shape<Uint8Array> = {
  read(found) {
    if (found === undefined || found === null) return NO_BYTES;
    const decoded = decodeBase64(json.string.read(found));
    // The text is not shown: it may be a token's signature.
    if (decoded === undefined) throw new DecodeError('this is not base64.');
    return decoded;
  },
  write: bytesToBase64,
};

/** Written by name, and read by name or number. */
export function enumeration<Code extends number>(codes: Readonly<Record<string, Code>>): Shape<Code> {
  const entries = Object.entries(codes);
  return {
    read(found) {
      const entry = entries.find(([name, code]) => name === found || code === (found ?? 0));
      if (entry === undefined) throw mismatch(`one of ${Object.keys(codes).join(', ')}`, found);
      return entry[1];
    },
    write: (value) => entries.find(([, code]) => code === value)?.[0] ?? value,
  };
}

export function repeated<Item>(item: Shape<Item>): Shape<Item[]> {
  const items = json.array(item);
  return { read: (found) => [...items.read(found ?? [])], write: (value) => items.write(value) };
}

/** A field that holds a message. Unset, it is written as `null`. */
export function nested<Value>(shape: Shape<Value>): Shape<Value | undefined> {
  const field = json.optional(shape);
  return { read: (found) => field.read(found), write: (value) => field.write(value) ?? null };
}

/**
 * A field is read under its JSON name or its name in the proto file. An unknown key is refused, as the Go SDK does:
 * passing over a misspelt `filters` would widen a rule.
 */
export function message<Value extends object>(fields: json.FieldShapes<Value>): Shape<Value> {
  const entries = Object.entries<Shape<unknown> | readonly [string, Shape<unknown>]>(fields).map(([name, field]) => {
    const [key, shape] = 'read' in field ? [name, field] : field;
    return { name, shape, keys: [key, name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)] };
  });
  const known = new Set(entries.flatMap(({ keys }) => keys));
  const writer = json.object(fields);
  return {
    read(found) {
      if (!isJsonObject(found)) throw mismatch('an object', found);
      const unknown = Object.keys(found).find((key) => !known.has(key));
      if (unknown !== undefined) {
        throw new DecodeError(`${quote(unknown)} is not one of ${entries.map(({ keys }) => keys[0]).join(', ')}.`);
      }
      const values = entries.map(({ name, shape, keys }): [string, unknown] => {
        const [key = keys[0]!, twin] = Object.keys(found).filter((each) => keys.includes(each));
        if (twin !== undefined) throw new DecodeError(`${key} and ${twin} are the same field.`);
        return [name, readAt(shape, found[key], key)];
      });
      return Object.fromEntries(values) as Value;
    },
    write: (value): Json => writer.write(value),
  };
}

/** A container, object or owner ID. */
export const identifier: Shape<{ value: Uint8Array }> = message({ value: bytes });
