import { type Codec, checked, decode, encode, list, mapped, struct, union } from '../codec/codec.js';
import { boolean, varBytes } from '../codec/fields.js';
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

type StorableItem = Exclude<StackItem, { type: 'Pointer' | 'InteropInterface' }>;

/** A codec for one use: it counts the items that pass, which also bounds their nesting. */
function countingCodec(): Codec<StackItem> {
  let count = 0;
  const tooMany = `it holds more than ${MAX_ITEM_COUNT} items`;
  const item: Codec<StackItem> = {
    read(reader, field) {
      if (++count > MAX_ITEM_COUNT) throw reader.malformed(tooMany);
      return variants.read(reader, field);
    },
    write(writer, value, field) {
      if (++count > MAX_ITEM_COUNT) throw writer.invalid(tooMany);
      if (value.type === 'Pointer' || value.type === 'InteropInterface') {
        throw writer.invalid(`an item of type ${value.type} has no binary form`);
      }
      variants.write(writer, value, field);
    },
  };
  const bytes = { value: varBytes(MAX_ITEM_BYTES) };
  const items = { value: list(item, MAX_ITEM_COUNT) };
  const pair = struct({ key: checked(item, mapKeyProblem), value: item });
  const variants = union<StorableItem>({
    Any: [types.Any, {}],
    Boolean: [types.Boolean, { value: boolean }],
    Integer: [types.Integer, { value: mapped(varBytes(MAX_INTEGER_BYTES), bytesToInteger, integerToBytes) }],
    ByteString: [types.ByteString, bytes],
    Buffer: [types.Buffer, bytes],
    Array: [types.Array, items],
    Struct: [types.Struct, items],
    Map: [types.Map, { value: list(pair, MAX_ITEM_COUNT) }],
  });
  return item;
}

const tooLarge = (bytes: Uint8Array): string =>
  `A stack item of ${bytes.length} bytes is above the limit of ${MAX_ITEM_BYTES}.`;

/** Reads the form that `StdLib.serialize` writes and contracts keep in storage. */
export function decodeStackItem(bytes: Uint8Array): StackItem {
  if (bytes instanceof Uint8Array && bytes.length > MAX_ITEM_BYTES) throw new DecodeError(tooLarge(bytes));
  return decode(countingCodec(), bytes, 'stack item');
}

/** Writes the form that `StdLib.deserialize` reads. */
export function encodeStackItem(item: StackItem): Uint8Array {
  const bytes = encode(countingCodec(), item, 'stack item');
  if (bytes.length > MAX_ITEM_BYTES) throw new InvalidInputError(tooLarge(bytes));
  return bytes;
}
