import { loadSecp256k1 } from '#crypto';
import { requireBytes } from '../bytes.js';

/** Recovery ID, r and s, as the curve library takes them. */
function recoverableForm(signature: Uint8Array): Uint8Array | null {
  if (signature.length === 65) {
    const v = signature[64]!;
    const recovery = v >= 27 ? v - 27 : v;
    return recovery > 1 ? null : Uint8Array.of(recovery, ...signature.subarray(0, 64));
  }
  if (signature.length !== 64) return null;
  // EIP-2098 keeps the recovery ID in the top bit of s.
  const recoverable = Uint8Array.of(signature[32]! >> 7, ...signature);
  recoverable[33]! &= 0x7f;
  return recoverable;
}

/**
 * The 33-byte secp256k1 key that signed a 32-byte hash, or `null` for anything invalid. The signature has
 * 65 bytes (r, s, and a v of 0, 1, 27 or 28) or the 64 of EIP-2098.
 */
export function recoverSecp256k1(hash: Uint8Array, signature: Uint8Array): Uint8Array | null {
  const recoverable = recoverableForm(requireBytes(signature, 'The signature'));
  if (requireBytes(hash, 'The hash').length !== 32 || recoverable === null) return null;
  const curve = loadSecp256k1();
  try {
    return curve.recoverPublicKey(recoverable, hash, { prehash: false });
  } catch {
    return null;
  }
}
