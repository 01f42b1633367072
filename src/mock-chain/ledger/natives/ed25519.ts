import { createHash } from 'node:crypto';
import { equalBytes, reversedHex } from '../../../core/bytes.js';
import { loadEd25519 } from './libraries.js';

const scalarOf = (littleEndian: Uint8Array): bigint => BigInt(`0x${reversedHex(littleEndian)}`);

/**
 * RFC 8032's equation without the cofactor, for any key that decodes, as nodes check it. Neither ready-made check does
 * that: the curve library's uses the cofactor, and Node 24's refuses a key of small order.
 */
export function verifyEd25519(message: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean {
  const { Point } = loadEd25519();
  const r = signature.subarray(0, 32);
  const s = scalarOf(signature.subarray(32));
  if (s >= Point.Fn.ORDER) return false;
  let key: typeof Point.BASE;
  try {
    key = Point.fromBytes(publicKey, true);
  } catch {
    return false;
  }
  const k = scalarOf(createHash('sha512').update(r).update(publicKey).update(message).digest()) % Point.Fn.ORDER;
  return equalBytes(Point.BASE.multiplyUnsafe(s).subtract(key.multiplyUnsafe(k)).toBytes(), r);
}
