import { DecodeError, InvalidInputError, quote } from './errors.js';

export const NO_BYTES: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

const HEX_DIGITS = '0123456789abcdef';
const HEX_PAIRS = /* @__PURE__ */ Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const utf8Encoder = /* @__PURE__ */ new TextEncoder();
const utf8Decoder = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Use it in place of `instanceof`, which misses bytes from another realm: an iframe's, or Node's under Jest's jsdom. */
export function isBytes(value: unknown): value is Uint8Array {
  if (value instanceof Uint8Array) return true;
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

/** Refuses strings, which could be text, hex or base64. The value is never shown: it may be a key. */
export function requireBytes(value: unknown, what: string, length?: number): Uint8Array {
  if (!isBytes(value)) {
    const hint = typeof value === 'string' ? ' Convert it with hexToBytes, base64ToBytes or utf8ToBytes.' : '';
    throw new InvalidInputError(`${what} must be a Uint8Array, not ${value === null ? 'null' : typeof value}.${hint}`);
  }
  if (length !== undefined && value.length !== length) {
    throw new InvalidInputError(`${what} must be ${length} bytes long, not ${value.length}.`);
  }
  return value instanceof Uint8Array ? value : plainBytes(value);
}

/** As `requireBytes`, but it lets an array of numbers pass, which release 0.1.0 took in some places. */
export function requireByteList(value: Uint8Array, what: string): Uint8Array {
  return typeof value === 'object' && value?.length !== undefined ? value : requireBytes(value, what);
}

/** The same memory as a plain `Uint8Array`: a Node `Buffer` differs in `slice`, JSON and equality. */
export function plainBytes(bytes: Uint8Array): Uint8Array {
  return bytes.constructor === Uint8Array ? bytes : new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** Lexicographic order. */
export function compareBytes(left: Uint8Array, right: Uint8Array): number {
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    if (left[index] !== right[index]) return left[index]! - right[index]!;
  }
  return left.length - right.length;
}

export function equalBytes(left: Uint8Array, right: Uint8Array): boolean {
  return left.length === right.length && compareBytes(left, right) === 0;
}

/** Lower-case hex with no prefix. */
export function bytesToHex(bytes: Uint8Array): string {
  requireByteList(bytes, 'The value');
  let hex = '';
  for (let index = 0; index < bytes.length; index++) hex += HEX_PAIRS[bytes[index]!];
  return hex;
}

/** Hex, last byte first. */
export function reversedHex(bytes: Uint8Array): string {
  let hex = '';
  for (let index = bytes.length - 1; index >= 0; index--) hex += HEX_PAIRS[bytes[index]!];
  return hex;
}

/** The hash at `start`, in display order. It is made in one piece: a string that is added up is slow to read. */
export function hashAt(bytes: Uint8Array, start: number, length: number): `0x${string}` {
  const codes = new Array<number>(2 + 2 * length);
  codes[0] = '0'.charCodeAt(0);
  codes[1] = 'x'.charCodeAt(0);
  for (let index = 0; index < length; index++) {
    const byte = bytes[start + length - 1 - index]!;
    codes[2 + 2 * index] = HEX_DIGITS.charCodeAt(byte >> 4);
    codes[3 + 2 * index] = HEX_DIGITS.charCodeAt(byte & 0xf);
  }
  return String.fromCharCode(...codes) as `0x${string}`;
}

function hexDigitAt(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  if (lower >= 0x61 && lower <= 0x66) return lower - 0x57;
  // The text may be a private key, so only the position is named.
  throw new DecodeError(`Not hex: character ${index + 1} is not one of 0-9 and a-f.`);
}

export function hexByteAt(hex: string, index: number): number {
  return (hexDigitAt(hex, index) << 4) | hexDigitAt(hex, index + 1);
}

/** Reads hex in either case, with or without `0x`, in the order written. */
export function hexToBytes(hex: string): Uint8Array {
  const start = hex.startsWith('0x') ? 2 : 0;
  if (hex.length % 2 !== 0) throw new DecodeError(`Not hex: it has an odd number of digits, ${hex.length - start}.`);
  const bytes = new Uint8Array((hex.length - start) / 2);
  for (let index = 0; index < bytes.length; index++) bytes[index] = hexByteAt(hex, start + index * 2);
  return bytes;
}

/** One character per byte: a compact key for a `Map`, which sorts as the bytes do. */
export function bytesToLatin1(bytes: Uint8Array): string {
  const argumentLimit = 8192;
  if (bytes.length <= argumentLimit) return String.fromCharCode.apply(null, bytes as unknown as number[]);
  let text = '';
  for (let start = 0; start < bytes.length; start += argumentLimit) {
    text += bytesToLatin1(bytes.subarray(start, start + argumentLimit));
  }
  return text;
}

export function latin1ToBytes(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** Standard, padded base64. */
export function bytesToBase64(bytes: Uint8Array): string {
  return btoa(bytesToLatin1(requireByteList(bytes, 'The value')));
}

/** Reads standard base64. */
export function base64ToBytes(base64: string): Uint8Array {
  try {
    return latin1ToBytes(atob(base64));
  } catch (cause) {
    throw new DecodeError(`Not base64: ${quote(base64)}.`, { cause });
  }
}

/** The UTF-8 bytes of a text. */
export function utf8ToBytes(text: string): Uint8Array {
  // Most texts are short names, for which the encoder's call costs more than the copy.
  if (typeof text === 'string' && /^[\0-\x7f]{0,64}$/.test(text)) return latin1ToBytes(text);
  return plainBytes(utf8Encoder.encode(text));
}

/** Reads UTF-8, and refuses bytes that are not. */
export function bytesToUtf8(bytes: Uint8Array): string {
  try {
    return utf8Decoder.decode(bytes);
  } catch (cause) {
    throw new DecodeError(`These ${bytes.length} bytes are not UTF-8 text.`, { cause });
  }
}
