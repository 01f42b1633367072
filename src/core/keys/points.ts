import { uncompressPoint } from '#crypto';
import { bytesToLatin1 } from '../bytes.js';
import type { VerifyingKey } from '../crypto/types.js';
import { RecentMap } from '../recent-map.js';

export interface Point {
  readonly uncompressed: Uint8Array;
  verifyingKey?: VerifyingKey;
}

// Importing a key costs several verifications, and the same few keys sign nearly everything.
const points = /* @__PURE__ */ new RecentMap<string, Point | null>(2048);

/** The point that a public key names, or `null` for bytes that are not one. */
export function pointOf(publicKey: Uint8Array): Point | null {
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
