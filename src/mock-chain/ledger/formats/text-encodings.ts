import bs58 from 'bs58';
import { bytesToHex, concatBytes, equalBytes, hexToBytes, plainBytes, utf8ToBytes } from '../../../core/bytes.js';
import { doubleSha256 } from '../../../core/hash.js';
import { integerToBytes } from '../../../core/integer.js';
import { demand } from '../refusal.js';

// The encodings of StdLib, each exactly as strict as a node's.

export type Base64Alphabet = 'base64' | 'base64url';

export function toBase64(bytes: Uint8Array, alphabet: Base64Alphabet): string {
  return Buffer.from(bytes)
    .toString(alphabet)
    .padEnd(Math.ceil(bytes.length / 3) * 4, '=');
}

export function fromBase64(text: string, alphabet: Base64Alphabet): Uint8Array {
  const compact = text.replace(/[ \t\r\n]/g, '');
  const pattern = alphabet === 'base64' ? /^[A-Za-z0-9+/]*={0,2}$/ : /^[\w-]*={0,2}$/;
  demand(compact.length % 4 === 0 && pattern.test(compact), 'illegal base64 data');
  return plainBytes(Buffer.from(compact, alphabet)).slice();
}

export function fromHex(text: string): Uint8Array {
  demand(/^([0-9a-f]{2})*$/i.test(text), 'hexDecode: invalid hex string');
  return hexToBytes(text);
}

export const toBase58 = (bytes: Uint8Array): string => bs58.encode(bytes);

export function fromBase58(text: string): Uint8Array {
  demand(text !== '', 'zero length string');
  const bytes = bs58.decodeUnsafe(text);
  demand(bytes, 'invalid base58 digit');
  return bytes;
}

const checksumOf = (payload: Uint8Array): Uint8Array => doubleSha256(payload).subarray(0, 4);

export const toBase58Check = (payload: Uint8Array): string => toBase58(concatBytes([payload, checksumOf(payload)]));

export function fromBase58Check(text: string): Uint8Array {
  const bytes = fromBase58(text);
  const payload = bytes.subarray(0, -4);
  demand(payload.length > 0, 'invalid base-58 check string: missing checksum');
  demand(equalBytes(checksumOf(payload), bytes.subarray(-4)), 'invalid base-58 check string: invalid checksum');
  return payload;
}

/** Base 16 is two's complement in as few digits as keep the sign. */
export function formatInteger(value: bigint, base: bigint): Uint8Array {
  demand(base === 10n || base === 16n, 'invalid base');
  if (base === 10n || value === 0n) return utf8ToBytes(value.toString());
  return utf8ToBytes(bytesToHex(integerToBytes(value).reverse()).replace(/^0(?=[0-7])|^f(?=[89a-f])/, ''));
}

export function parseInteger(text: string, base: bigint): bigint {
  demand(base === 10n || base === 16n, 'invalid base');
  demand((base === 10n ? /^[+-]?\d+$/ : /^[0-9a-f]+$/i).test(text), 'invalid format');
  return base === 10n ? BigInt(text) : BigInt.asIntN(text.length * 4, BigInt(`0x${text}`));
}
