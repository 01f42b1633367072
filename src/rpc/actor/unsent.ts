import type { Transaction } from '../../core/transaction/transaction.js';

const MAX_REMEMBERED = 4096;

interface Origin {
  /** The chain's height when it was made. */
  readonly height: number;
  isUnsent: boolean;
}

/** Transactions that this process made with a random nonce. Forgetting one only makes a refusal of it doubtful. */
const origins = /* @__PURE__ */ new Map<string, Origin>();

// Not the hash, since a caller may adjust the fees between preparing and signing.
const keyOf = ({ nonce, signers }: Transaction): string => `${nonce} ${signers[0]?.account}`;

export function noteUnsent(transaction: Transaction, height: number): void {
  origins.set(keyOf(transaction), { height, isUnsent: true });
  if (origins.size > MAX_REMEMBERED) origins.delete(origins.keys().next().value!);
}

/** A replacement is sure to be new only if its original was made here: an earlier run may have made the same one. */
export function noteReplacement(transaction: Transaction): void {
  const origin = origins.get(keyOf(transaction));
  if (origin !== undefined) origin.isUnsent = true;
}

/** Notes that a transaction is being sent. If it is for the first time, gives the chain's height when it was made. */
export function takeUnsent(transaction: Transaction): number | undefined {
  const origin = origins.get(keyOf(transaction));
  if (!origin?.isUnsent) return undefined;
  origin.isUnsent = false;
  return origin.height;
}
