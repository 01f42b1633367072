import { plainBytes } from '../core/bytes.js';
import { Frame, type LoadOptions, type Position, ScriptContext, type TryBlock } from './context.js';
import { hasBytes, toBytes } from './conversions.js';
import { VmFault } from './fault.js';
import { GasMeter, PICO_GAS_PER_DATOSHI } from './gas-meter.js';
import { VmArray, type VmItem } from './items.js';
import { quoteBytes } from './quoting.js';
import { ReferenceCounter } from './references.js';
import { EvaluationStack } from './stack.js';

const MAX_FRAMES = 1024;

export interface MachineOptions {
  /** In datoshi. Without it a script may run for ever. */
  readonly gasLimit?: bigint;
  /** PicoGAS for each unit of an opcode's price. Without it instructions are free. */
  readonly feeFactor?: number;
}

function unhandled(exception: VmItem): VmFault {
  const shown = exception instanceof VmArray && !exception.isStruct ? (exception.items[0] ?? null) : exception;
  return new VmFault(hasBytes(shown) ? `unhandled exception: ${quoteBytes(toBytes(shown))}` : 'unhandled exception');
}

/** The frame's innermost block that can still act on an exception. Those that cannot are dropped. */
function openTryBlock({ tryBlocks = [] }: Frame): TryBlock | undefined {
  while (tryBlocks.length > 0) {
    const block = tryBlocks.at(-1)!;
    if (block.phase === 'try' || (block.phase === 'catch' && block.finallyOffset !== undefined)) return block;
    tryBlocks.pop();
  }
  return undefined;
}

export function positionsOf<Data>(frames: readonly Frame<Data>[]): Position<Data>[] {
  return frames.map(({ context, offset }) => ({ context, offset }));
}

/** The state that instructions work on: the invocation stack, the evaluation stack and gas. */
export abstract class Machine<Data = unknown> {
  readonly references = new ReferenceCounter();
  readonly frames: Frame<Data>[] = [];
  readonly gas: GasMeter;
  /** The stack of the running context. After HALT it holds the results. */
  stack = new EvaluationStack(this.references);
  /** What was thrown and is not caught yet. */
  exception: VmItem | undefined;
  /** The invocation stack, innermost first, when `exception` was thrown. It is kept once a `finally` block starts. */
  protected thrownAt: readonly Position<Data>[] | undefined;
  /** Whether an exception, and not a return, last moved control between frames. */
  protected unwound = false;
  readonly #feeFactor: number;

  constructor({ gasLimit, feeFactor = 0 }: MachineOptions) {
    this.gas = new GasMeter(gasLimit);
    this.#feeFactor = feeFactor;
  }

  abstract syscall(id: number): void;
  abstract callToken(index: number): void;

  /** The context on top. */
  get context(): ScriptContext<Data> | undefined {
    return this.frames.at(-1)?.context;
  }

  /** Whether the context on top is inside the `try` part of a block. */
  get insideTry(): boolean {
    const { frames, context } = this;
    for (let index = frames.length - 1; index >= 0 && frames[index]!.context === context; index--) {
      if (frames[index]!.tryBlocks?.some(({ phase }) => phase === 'try')) return true;
    }
    return false;
  }

  chargePicoGas(amount: number | bigint): void {
    if (this.context?.options.free) return;
    if (Number.isSafeInteger(amount)) this.gas.charge(amount as number);
    else this.gas.chargeLarge(BigInt(amount));
  }

  chargeDatoshi(amount: bigint): void {
    this.chargePicoGas(amount * PICO_GAS_PER_DATOSHI);
  }

  /** Puts a script on top. Its arguments are then pushed on `stack`. */
  load(script: Uint8Array, options: LoadOptions<Data>): ScriptContext<Data> {
    this.#requireRoom();
    const { returnCount, offset = 0, free } = options;
    // A script that may return anything shares its caller's stack when that is empty.
    if (returnCount !== undefined || this.stack.size > 0) this.stack = new EvaluationStack(this.references);
    const context = new ScriptContext(plainBytes(script), this.stack, this.context, options);
    this.frames.push(new Frame(context, offset, free ? 0 : this.#feeFactor, returnCount));
    return context;
  }

  /** Calls into the script on top. */
  call(offset: number): void {
    this.#requireRoom();
    const { context, feeFactor } = this.frames.at(-1)!;
    const frame = new Frame(context, offset, feeFactor, undefined);
    frame.jump(offset);
    this.frames.push(frame);
  }

  /** What `RET` does. */
  leave(): void {
    const frame = this.frames.pop()!;
    const results = frame.context.stack;
    const callerStack = this.context?.stack;
    if (callerStack !== undefined && callerStack !== results) {
      if (frame.returnCount !== undefined && frame.returnCount !== results.size) {
        throw new VmFault(`invalid return values count: expected ${frame.returnCount}, got ${results.size}`);
      }
      for (const item of results.items) callerStack.items.push(item);
      this.stack = callerStack;
    }
    this.unwound = false;
    this.#unload(frame);
  }

  /** What `THROW` does: it unloads frames up to the nearest handler, or faults when there is none. */
  raise(exception: VmItem): void {
    this.thrownAt = undefined;
    this.propagate(exception);
  }

  /** Takes an exception to its next handler, which is what `ENDFINALLY` does with one that is on its way. */
  propagate(exception: VmItem): void {
    this.exception = exception;
    const frame = this.frames.findLast((candidate) => openTryBlock(candidate) !== undefined);
    if (frame === undefined) throw unhandled(exception);
    const block = openTryBlock(frame)!;
    const catchOffset = block.phase === 'try' ? block.catchOffset : undefined;
    if (catchOffset === undefined) this.thrownAt ??= positionsOf(this.frames.toReversed());
    while (this.frames.at(-1) !== frame) this.#unload(this.frames.pop()!);
    this.unwound = true;
    this.stack = frame.context.stack;
    if (catchOffset !== undefined) {
      block.phase = 'catch';
      this.stack.push(exception);
      this.exception = undefined;
      frame.jump(catchOffset);
    } else {
      block.phase = 'finally';
      frame.jump(block.finallyOffset!);
    }
  }

  #unload({ locals, arguments: parameters, context }: Frame<Data>): void {
    this.references.removeAll(locals);
    this.references.removeAll(parameters);
    if (this.context === context) return;
    this.references.removeAll(context.statics);
    context.options.onUnload?.(context, this.exception === undefined);
  }

  #requireRoom(): void {
    if (this.frames.length >= MAX_FRAMES) throw new VmFault(`invocation stack is too big: ${this.frames.length}`);
  }
}
