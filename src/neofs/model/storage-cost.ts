import type { PlacementPolicy } from './placement/policy.js';

const GIB = 2n ** 30n;

/**
 * A node deletes a container's objects when an epoch begins that is this far after the first one not paid for
 * (neofs-node, pkg/local_object_storage/shard/gc.go).
 */
export const UNPAID_EPOCHS = 3n;

/** What each node holds of a payload: a whole copy under a `REP` rule, or one part under an `EC` rule. */
export function storedShares({ replicas, erasureCoding }: PlacementPolicy, bytes: bigint): bigint[] {
  const copies = replicas.flatMap(({ count }) => Array<bigint>(count).fill(bytes));
  const parts = erasureCoding.flatMap(({ dataParts, parityParts }) =>
    Array<bigint>(dataParts + parityParts).fill((bytes + BigInt(dataParts) - 1n) / BigInt(dataParts)),
  );
  return [...copies, ...parts];
}

/**
 * What a node is paid for one epoch. It is rounded down, but never to nothing
 * (neofs-contract, contracts/balance/contract.go).
 */
export function nodePayment(bytes: bigint, price: bigint): bigint {
  if (bytes === 0n || price === 0n) return 0n;
  return (bytes * price) / GIB || 1n;
}

/** The payments for one epoch, one for each node that is paid anything. */
export function storagePayments(policy: PlacementPolicy, bytes: bigint, price: bigint): bigint[] {
  return storedShares(policy, bytes)
    .map((share) => nodePayment(share, price))
    .filter((payment) => payment > 0n);
}
