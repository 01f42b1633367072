import type { ContractCall } from '../../core/script/call.js';

/**
 * The index of the call at which a script of several faults, found by bisection. The exception cannot tell: a C# node
 * names no place, and the offset that neo-go names may be in a contract's script.
 */
export async function findFaultingCall(
  calls: readonly ContractCall[],
  halts: (calls: readonly ContractCall[]) => Promise<boolean>,
): Promise<number | undefined> {
  let low = 0;
  let high = calls.length - 1;
  try {
    while (low < high) {
      const middle = (low + high) >> 1;
      if (await halts(calls.slice(0, middle + 1))) low = middle + 1;
      else high = middle;
    }
  } catch {
    // The FAULT is what the caller must hear of, with or without its place.
    return undefined;
  }
  return low;
}
