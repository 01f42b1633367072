import { p256 } from '@noble/curves/nist.js';
import { sha256, sha512 } from '@noble/hashes/sha2.js';
import type { DigestName, SigningKey, VerifyingKey } from '../types.js';
import { verifierFor } from './key-tables.js';
import { webCryptoSigner } from './web-crypto.js';

const ecdsaOptions = { prehash: false, lowS: false };

const digestOf = (message: Uint8Array, digest: DigestName): Uint8Array =>
  digest === 'sha256' ? sha256(message) : sha512(message);

/** Throws for a scalar outside the curve's order. */
export function importSigningKey(privateKey: Uint8Array): SigningKey {
  const publicKey = p256.getPublicKey(privateKey, true);
  const sign: SigningKey['sign'] = (message, digest) => p256.sign(digestOf(message, digest), privateKey, ecdsaOptions);
  return { publicKey, sign, signLater: webCryptoSigner(privateKey, publicKey, sign) };
}

export function importVerifyingKey(point: Uint8Array): VerifyingKey {
  return {
    verify: (message, signature, digest) =>
      verifierFor(point).verify(signature, digestOf(message, digest), point, ecdsaOptions),
  };
}
