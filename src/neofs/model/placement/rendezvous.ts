import murmur from 'murmurhash3js-revisited';

/** The first half of MurmurHash3 x64-128. */
export function hash64(bytes: Uint8Array): bigint {
  return BigInt(`0x${murmur.x64.hash128(bytes).slice(0, 16)}`);
}

/** MurmurHash3's finalizer over the two hashes. */
function distance(left: bigint, right: bigint): bigint {
  const fold = (value: bigint): bigint => value ^ (value >> 33n);
  const multiply = (value: bigint, factor: bigint): bigint => BigInt.asUintN(64, fold(value) * factor);
  return fold(multiply(multiply(left ^ right, 0xff51afd7ed558ccdn), 0xc4ceb9fe1a85ec53n));
}

export interface Candidate {
  readonly hash: bigint;
  readonly weight: number;
}

/** Weighted rendezvous order: nearest to `pivot` first. Equal weights, zero included, are left out of it. */
export function rank<Item extends Candidate>(items: readonly Item[], pivot: bigint): Item[] {
  const weighted = items.some(({ weight }) => weight !== items[0]!.weight);
  return items
    .map((item) => {
      const plain = distance(item.hash, pivot);
      return { item, score: weighted ? Number(plain) / item.weight : plain };
    })
    .sort((left, right) => Number(left.score > right.score) - Number(left.score < right.score))
    .map(({ item }) => item);
}
