import { importVerifyingKey, uncompressPoint } from '#crypto';
import { bytesToHex, bytesToLatin1, compareBytes, requireBytes } from '../bytes.js';
import type { DigestName, VerifyingKey } from '../crypto/types.js';
import { InvalidInputError } from '../errors.js';
import { RecentMap } from '../recent-map.js';

interface Point {
  readonly uncompressed: Uint8Array;
  verifyingKey?: VerifyingKey;
}

// Importing a key costs several verifications, and the same few keys sign nearly everything.
const points = /* @__PURE__ */ new RecentMap<string, Point | null>(2048);

function pointOf(publicKey: Uint8Array): Point | null {
  const prefix = publicKey[0];
  const wellFormed = publicKey.length === 33 ? prefix === 2 || prefix === 3 : publicKey.length === 65 && prefix === 4;
  if (!wellFormed) return null;
  return points.obtain(bytesToLatin1(publicKey), () => {
    try {
      return { uncompressed: uncompressPoint(publicKey) };
    } catch {
      return null;
    }
  });
}

/** Whether the bytes are a P-256 point, compressed or not. */
export function isPublicKey(bytes: Uint8Array): boolean {
  return pointOf(bytes) !== null;
}

function requirePoint(publicKey: Uint8Array): Uint8Array {
  const point = pointOf(requireBytes(publicKey, 'A public key'));
  if (point !== null) return point.uncompressed;
  // Other lengths are not shown: 32 bytes may be a private key.
  const problem = publicKey.length === 33 ? `${bytesToHex(publicKey)} is not` : `${publicKey.length} bytes are not`;
  throw new InvalidInputError(`A public key is a 33-byte compressed P-256 point, and ${problem} one.`, {
    code: 'INVALID_PUBLIC_KEY',
  });
}

/** Checks a key in either form and gives its 33 compressed bytes. */
export function compressPublicKey(publicKey: Uint8Array): Uint8Array {
  const point = requirePoint(publicKey);
  const compressed = point.slice(0, 33);
  compressed[0] = 2 + (point[64]! & 1);
  return compressed;
}

/** The protocol's order: by X, then by Y. It is not the order of the compressed bytes. */
export function comparePublicKeys(left: Uint8Array, right: Uint8Array): number {
  return compareBytes(requirePoint(left), requirePoint(right));
}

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
