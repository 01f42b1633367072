import { requireBytes } from '../bytes.js';
import { quote } from '../errors.js';
import { type Hash256, hash256Of } from '../hash.js';
import { BinaryReader } from './reader.js';
import { BinaryWriter } from './writer.js';

/** One declaration of a binary format, which both reads and writes it. `field` names the value in errors. */
export interface Codec<Value> {
  read(reader: BinaryReader, field: string): Value;
  write(writer: BinaryWriter, value: Value, field: string): void;
}

export type FieldCodecs<Value> = { readonly [Field in keyof Value]-?: Codec<Value[Field]> };

/** Reads one value that fills `bytes`. `subject` names it in errors, as in "transaction". */
export function decode<Value>(codec: Codec<Value>, bytes: Uint8Array, subject: string): Value {
  const reader = new BinaryReader(requireBytes(bytes, `The ${subject}`), subject);
  const value = codec.read(reader, 'it');
  reader.expectEnd();
  return value;
}

function written<Value>(codec: Codec<Value>, value: Value, subject: string): BinaryWriter {
  const writer = new BinaryWriter(subject);
  codec.write(writer, value, 'it');
  return writer;
}

export function encode<Value>(codec: Codec<Value>, value: Value, subject: string): Uint8Array {
  return written(codec, value, subject).finish();
}

/** SHA-256 of a value's bytes: the ID of a transaction, a block or a notary request. */
export function hashEncoded<Value>(codec: Codec<Value>, value: Value, subject: string): Hash256 {
  return written(codec, value, subject).drain(hash256Of);
}

function requireObject(writer: BinaryWriter, value: unknown, field: string): void {
  if (typeof value !== 'object' || value === null) {
    throw writer.invalid(`${field} must be an object, not ${quote(value)}`);
  }
}

/** Fields, in the order declared. */
// @__NO_SIDE_EFFECTS__
export function struct<Value extends object>(fields: FieldCodecs<Value>): Codec<Value> {
  const names = Object.keys(fields);
  const codecs = Object.values<Codec<unknown>>(fields);
  return {
    read(reader) {
      const value: Record<string, unknown> = {};
      for (let index = 0; index < names.length; index++) {
        value[names[index]!] = codecs[index]!.read(reader, names[index]!);
      }
      return value as Value;
    },
    write(writer, value, field) {
      requireObject(writer, value, field);
      for (let index = 0; index < names.length; index++) {
        codecs[index]!.write(writer, (value as Record<string, unknown>)[names[index]!], names[index]!);
      }
    },
  };
}

/** A count, then that many items. */
// @__NO_SIDE_EFFECTS__
export function list<Item>(item: Codec<Item>, max: number): Codec<readonly Item[]> {
  return {
    read(reader, field) {
      const items: Item[] = [];
      for (let left = reader.varInt(max, 'a count'); left > 0; left--) items.push(item.read(reader, field));
      return items;
    },
    write(writer, items, field) {
      if (!Array.isArray(items)) throw writer.invalid(`${field} must be an array, not ${quote(items)}`);
      if (items.length > max) throw writer.invalid(`${field} has ${items.length} items, above the limit of ${max}`);
      writer.varInt(items.length);
      for (const each of items as readonly Item[]) item.write(writer, each, field);
    },
  };
}

type Variants<Value extends { readonly type: string }> = {
  readonly [Type in Value['type']]: readonly [tag: number, fields: FieldCodecs<Omit<Value & { type: Type }, 'type'>>];
};

/** A tag byte, then the fields of the variant that it names. */
// @__NO_SIDE_EFFECTS__
export function union<Value extends { readonly type: string }>(variants: Variants<Value>): Codec<Value> {
  const entries = Object.entries<readonly [number, FieldCodecs<object>]>(variants).map(([type, [tag, fields]]) => ({
    type,
    tag,
    body: struct(fields),
  }));
  return {
    read(reader, field) {
      const tag = reader.uint8();
      const variant = entries.find((entry) => entry.tag === tag);
      if (variant === undefined) throw reader.malformed(`${field} has the unknown type 0x${tag.toString(16)}`);
      return { type: variant.type, ...variant.body.read(reader, field) } as Value;
    },
    write(writer, value, field) {
      requireObject(writer, value, field);
      const variant = entries.find((entry) => entry.type === value.type);
      if (variant === undefined) throw writer.invalid(`${field} has the unknown type ${quote(value.type)}`);
      variant.body.write(writer.uint8(variant.tag), value, field);
    },
  };
}

/** Adds a rule that holds in both directions. `problemOf` says what is wrong, or gives `undefined`. */
// @__NO_SIDE_EFFECTS__
export function checked<Value>(codec: Codec<Value>, problemOf: (value: Value) => string | undefined): Codec<Value> {
  return {
    read(reader, field) {
      const value = codec.read(reader, field);
      const problem = problemOf(value);
      if (problem !== undefined) throw reader.malformed(problem);
      return value;
    },
    write(writer, value, field) {
      // Written first, so that the rule sees only fields of the right types.
      codec.write(writer, value, field);
      const problem = problemOf(value);
      if (problem !== undefined) throw writer.invalid(problem);
    },
  };
}

/** The same bytes as another kind of value. */
// @__NO_SIDE_EFFECTS__
export function mapped<Wire, Value>(
  codec: Codec<Wire>,
  fromWire: (wire: Wire) => Value,
  toWire: (value: Value) => Wire,
): Codec<Value> {
  return {
    read: (reader, field) => fromWire(codec.read(reader, field)),
    write: (writer, value, field) => codec.write(writer, toWire(value), field),
  };
}
