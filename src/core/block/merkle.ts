import { concatBytes } from '../bytes.js';
import { type Hash256, ZERO_HASH256, doubleSha256, hash256FromBytes, hashToBytes } from '../hash.js';

/** The Merkle root of a block's transaction hashes. The last node of an odd level pairs with itself. */
export function merkleRoot(hashes: readonly Hash256[]): Hash256 {
  if (hashes.length === 0) return ZERO_HASH256;
  let level = hashes.map(hashToBytes);
  while (level.length > 1) {
    const parents: Uint8Array[] = [];
    for (let index = 0; index < level.length; index += 2) {
      parents.push(doubleSha256(concatBytes([level[index]!, level[index + 1] ?? level[index]!])));
    }
    level = parents;
  }
  return hash256FromBytes(level[0]!);
}
