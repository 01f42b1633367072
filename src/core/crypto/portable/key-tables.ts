// A table of a public key's multiples makes its signatures several times faster to check. The curve library builds
// such tables, but its `verify` takes a key as bytes and so never finds one. Here it is given points that do.
// Every step and check of ECDSA stays the library's, and nothing secret passes through.
import { type ECDSA, type WeierstrassPoint, ecdsa } from '@noble/curves/abstract/weierstrass.js';
import { p256 } from '@noble/curves/nist.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToLatin1 } from '../../bytes.js';
import { RecentMap } from '../../recent-map.js';

type Point = WeierstrassPoint<bigint>;
type Verifier = Pick<ECDSA, 'verify'>;

/** A table costs as much as about seven verifications, so only a key that keeps coming gets one. */
export const USES_BEFORE_TABLE = 32;
/** A table holds about 0.2 MB. */
export const MAX_TABLES = 32;
const WINDOW_BITS = 6;

const recentKeys = /* @__PURE__ */ new RecentMap<string, { uses: number; verifier: Verifier }>(MAX_TABLES);

function verifierWithTable(publicKey: Uint8Array): Verifier {
  const { BASE } = p256.Point;
  const key = p256.Point.fromBytes(publicKey).precompute(WINDOW_BITS);
  class TabledPoint extends p256.Point {
    static override BASE = new TabledPoint(BASE.X, BASE.Y, BASE.Z);

    /** `a * this + b * other`. The library's own way shares doublings, and passes tables over. */
    override mulAddUnsafe(a: bigint, other: Point, b: bigint): Point {
      if (!this.equals(BASE) || !other.equals(key)) return super.mulAddUnsafe(a, other, b);
      return BASE.multiplyUnsafe(a).add(key.multiplyUnsafe(b));
    }
  }
  return ecdsa(TabledPoint, sha256);
}

/** The library's verifier, for one more signature of this key. It gives the same answers with or without a table. */
export function verifierFor(publicKey: Uint8Array): Verifier {
  const known = recentKeys.obtain(bytesToLatin1(publicKey), () => ({ uses: 0, verifier: p256 }));
  known.uses++;
  if (known.uses === USES_BEFORE_TABLE) known.verifier = verifierWithTable(publicKey);
  return known.verifier;
}
