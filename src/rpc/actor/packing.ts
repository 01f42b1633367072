import { NeoError } from '../../core/errors.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import type { Transaction } from '../../core/transaction/transaction.js';

/** Why a transaction of fewer calls may still go through. */
const LIMIT_CODES = ['EXECUTION_FAULT', 'CALL_REFUSED', 'FEE_ABOVE_LIMIT', 'INSUFFICIENT_GAS'];

/** A transaction of the first `count` calls. */
export interface Packed {
  readonly count: number;
  readonly transaction: Transaction;
}

export interface Packing {
  /** Prepares a transaction of the first `count` calls. */
  readonly prepare: (count: number) => Promise<Transaction>;
  readonly maxScriptBytes: number;
  readonly maxSystemFee: bigint;
  /** How many calls fitted the last transaction. */
  readonly guess: number | undefined;
}

function countWithin(maxScriptBytes: number, calls: readonly ContractCall[]): number {
  let bytes = 0;
  for (const [index, call] of calls.entries()) {
    bytes += callScript(call).length;
    if (bytes > maxScriptBytes) return Math.max(1, index);
  }
  return calls.length;
}

/**
 * The most calls from the start of the list that one transaction can hold. Dry runs decide, since they meet every limit
 * at once: on events, on the stack and on GAS. It throws the first call's own error when that cannot go even alone.
 */
export async function pack(calls: readonly ContractCall[], packing: Packing): Promise<Packed> {
  const { prepare, maxScriptBytes, maxSystemFee, guess } = packing;
  let best: Packed | undefined;
  let tooMany = countWithin(maxScriptBytes, calls) + 1;
  const likely = guess === undefined ? [tooMany - 1] : [guess, guess + 1, tooMany - 1];
  for (let fitting = 0; fitting + 1 < tooMany; fitting = best?.count ?? 0) {
    const count = likely.find((it) => it > fitting && it < tooMany) ?? (fitting + tooMany) >> 1;
    const transaction = await prepare(count).catch((error: unknown) => {
      if (count > 1 && error instanceof NeoError && LIMIT_CODES.includes(error.code)) return undefined;
      throw error;
    });
    // One call cannot be split, so the node judges it.
    if (transaction !== undefined && (count === 1 || transaction.systemFee <= maxSystemFee))
      best = { count, transaction };
    else tooMany = count;
  }
  return best!;
}
