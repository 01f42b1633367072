import type { VmItem } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import type { Engine } from '../engine/engine.js';

export interface Syscall {
  /** In the units of the opcodes' prices. */
  readonly price: number;
  readonly callFlags?: number;
  /** It pops its own arguments. Whatever it gives, other than `undefined`, is pushed. */
  run(engine: Engine, stack: EvaluationStack): VmItem | void;
}

/** By their names. */
export type Syscalls = Readonly<Record<string, Syscall>>;

/** Call flags as a log shows them. */
export const flagsMismatch = (held: number, needed: number): string =>
  [held, needed].map((flags) => flags.toString(2).padStart(5, '0')).join(' vs ');
