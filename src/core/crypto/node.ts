import * as crypto from 'node:crypto';
import type { secp256k1 } from '@noble/curves/secp256k1.js';
import { latin1ToBytes, plainBytes } from '../bytes.js';
import load from './on-demand.cjs';
import { type IncrementalHash, type ScryptCost, type SigningKey, type VerifyingKey, scryptMemory } from './types.js';

const CURVE = 'prime256v1';
const dsaEncoding = 'ieee-p1363';

// Digests come by way of a string, which is several times cheaper to get from the runtime than a buffer.

export function sha256(data: Uint8Array): Uint8Array {
  return latin1ToBytes(crypto.hash('sha256', data, 'binary'));
}

const reversed = Buffer.alloc(32);

export function reversedSha256Hex(data: Uint8Array): string {
  const digest = crypto.hash('sha256', data, 'binary');
  for (let index = 0; index < 32; index++) reversed[31 - index] = digest.charCodeAt(index);
  return reversed.toString('hex');
}

export function ripemd160(data: Uint8Array): Uint8Array {
  return latin1ToBytes(crypto.hash('ripemd160', data, 'binary'));
}

function incremental(hash: crypto.Hash): IncrementalHash {
  return {
    update: (data) => void hash.update(data),
    digest: () => latin1ToBytes(hash.digest('binary')),
    copy: () => incremental(hash.copy()),
  };
}

export function createSha256(): IncrementalHash {
  return incremental(crypto.createHash('sha256'));
}

export function randomBytes(length: number): Uint8Array {
  return crypto.randomFillSync(new Uint8Array(length));
}

export function scrypt(password: Uint8Array, salt: Uint8Array, cost: ScryptCost, length: number): Promise<Uint8Array> {
  const options = { N: cost.n, r: cost.r, p: cost.p, maxmem: scryptMemory(cost) };
  return new Promise((resolve, reject) => {
    crypto.scrypt(password, salt, length, options, (error, key) => (error ? reject(error) : resolve(plainBytes(key))));
  });
}

function jwkOf(point: Uint8Array): crypto.JsonWebKey {
  const coordinate = (start: number): string => Buffer.from(point.subarray(start, start + 32)).toString('base64url');
  return { kty: 'EC', crv: 'P-256', x: coordinate(1), y: coordinate(33) };
}

/** Throws for a scalar outside the curve's order. */
export function importSigningKey(privateKey: Uint8Array): SigningKey {
  const pair = crypto.createECDH(CURVE);
  pair.setPrivateKey(privateKey);
  const key = crypto.createPrivateKey({
    format: 'jwk',
    key: { ...jwkOf(pair.getPublicKey()), d: Buffer.from(privateKey).toString('base64url') },
  });
  return {
    publicKey: new Uint8Array(pair.getPublicKey(null, 'compressed')),
    sign: (message, digest) => plainBytes(crypto.sign(digest, message, { key, dsaEncoding })),
  };
}

/** The 65-byte form of a P-256 point. Throws for one that is not on the curve. */
export function uncompressPoint(publicKey: Uint8Array): Uint8Array {
  return plainBytes(crypto.ECDH.convertKey(publicKey, CURVE, undefined, undefined, 'uncompressed') as Buffer);
}

export function importVerifyingKey(point: Uint8Array): VerifyingKey {
  const key = crypto.createPublicKey({ format: 'jwk', key: jwkOf(point) });
  return { verify: (message, signature, digest) => crypto.verify(digest, message, { key, dsaEncoding }, signature) };
}

export function loadSecp256k1(): typeof secp256k1 {
  return load.koblitz().secp256k1;
}
