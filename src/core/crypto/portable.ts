import { p256 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { ripemd160 as nobleRipemd160 } from '@noble/hashes/legacy.js';
import { scryptAsync } from '@noble/hashes/scrypt.js';
import { sha256 as nobleSha256, sha512 } from '@noble/hashes/sha2.js';
import { randomBytes as nobleRandomBytes } from '@noble/hashes/utils.js';
import { reversedHex } from '../bytes.js';
import {
  type DigestName,
  type IncrementalHash,
  type ScryptCost,
  type SigningKey,
  type VerifyingKey,
  scryptMemory,
} from './types.js';

const ecdsaOptions = { prehash: false, lowS: false };

const digestOf = (message: Uint8Array, digest: DigestName): Uint8Array =>
  digest === 'sha256' ? nobleSha256(message) : sha512(message);

export function sha256(data: Uint8Array): Uint8Array {
  return nobleSha256(data);
}

export function reversedSha256Hex(data: Uint8Array): string {
  return reversedHex(nobleSha256(data));
}

export function ripemd160(data: Uint8Array): Uint8Array {
  return nobleRipemd160(data);
}

export function createSha256(): IncrementalHash {
  return nobleSha256.create();
}

export function randomBytes(length: number): Uint8Array {
  return nobleRandomBytes(length);
}

export function scrypt(password: Uint8Array, salt: Uint8Array, cost: ScryptCost, length: number): Promise<Uint8Array> {
  return scryptAsync(password, salt, { N: cost.n, r: cost.r, p: cost.p, dkLen: length, maxmem: scryptMemory(cost) });
}

/** Throws for a scalar outside the curve's order. */
export function importSigningKey(privateKey: Uint8Array): SigningKey {
  return {
    publicKey: p256.getPublicKey(privateKey, true),
    sign: (message, digest) => p256.sign(digestOf(message, digest), privateKey, ecdsaOptions),
  };
}

/** The 65-byte form of a P-256 point. Throws for one that is not on the curve. */
export function uncompressPoint(publicKey: Uint8Array): Uint8Array {
  return p256.Point.fromBytes(publicKey).toBytes(false);
}

export function importVerifyingKey(point: Uint8Array): VerifyingKey {
  return {
    verify: (message, signature, digest) => p256.verify(signature, digestOf(message, digest), point, ecdsaOptions),
  };
}

export function loadSecp256k1(): typeof secp256k1 {
  return secp256k1;
}
