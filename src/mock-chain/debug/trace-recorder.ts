import type { AbiParameter } from '../../core/contract/manifest.js';
import type { Hash160 } from '../../core/hash.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { ScriptContext } from '../../vm/context.js';
import { VmFault } from '../../vm/fault.js';
import { toDatoshi } from '../../vm/gas-meter.js';
import type { VmItem } from '../../vm/items.js';
import { toStackItem } from '../../vm/plain-items.js';
import type { Callee, RunWatcher, WatchedRun } from '../ledger/engine/watcher.js';
import { NATIVES } from '../ledger/natives/natives.js';
import { nativeId } from '../ledger/state/native-ids.js';
import { ownKey } from '../ledger/state/state.js';
import type { CallTrace, TraceStep, TracedCall, TracedValue } from './call-trace.js';
import type { FaultReport } from './fault-report.js';
import type { RunContext } from './run-context.js';
import type { SourceMaps, SourcePlace } from './source-maps.js';

// Calls are priced by their number and not by their size, so without a limit a loop could fill the host's memory.
const MAX_TRACE_BYTES = 64 * 1024 * 1024;
const BYTES_PER_STEP = 512;
const BYTES_PER_ITEM = 64;

type Writable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

interface OpenCall {
  readonly call: Writable<TracedCall> & { readonly steps: TraceStep[] };
  readonly picoGasAtStart: bigint;
  readonly returns: readonly Pick<TracedValue, 'type'>[];
}

interface Owner {
  readonly contract: Hash160;
  readonly contractName: string;
}

/** Builds the trace of one run. */
export class TraceRecorder implements RunWatcher {
  readonly #open: OpenCall[] = [];
  /** Whose storage each ID is. A contract can write only after it has been entered, or through a native one. */
  readonly #owners = new Map<number, Owner>(
    NATIVES.map(({ name, hash }) => [nativeId(name), { contract: hash, contractName: name }]),
  );
  #root: TracedCall | undefined;
  #room = MAX_TRACE_BYTES;
  #truncated = false;

  constructor(
    private readonly run: WatchedRun,
    private readonly sources: SourceMaps,
  ) {}

  enter(context: ScriptContext<Callee>, args: readonly VmItem[]): void {
    const { contract, method } = context.data;
    const owner = contract && { contract: contract.hash, contractName: contract.manifest.name };
    if (contract !== undefined) this.#owners.set(contract.id, owner!);
    const declared = contract?.manifest.abi.methods.find(
      ({ name, offset }) => name === method && offset === context.options.offset,
    );
    const call: OpenCall['call'] = {
      kind: 'call',
      contract: context.hash,
      ...(owner && { ...owner, method }),
      args: this.#values(args, declared?.parameters),
      outcome: 'faulted',
      results: [],
      gasConsumed: 0n,
      ...this.sources.lineOf(context.caller, this.run.vm.frames),
      steps: [],
    };
    if (this.#root === undefined) this.#root = call;
    else this.#add(call);
    const returns = declared === undefined ? [] : [{ type: declared.returntype }];
    this.#open.push({ call, returns, picoGasAtStart: this.run.vm.gas.consumedPico });
  }

  leave({ stack }: ScriptContext<Callee>, completed: boolean): void {
    const { call, returns } = this.#close();
    call.outcome = completed ? 'returned' : 'threw';
    if (completed) call.results = this.#values(stack.items, returns);
  }

  event(contract: Hash160, eventName: string, args: readonly VmItem[]): void {
    const declared = this.run.state.contract(contract)?.manifest.abi.events.find(({ name }) => name === eventName);
    this.#add({ kind: 'event', contract, eventName, args: this.#values(args, declared?.parameters), ...this.#line() });
  }

  log(contract: Hash160, message: string): void {
    this.#room -= message.length;
    this.#add({ kind: 'log', contract, message, ...this.#line() });
  }

  write(whole: Uint8Array, value: Uint8Array | undefined): void {
    const owner = this.#owners.get(new DataView(whole.buffer, whole.byteOffset).getInt32(0, true));
    if (owner === undefined) return;
    const [before, after] = [this.run.state.get(whole), value].map((bytes) => bytes && this.#copy(bytes));
    const key = this.#copy(ownKey(whole));
    this.#add({ kind: 'write', ...owner, key, ...(before && { before }), ...(after && { after }), ...this.#line() });
  }

  /** Once the run is over. */
  finish(context: RunContext, fault: FaultReport | undefined): CallTrace {
    while (this.#open.length > 0) this.#close();
    return {
      ...context,
      state: fault === undefined ? 'HALT' : 'FAULT',
      gasConsumed: this.run.vm.gas.consumed,
      root: this.#root!,
      ...(fault && { fault }),
      truncated: this.#truncated,
    };
  }

  #close(): OpenCall {
    const open = this.#open.pop()!;
    open.call.gasConsumed = toDatoshi(this.run.vm.gas.consumedPico - open.picoGasAtStart);
    return open;
  }

  #add(step: TraceStep): void {
    this.#room -= BYTES_PER_STEP;
    if (this.#room < 0) this.#truncated = true;
    else this.#open.at(-1)!.call.steps.push(step);
  }

  #line(): Pick<SourcePlace, 'source'> {
    const { frames } = this.run.vm;
    return this.sources.lineOf(frames.at(-1)?.context, frames);
  }

  #values(items: readonly VmItem[], declared: readonly Partial<AbiParameter>[] = []): TracedValue[] {
    return items.map((value, index) => {
      const item = this.#snapshot(value);
      return { ...declared[index], ...(item && { item }) };
    });
  }

  #snapshot(value: VmItem): StackItem | undefined {
    if (this.#room < 0) return undefined;
    try {
      return this.#detached(toStackItem(value));
    } catch (error) {
      if (error instanceof VmFault) return undefined;
      throw error;
    }
  }

  /** A script goes on changing its buffers, and other bytes may be the chain's own. */
  #detached(item: StackItem): StackItem {
    this.#room -= BYTES_PER_ITEM;
    if (this.#room < 0) throw new VmFault('too big');
    switch (item.type) {
      case 'ByteString':
      case 'Buffer':
        return { type: item.type, value: this.#copy(item.value) };
      case 'Array':
      case 'Struct':
        return { type: item.type, value: item.value.map((each) => this.#detached(each)) };
      case 'Map':
        return {
          type: 'Map',
          value: item.value.map(({ key, value }) => ({ key: this.#detached(key), value: this.#detached(value) })),
        };
      default:
        return item;
    }
  }

  #copy(bytes: Uint8Array): Uint8Array {
    this.#room -= bytes.length;
    return new Uint8Array(bytes);
  }
}
