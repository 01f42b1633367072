import { type Hash160, hashScript } from '../../core/hash.js';
import type { Position } from '../../vm/context.js';
import type { Callee } from '../ledger/engine/watcher.js';
import type { Contract } from '../ledger/state/contract.js';
import { type DebugInfo, type DebugMethod, type SourceLocation, fitsInstructions } from './debug-info.js';

/** A script with its debug info. */
export interface SourceMap {
  readonly script: Uint8Array;
  readonly info: DebugInfo;
}

export interface SourcePlace {
  readonly method?: string;
  readonly source?: SourceLocation;
}

export function sourceAt({ sequencePoints }: DebugMethod, offset: number): SourceLocation | undefined {
  const point = sequencePoints.findLast((each) => each.offset <= offset) ?? sequencePoints[0];
  return point && { file: point.file, line: point.line, column: point.column };
}

/** Whether debug info that names another hash is of this contract, as the C# optimizer leaves it. */
export function describes(info: DebugInfo, { nef, manifest }: Contract): boolean {
  const starts = new Set(info.methods.map(({ start }) => start));
  const entries = manifest.abi.methods.filter(({ offset }) => starts.has(offset));
  // The compiler makes up some methods, and those have no debug info.
  return entries.length * 2 >= manifest.abi.methods.length && fitsInstructions(info, nef.script);
}

/** The debug info that a chain has, and the scripts that it belongs to. */
export class SourceMaps {
  /** Asked for a contract that has no debug info, each time that its lines are wanted. */
  lookElsewhere: ((contract: Contract) => DebugInfo | undefined) | undefined;
  readonly #byHash = new Map<Hash160, SourceMap>();
  /** By the hash that each names. */
  readonly #given = new Map<Hash160, DebugInfo>();
  #byScript = new WeakMap<Uint8Array, SourceMap | undefined>();

  /** Without its script, the debug info waits for a contract that it describes. */
  add(info: DebugInfo, script?: Uint8Array): void {
    if (script !== undefined) this.#bind(script, info);
    else if (!this.#given.has(info.scriptHash)) this.#given.set(info.scriptHash, info);
    this.#byScript = new WeakMap();
  }

  get known(): SourceMap[] {
    return [...this.#byHash.values()];
  }

  /** The debug info whose script has not been seen. */
  get waiting(): DebugInfo[] {
    const used = new Set(this.known.map(({ info }) => info));
    return [...this.#given.values()].filter((info) => !used.has(info) && !this.#byHash.has(info.scriptHash));
  }

  of(contract: Contract | undefined): SourceMap | undefined {
    if (contract === undefined || contract.id < 0) return undefined;
    const { script } = contract.nef;
    if (!this.#byScript.has(script)) this.#byScript.set(script, this.#match(contract));
    const known = this.#byScript.get(script);
    if (known !== undefined) return known;
    const found = this.lookElsewhere?.(contract);
    if (found !== undefined) this.add(found, script);
    return found && this.of(contract);
  }

  locate({ context, offset }: Position<Callee>): SourcePlace {
    const method = this.of(context.data.contract)?.info.methods.find(
      ({ start, end }) => offset >= start && offset <= end,
    );
    if (method === undefined) return {};
    const source = sourceAt(method, offset);
    return { method: method.name, ...(source && { source }) };
  }

  /** The innermost line of a context among the frames. A library's function has none, so its caller's is taken. */
  lineOf(
    context: Position<Callee>['context'] | undefined,
    frames: readonly Position<Callee>[],
  ): Pick<SourcePlace, 'source'> {
    if (this.of(context?.data.contract) === undefined) return {};
    for (let index = frames.length - 1; index >= 0; index--) {
      const source = frames[index]!.context === context ? this.locate(frames[index]!).source : undefined;
      if (source !== undefined) return { source };
    }
    return {};
  }

  #match(contract: Contract): SourceMap | undefined {
    const { script } = contract.nef;
    const hash = hashScript(script);
    const known = this.#byHash.get(hash);
    if (known !== undefined) return known;
    const info = this.#given.get(hash) ?? this.waiting.findLast((each) => describes(each, contract));
    return info && this.#bind(script, info);
  }

  #bind(script: Uint8Array, info: DebugInfo): SourceMap {
    const hash = hashScript(script);
    if (!this.#byHash.has(hash)) this.#byHash.set(hash, { script, info });
    return this.#byHash.get(hash)!;
  }
}
