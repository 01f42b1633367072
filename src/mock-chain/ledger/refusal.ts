import { NeoError } from '../../core/errors.js';
import { VmFault } from '../../vm/fault.js';

// Fault texts are part of a block's application log, so they follow neo-go's rather than this package's style.

/** A fault that the log puts after its syscall's name: "System.Storage.Put failed: key is too big". */
export class Refusal extends VmFault {}

/** Turns a failure of `action` into a refusal, with `context` before its reason. */
export function refusing<Result>(context: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof NeoError ? new Refusal(context + cause.message, { cause }) : cause;
  }
}

/** Faults unless the condition holds. */
export function demand(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new VmFault(reason);
}
