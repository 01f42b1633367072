import { bytesToHex, compareBytes, requireBytes } from '../bytes.js';
import { InvalidInputError } from '../errors.js';
import { pointOf } from './points.js';

export { verifySignature, verifyWithDigest } from './verify.js';

/** Whether the bytes are a P-256 point, compressed or not. */
export function isPublicKey(bytes: Uint8Array): boolean {
  return pointOf(bytes) !== null;
}

function requirePoint(publicKey: Uint8Array): Uint8Array {
  const point = pointOf(requireBytes(publicKey, 'A public key'));
  if (point !== null) return point.uncompressed;
  // Other lengths are not shown: 32 bytes may be a private key.
  const problem = publicKey.length === 33 ? `${bytesToHex(publicKey)} is not` : `${publicKey.length} bytes are not`;
  throw new InvalidInputError(`A public key must be a 33-byte compressed P-256 point, and ${problem} one.`, {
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
