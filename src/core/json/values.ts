import { toAddress, toScriptHash } from '../address.js';
import { base64ToBytes, bytesToBase64, bytesToHex, hexToBytes } from '../bytes.js';
import { type Hash160, type Hash256, parseHash160, parseHash256 } from '../hash.js';
import { compressPublicKey } from '../keys/public-key.js';
import { type Shape, converted, mismatch } from './shape.js';
import type { Json } from './text.js';

export * from './shape.js';

export const string: Shape<string> = {
  read(json) {
    if (typeof json !== 'string') throw mismatch('a string', json);
    return json;
  },
  write: (value) => value,
};

export const boolean: Shape<boolean> = {
  read(json) {
    if (typeof json !== 'boolean') throw mismatch('true or false', json);
    return json;
  },
  write: (value) => value,
};

/** Any JSON, kept as it is. */
export const anything: Shape<Json> = { read: (json) => (json ?? null) as Json, write: (value) => value };

// Nodes differ in which integers they quote, so every integer reads from both forms.
function readInteger(json: unknown): bigint {
  if (typeof json === 'bigint') return json;
  if (typeof json === 'number' && Number.isSafeInteger(json)) return BigInt(json);
  if (typeof json === 'string' && /^-?\d{1,1000}$/.test(json)) return BigInt(json);
  throw mismatch('an integer', json);
}

/** Written as a JSON number. */
export const bigint: Shape<bigint> = { read: readInteger, write: (value) => value };

/** Written as a string. */
export const bigintString: Shape<bigint> = { read: readInteger, write: (value) => value.toString() };

export const integer: Shape<number> = {
  read(json) {
    const value = typeof json === 'number' ? json : Number(readInteger(json));
    if (!Number.isSafeInteger(value)) throw mismatch('an integer below 2^53', json);
    return value;
  },
  write: (value) => value,
};

// @__NO_SIDE_EFFECTS__
export function oneOf<const Name extends string>(names: readonly Name[]): Shape<Name> {
  return {
    read(json) {
      if (!names.includes(json as Name)) throw mismatch(`one of ${names.join(', ')}`, json);
      return json as Name;
    },
    write: (value) => value,
  };
}

export const base64: Shape<Uint8Array> = /* @__PURE__ */ converted(string, base64ToBytes, bytesToBase64);
export const hex: Shape<Uint8Array> = /* @__PURE__ */ converted(string, hexToBytes, bytesToHex);
export const publicKey: Shape<Uint8Array> = /* @__PURE__ */ converted(hex, compressPublicKey, compressPublicKey);
export const hash160: Shape<Hash160> = /* @__PURE__ */ converted<string, Hash160>(string, parseHash160, toScriptHash);
export const hash256: Shape<Hash256> = /* @__PURE__ */ converted<string, Hash256>(string, parseHash256, parseHash256);
/** A `Hash160` that is written as an address, and read from either form. */
export const address: Shape<Hash160> = /* @__PURE__ */ converted<string, Hash160>(string, toScriptHash, toAddress);
