import { requireBytes } from '../core/bytes.js';
import { InvalidInputError, NeoError, quote } from '../core/errors.js';
import { type OptionNames, requireKnownOptions } from '../core/options.js';
import { syscallId } from '../core/script/builder.js';
import type { StackItem } from '../core/stack-item/item.js';
import { opcodeName } from '../vm/decoding.js';
import { VmFault } from '../vm/fault.js';
import { fromStackItem, toStackItem } from '../vm/plain-items.js';
import { Vm } from '../vm/vm.js';

const DEFAULT_GAS_LIMIT = 20n * 10n ** 8n;
/** 30 datoshi, as on a new network, in picoGAS. */
const FEE_FACTOR = 300_000;

/** The evaluation stack, as a syscall sees it. */
export interface SyscallStack {
  pop(): StackItem;
  push(item: StackItem): void;
}

/** Options of `runScript`. */
export interface RunScriptOptions {
  /** In fractions of GAS. 20 GAS unless given. */
  readonly gasLimit?: bigint | undefined;
  /** By name, such as `System.Runtime.Log`. They are free, and what one throws ends the run in FAULT. */
  readonly syscalls?: Readonly<Record<string, (stack: SyscallStack) => void>> | undefined;
  /** Runs before each instruction. */
  readonly onStep?: ((offset: number, opcode: string) => void) | undefined;
}

const OPTIONS: OptionNames<RunScriptOptions> = { gasLimit: true, syscalls: true, onStep: true };

/** How a script ended. */
export interface ScriptResult {
  readonly state: 'HALT' | 'FAULT';
  readonly gasConsumed: bigint;
  /** The top item is last. Absent when an item holds itself, or is too large to write out. */
  readonly stack?: readonly StackItem[];
  readonly exception?: string;
}

function plainStack({ stack }: Vm): Pick<ScriptResult, 'stack'> {
  try {
    return { stack: stack.items.map((item) => toStackItem(item)) };
  } catch (error) {
    if (error instanceof NeoError) return {};
    throw error;
  }
}

/**
 * Runs a script on NeoVM alone, with no chain behind it.
 *
 * @example
 * ```ts
 * const { stack } = runScript(Uint8Array.of(Opcode.PUSH2, Opcode.PUSH3, Opcode.ADD));
 * ```
 */
export function runScript(script: Uint8Array, options: RunScriptOptions = {}): ScriptResult {
  const { gasLimit = DEFAULT_GAS_LIMIT, syscalls = {}, onStep } = requireKnownOptions(options, OPTIONS, 'runScript()');
  if (typeof gasLimit !== 'bigint' || gasLimit < 0n) {
    throw new InvalidInputError(`gasLimit must be a bigint of GAS fractions, not ${quote(gasLimit)}.`);
  }
  const handlers = new Map(Object.entries(syscalls).map(([name, handler]) => [syscallId(name), handler]));
  const vm: Vm = new Vm({
    gasLimit,
    feeFactor: FEE_FACTOR,
    onSyscall(id) {
      const handler = handlers.get(id);
      if (handler === undefined) throw new VmFault(`syscall not found: ${id}`);
      handler({ pop: () => toStackItem(vm.stack.pop()), push: (item) => vm.stack.push(fromStackItem(item)) });
    },
    ...(onStep && { onStep: (_context, offset, opcode) => onStep(offset, opcodeName(opcode)) }),
  });
  vm.load(requireBytes(script, 'The script'), { data: undefined });
  const state = vm.run();
  return { state, gasConsumed: vm.gas.consumed, ...plainStack(vm), ...(vm.fault && { exception: vm.fault.message }) };
}
