import { type Hash160, hashScript } from '../core/hash.js';
import { VmFault } from './fault.js';
import type { VmItem } from './items.js';
import type { EvaluationStack } from './stack.js';

export interface LoadOptions<Data> {
  /** Whatever the host keeps for each context, such as the contract and its call flags. */
  readonly data: Data;
  /** The hash of the script, unless given. */
  readonly hash?: Hash160;
  readonly offset?: number;
  /** How many items the script must leave for its caller. Any number, unless given. */
  readonly returnCount?: number;
  /** No gas is charged while this context is on top. */
  readonly free?: boolean;
  /** Runs once the context is gone. `completed` is false while an exception is on its way. It may throw a fault. */
  onUnload?(context: ScriptContext<Data>, completed: boolean): void;
}

/** One loading of a script, shared by the frames of its internal calls. */
export class ScriptContext<Data = unknown> {
  statics: VmItem[] | undefined;
  readonly data: Data;
  #hash: Hash160 | undefined;

  constructor(
    readonly script: Uint8Array,
    readonly stack: EvaluationStack,
    readonly caller: ScriptContext<Data> | undefined,
    readonly options: LoadOptions<Data>,
  ) {
    this.data = options.data;
    this.#hash = options.hash;
  }

  get hash(): Hash160 {
    return (this.#hash ??= hashScript(this.script));
  }
}

export interface TryBlock {
  readonly catchOffset: number | undefined;
  readonly finallyOffset: number | undefined;
  /** Where to go after `finally`; -1 until `ENDTRY` names it. */
  endOffset: number;
  phase: 'try' | 'catch' | 'finally';
}

/** Where one entry of the invocation stack stood at some moment. */
export interface Position<Data = unknown> {
  readonly context: ScriptContext<Data>;
  readonly offset: number;
}

/** One entry of the invocation stack. */
export class Frame<Data = unknown> {
  readonly code: Uint8Array;
  /** The instruction that runs, or ran last. */
  offset: number;
  locals: VmItem[] | undefined;
  arguments: VmItem[] | undefined;
  tryBlocks: TryBlock[] | undefined;

  constructor(
    readonly context: ScriptContext<Data>,
    public next: number,
    readonly feeFactor: number,
    readonly returnCount: number | undefined,
  ) {
    this.code = context.script;
    this.offset = next;
  }

  /** The first byte after the opcode. */
  get operand(): number {
    return this.code[this.offset + 1]!;
  }

  jump(target: number): void {
    if (target < 0 || target >= this.code.length) throw new VmFault('instruction offset is out of range');
    this.next = target;
  }
}
