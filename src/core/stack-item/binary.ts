import { isBytes } from '../bytes.js';
import { type Codec, decode, encode, mapped, union } from '../codec/codec.js';
import { boolean, varBytes } from '../codec/fields.js';
import type { BinaryReader } from '../codec/reader.js';
import type { BinaryWriter } from '../codec/writer.js';
import { DecodeError, InvalidInputError } from '../errors.js';
import { bytesToInteger, integerToBytes } from '../integer.js';
import {
  MAX_INTEGER_BYTES,
  MAX_ITEM_BYTES,
  MAX_ITEM_COUNT,
  STACK_ITEM_TYPES as types,
  type StackItem,
  mapKeyProblem,
} from './item.js';

type CompoundType = 'Array' | 'Struct' | 'Map';

/** What the bytes say of an item before its children. A count of a Map is of its pairs. */
type Head =
  | Exclude<StackItem, { type: CompoundType | 'Pointer' | 'InteropInterface' }>
  | { readonly type: CompoundType; readonly count: number };

const bytes = { value: varBytes(MAX_ITEM_BYTES) };
const count: Codec<number> = {
  read: (reader) => reader.varInt(MAX_ITEM_COUNT, 'a count'),
  write: (writer, value) => void writer.varInt(value),
};

const headCodec = union<Head>({
  Any: [types.Any, {}],
  Boolean: [types.Boolean, { value: boolean }],
  Integer: [types.Integer, { value: mapped(varBytes(MAX_INTEGER_BYTES), bytesToInteger, integerToBytes) }],
  ByteString: [types.ByteString, bytes],
  Buffer: [types.Buffer, bytes],
  Array: [types.Array, { count }],
  Struct: [types.Struct, { count }],
  Map: [types.Map, { count }],
});

const TOO_MANY = `it holds more than ${MAX_ITEM_COUNT} items`;

// Items nest as deep as their count allows, so these two spend one call on a level: more would overflow the stack.

function readItem(reader: BinaryReader, budget: { items: number }): StackItem {
  budget.items--;
  if (budget.items < 0) throw reader.malformed(TOO_MANY);
  const head = headCodec.read(reader, 'an item');
  if (!('count' in head)) return head;
  if (head.type !== 'Map') {
    const items: StackItem[] = [];
    while (items.length < head.count) items.push(readItem(reader, budget));
    return { type: head.type, value: items };
  }
  const pairs: { key: StackItem; value: StackItem }[] = [];
  while (pairs.length < head.count) {
    const key = readItem(reader, budget);
    const problem = mapKeyProblem(key);
    if (problem !== undefined) throw reader.malformed(problem);
    pairs.push({ key, value: readItem(reader, budget) });
  }
  return { type: 'Map', value: pairs };
}

function writeItem(writer: BinaryWriter, item: StackItem, budget: { items: number }): void {
  budget.items--;
  if (budget.items < 0) throw writer.invalid(TOO_MANY);
  switch (item.type) {
    case 'Pointer':
    case 'InteropInterface':
      throw writer.invalid(`an item of type ${item.type} has no binary form`);
    case 'Array':
    case 'Struct':
      headCodec.write(writer, { type: item.type, count: item.value.length }, 'an item');
      for (const child of item.value) writeItem(writer, child, budget);
      return;
    case 'Map':
      headCodec.write(writer, { type: 'Map', count: item.value.length }, 'an item');
      for (const { key, value } of item.value) {
        const problem = mapKeyProblem(key);
        if (problem !== undefined) throw writer.invalid(problem);
        writeItem(writer, key, budget);
        writeItem(writer, value, budget);
      }
      return;
    default:
      headCodec.write(writer, item, 'an item');
  }
}

const itemCodec: Codec<StackItem> = {
  read: (reader) => readItem(reader, { items: MAX_ITEM_COUNT }),
  write: (writer, item) => writeItem(writer, item, { items: MAX_ITEM_COUNT }),
};

const tooLarge = ({ length }: Uint8Array): string =>
  `A stack item of ${length} bytes is above the limit of ${MAX_ITEM_BYTES}.`;

/** Reads the form that `StdLib.serialize` writes and contracts keep in storage. */
export function decodeStackItem(encoded: Uint8Array): StackItem {
  if (isBytes(encoded) && encoded.length > MAX_ITEM_BYTES) throw new DecodeError(tooLarge(encoded));
  return decode(itemCodec, encoded, 'stack item');
}

/** Writes the form that `StdLib.deserialize` reads. */
export function encodeStackItem(item: StackItem): Uint8Array {
  const encoded = encode(itemCodec, item, 'stack item');
  if (encoded.length > MAX_ITEM_BYTES) throw new InvalidInputError(tooLarge(encoded));
  return encoded;
}
