import { importVerifyingKey } from '#crypto';
import { requireBytes } from '../bytes.js';
import type { DigestName } from '../crypto/types.js';
import { pointOf } from './points.js';

export function verifyWithDigest(
  message: Uint8Array,
  signature: Uint8Array,
  publicKey: Uint8Array,
  digest: DigestName,
): boolean {
  const point = pointOf(publicKey);
  if (point === null || signature.length !== 64) return false;
  // The placeholder with which fees are worked out. Zero is no valid part of a signature.
  if (!signature.some(Boolean)) return false;
  point.verifyingKey ??= importVerifyingKey(point.uncompressed);
  return point.verifyingKey.verify(message, signature, digest);
}

/** Checks a 64-byte P-256 signature over SHA-256 of the message. A malformed key or signature gives `false`. */
export function verifySignature(message: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean {
  return verifyWithDigest(
    requireBytes(message, 'The message'),
    requireBytes(signature, 'The signature'),
    requireBytes(publicKey, 'The public key'),
    'sha256',
  );
}
