import { messageOf } from '../core/errors.js';
import { Opcode } from '../core/script/opcodes.js';
import { MAX_ITEM_COUNT } from '../core/stack-item/item.js';
import type { Frame, Position, ScriptContext } from './context.js';
import { instructionEnd, opcodeName } from './decoding.js';
import { VmFault } from './fault.js';
import { INSTRUCTIONS } from './instructions/table.js';
import { Machine, type MachineOptions, positionsOf } from './machine.js';
import { OPCODE_PRICES } from './prices.js';

export type StepHook<Data> = (context: ScriptContext<Data>, offset: number, opcode: number) => void;

export interface VmOptions<Data> extends MachineOptions {
  /** Whatever a hook throws becomes a FAULT. */
  readonly onSyscall?: (id: number) => void;
  readonly onCallToken?: (index: number) => void;
  /** Runs before each instruction. */
  readonly onStep?: StepHook<Data>;
}

export interface FaultRecord<Data> {
  /** As a node words it: `at instruction 5 (THROW): unhandled exception: "no"`. */
  readonly message: string;
  readonly cause: unknown;
  /** The invocation stack, innermost first. */
  readonly trace: readonly Position<Data>[];
  /** Where an exception that has since passed through `finally` was thrown. */
  readonly origin: readonly Position<Data>[] | undefined;
}

/** Leaves a hook that an exception has passed through. The script goes on at the handler. */
class Unwound extends VmFault {}

/** NeoVM under the rules of Gorgon. One instance makes one run. */
export class Vm<Data = unknown> extends Machine<Data> {
  fault: FaultRecord<Data> | undefined;
  readonly #options: VmOptions<Data>;

  constructor(options: VmOptions<Data> = {}) {
    super(options);
    this.#options = options;
  }

  get state(): 'BREAK' | 'HALT' | 'FAULT' {
    if (this.fault !== undefined) return 'FAULT';
    return this.frames.length === 0 ? 'HALT' : 'BREAK';
  }

  /** Runs to the end. It never throws. */
  run(): 'HALT' | 'FAULT' {
    if (this.fault === undefined) this.#runAbove(0);
    return this.fault === undefined ? 'HALT' : 'FAULT';
  }

  /** Runs one instruction. */
  step(): void {
    const frame = this.frames.at(-1);
    if (frame === undefined || this.fault !== undefined) return;
    try {
      this.#options.onStep?.(frame.context, frame.next, frame.code[frame.next] ?? Opcode.RET);
      this.#execute(frame);
    } catch (error) {
      this.#recordFault(frame, error);
    }
  }

  /**
   * For a hook that needs a script's result at once: runs what `load` puts on top until it returns. A fault, or an
   * exception that is caught further down, leaves the hook by a throw, which the hook must let pass.
   */
  runNested(load: () => void): void {
    const depth = this.frames.length;
    this.unwound = false;
    load();
    this.#runAbove(depth);
    if (this.fault !== undefined) throw new VmFault(this.fault.message);
    if (this.unwound) throw new Unwound('an exception passed through this call');
  }

  syscall(id: number): void {
    this.#callHook(this.#options.onSyscall, id, 'syscalls');
  }

  callToken(index: number): void {
    this.#callHook(this.#options.onCallToken, index, 'method tokens');
  }

  #callHook(hook: ((operand: number) => void) | undefined, operand: number, what: string): void {
    if (hook === undefined) throw new VmFault(`this VM has no ${what}`);
    try {
      hook(operand);
    } catch (error) {
      if (!(error instanceof Unwound)) throw error;
    }
    // A fault in a nested run stands, even when the hook has swallowed it.
    if (this.fault !== undefined) throw new VmFault(this.fault.message);
  }

  #runAbove(depth: number): void {
    const { frames } = this;
    if (this.#options.onStep !== undefined) {
      while (frames.length > depth && this.fault === undefined) this.step();
      return;
    }
    let frame: Frame<Data> | undefined;
    try {
      while (frames.length > depth) {
        frame = frames[frames.length - 1]!;
        this.#execute(frame);
      }
    } catch (error) {
      this.#recordFault(frame!, error);
    }
  }

  #execute(frame: Frame<Data>): void {
    const { code, next: offset } = frame;
    frame.offset = offset;
    if (offset < code.length) {
      const opcode = code[offset]!;
      frame.next = instructionEnd(code, offset);
      this.gas.charge(OPCODE_PRICES[opcode]! * frame.feeFactor);
      INSTRUCTIONS[opcode]!(this.stack, frame, this);
    } else {
      this.leave();
    }
    if (this.references.count > MAX_ITEM_COUNT) {
      throw new VmFault(`stack is too big: ${this.references.count} vs ${MAX_ITEM_COUNT}`);
    }
  }

  #recordFault(frame: Frame<Data>, cause: unknown): void {
    if (this.fault !== undefined) return;
    const position = this.frames.indexOf(frame);
    const callers = position < 0 ? this.frames : this.frames.slice(0, position);
    const name = opcodeName(frame.code[frame.offset] ?? Opcode.RET);
    this.fault = {
      message: `at instruction ${frame.offset} (${name}): ${messageOf(cause)}`,
      cause,
      trace: positionsOf([frame, ...callers.toReversed()]),
      origin: name === 'ENDFINALLY' && this.exception !== undefined ? this.thrownAt : undefined,
    };
  }
}
