import { bytesToHex, compareBytes, utf8ToBytes } from '../../../core/bytes.js';
import { integerItem } from '../../../vm/items.js';
import { arrayOf, deserialize, serialize } from '../formats/item-binary.js';
import { jsonDeserialize, jsonSerialize } from '../formats/item-json.js';
import {
  formatInteger,
  fromBase58,
  fromBase58Check,
  fromBase64,
  fromHex,
  parseInteger,
  toBase58,
  toBase58Check,
  toBase64,
} from '../formats/text-encodings.js';
import { demand } from '../refusal.js';
import { any, boolean, bytes, integer, kind, text, uint32 } from './kinds.js';
import { type Kind, type NativeMethod, defineNative, method, overloads, pure } from './native.js';

const MAX_INPUT_BYTES = 1024;

function limited<Value extends string | Uint8Array>(inner: Kind<Value>): Kind<Value> {
  return kind(inner.type, (item) => {
    const value = inner.read(item);
    demand(Buffer.byteLength(value) <= MAX_INPUT_BYTES, 'input is too big');
    return value;
  });
}

const shortBytes = limited(bytes);
const shortText = limited(text);

const encoder = (name: string, price: number, encode: (data: Uint8Array) => string): NativeMethod =>
  method(name, { data: shortBytes }, 'String', pure(price), ({ data }) => utf8ToBytes(encode(data)));

const decoder = (name: string, price: number, decode: (text: string) => Uint8Array): NativeMethod =>
  method(name, { s: shortText }, 'ByteArray', pure(price), ({ s }) => decode(s));

function search(memory: Uint8Array, value: Uint8Array, start = 0, backward = false): number {
  demand(start <= memory.length, 'invalid start index');
  return backward
    ? Buffer.from(memory.subarray(0, start)).lastIndexOf(value)
    : Buffer.from(memory).indexOf(value, start);
}

function split(whole: string, separator: string, removeEmpty = false): string[] {
  return separator === '' ? [whole] : whole.split(separator).filter((part) => part !== '' || !removeEmpty);
}

export const stdLib = defineNative({
  name: 'StdLib',
  methods: [
    method('serialize', { item: any }, 'ByteArray', pure(1 << 12), ({ item }) => serialize(item)),
    method('deserialize', { data: bytes }, 'Any', pure(1 << 14), ({ data }) => deserialize(data)),
    method('jsonSerialize', { item: any }, 'ByteArray', pure(1 << 12), ({ item }) => jsonSerialize(item)),
    method('jsonDeserialize', { json: bytes }, 'Any', pure(1 << 14), ({ json }) => jsonDeserialize(json)),
    ...overloads('itoa', { value: integer }, { base: integer }, 'String', pure(1 << 12), ({ value, base = 10n }) =>
      formatInteger(value, base),
    ),
    ...overloads('atoi', { value: shortText }, { base: integer }, 'Integer', pure(1 << 6), ({ value, base = 10n }) =>
      integerItem(parseInteger(value, base)),
    ),
    encoder('base64Encode', 1 << 5, (data) => toBase64(data, 'base64')),
    decoder('base64Decode', 1 << 5, (encoded) => fromBase64(encoded, 'base64')),
    method('base64UrlEncode', { data: { ...shortBytes, type: 'String' } }, 'String', pure(1 << 5), ({ data }) =>
      utf8ToBytes(toBase64(data, 'base64url')),
    ),
    method('base64UrlDecode', { s: shortText }, 'String', pure(1 << 5), ({ s }) => fromBase64(s, 'base64url')),
    encoder('base58Encode', 1 << 13, toBase58),
    decoder('base58Decode', 1 << 10, fromBase58),
    encoder('base58CheckEncode', 1 << 16, toBase58Check),
    decoder('base58CheckDecode', 1 << 16, fromBase58Check),
    method('hexEncode', { bytes: shortBytes }, 'String', pure(1 << 5), ({ bytes }) => utf8ToBytes(bytesToHex(bytes))),
    method('hexDecode', { str: shortText }, 'ByteArray', pure(1 << 5), ({ str }) => fromHex(str)),
    method('memoryCompare', { str1: shortBytes, str2: shortBytes }, 'Integer', pure(1 << 5), ({ str1, str2 }) =>
      Math.sign(compareBytes(str1, str2)),
    ),
    ...overloads(
      'memorySearch',
      { mem: shortBytes, value: shortBytes },
      { start: uint32, backward: boolean },
      'Integer',
      pure(1 << 6),
      ({ mem, value, start, backward }) => search(mem, value, start, backward),
    ),
    ...overloads(
      'stringSplit',
      { str: shortText, separator: text },
      { removeEmptyEntries: boolean },
      'Array',
      pure(1 << 8),
      ({ str, separator, removeEmptyEntries }) => arrayOf(split(str, separator, removeEmptyEntries).map(utf8ToBytes)),
    ),
    method('strLen', { str: shortText }, 'Integer', pure(1 << 8), ({ str }) => [...str].length),
  ],
});
