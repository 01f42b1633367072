import { utf8ToBytes } from '../../core/bytes.js';
import { type Hash160, type Hash256, hashToBytes } from '../../core/hash.js';
import {
  type Argument,
  type ContractParameter,
  type ParameterType,
  hash160,
  hash256,
  toParameter,
} from '../../core/script/parameter.js';
import * as convert from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';

/** What a contract made with `defineContract` may return, raise or pass on: an argument, a stack item, or a mix. */
export type ContractValue = Argument | StackItem | readonly ContractValue[] | ReadonlyMap<Argument, ContractValue>;

/** What a parameter of each ABI type arrives as. */
export interface ParameterValues {
  Any: StackItem;
  Boolean: boolean;
  Integer: bigint;
  ByteArray: Uint8Array;
  String: string;
  Hash160: Hash160;
  Hash256: Hash256;
  PublicKey: Uint8Array;
  Signature: Uint8Array;
  Array: readonly StackItem[];
  Map: readonly { readonly key: StackItem; readonly value: StackItem }[];
  InteropInterface: StackItem;
}

export const READERS: { readonly [Type in keyof ParameterValues]: (item: StackItem) => ParameterValues[Type] } = {
  Any: (item) => item,
  Boolean: convert.asBoolean,
  Integer: convert.asInteger,
  ByteArray: convert.asBytes,
  String: convert.asString,
  Hash160: convert.asHash160,
  Hash256: convert.asHash256,
  PublicKey: convert.asPublicKey,
  Signature: convert.asBytes,
  Array: convert.asArray,
  Map: convert.asPairs,
  InteropInterface: (item) => item,
};

function primitiveItem(parameter: ContractParameter): StackItem {
  switch (parameter.type) {
    case 'String':
      return { type: 'ByteString', value: utf8ToBytes(parameter.value) };
    case 'Hash160':
    case 'Hash256':
      return { type: 'ByteString', value: hashToBytes(parameter.value) };
    case 'ByteArray':
    case 'PublicKey':
    case 'Signature':
      return { type: 'ByteString', value: parameter.value };
    default:
      return parameter as StackItem;
  }
}

/** The stack item for a value. With a declared type of `Hash160` or `Hash256`, a string is a hash and not text. */
export function toItem(value: ContractValue, declared: ParameterType = 'Any'): StackItem {
  if (typeof value === 'string' && declared === 'Hash160') return primitiveItem(hash160(value));
  if (typeof value === 'string' && declared === 'Hash256') return primitiveItem(hash256(value));
  if (Array.isArray(value)) return { type: 'Array', value: (value as ContractValue[]).map((each) => toItem(each)) };
  if (value instanceof Map) {
    const pairs = [...(value as Map<Argument, ContractValue>)];
    return { type: 'Map', value: pairs.map(([key, each]) => ({ key: toItem(key), value: toItem(each) })) };
  }
  if (typeof value === 'object' && value !== null && 'type' in value) {
    if (value.type === 'Array') return toItem(value.value);
    if (value.type === 'Map') {
      return { type: 'Map', value: value.value.map((pair) => ({ key: toItem(pair.key), value: toItem(pair.value) })) };
    }
    if (['ByteString', 'Buffer', 'Struct', 'InteropInterface'].includes(value.type)) return value as StackItem;
  }
  return primitiveItem(toParameter(value as Argument));
}
