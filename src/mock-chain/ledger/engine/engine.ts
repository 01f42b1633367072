import type { Block } from '../../../core/block/block.js';
import { type Hash160, type Hash256, ZERO_HASH160 } from '../../../core/hash.js';
import type { Invocation, Trigger } from '../../../core/rpc/application-log.js';
import type { TransactionSigner } from '../../../core/transaction/signer.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import type { LoadOptions, ScriptContext } from '../../../vm/context.js';
import { VmFault } from '../../../vm/fault.js';
import { PICO_GAS_PER_DATOSHI } from '../../../vm/gas-meter.js';
import { VmArray, type VmItem } from '../../../vm/items.js';
import { Vm } from '../../../vm/vm.js';
import { Refusal } from '../refusal.js';
import type { Contract } from '../state/contract.js';
import { policyValue } from '../state/policy.js';
import type { State } from '../state/state.js';
import type { CallTree, History } from './types.js';
import type { Callee, Observers, RunWatcher, StepCounter, WatchedRun } from './watcher.js';

const MAX_NOTIFICATIONS = 512;

/** What the engine knows of each script that it has loaded. */
export interface Scope extends Callee {
  readonly callFlags: number;
  /** Whom the script sees as its caller. */
  readonly caller: Hash160;
  readonly countStep: StepCounter | undefined;
  readonly calls: CallTree[];
}

export interface ScriptOptions extends Omit<LoadOptions<Scope>, 'data'> {
  readonly callFlags: number;
  readonly caller?: Hash160;
  readonly contract?: Contract;
  readonly method?: string;
  /** For those who watch. The caller pushes them. */
  readonly args?: readonly VmItem[];
}

export interface Environment extends Observers {
  readonly trigger: Trigger;
  readonly history: History;
  /** The engine changes it in place. */
  readonly state: State;
  /** The block being made. Witnesses are verified outside any. */
  readonly block?: Block;
  readonly transaction?: Transaction;
  /** The hash of what is signed: the transaction, or else a block or a notary request. */
  readonly containerHash: () => Hash256;
  readonly gasLimit?: bigint;
}

/** The two instructions that leave the VM. */
export interface Host {
  syscall(engine: Engine, id: number): void;
  callToken(engine: Engine, index: number): void;
}

export interface RaisedEvent {
  readonly contract: Hash160;
  readonly name: string;
  readonly args: VmArray;
}

/** One run of a script against the chain. */
export class Engine implements WatchedRun {
  readonly vm: Vm<Scope>;
  readonly state: State;
  /** The last block before the one being made. */
  readonly height: number;
  /** In picoGAS. A change by the committee holds from the next run. */
  readonly feeFactor: number;
  readonly events: RaisedEvent[] = [];
  readonly invocations: Invocation[] = [];
  readonly invocationCounts = new Map<Hash160, number>();
  readonly callTree: CallTree[] = [];
  /** An oracle's callback runs with those of the request. */
  signers: readonly TransactionSigner[];
  recordedArgumentBytes = 0;
  randomCount = 0;
  /** What a stand-in threw, and the exception that it became. */
  standInError: { readonly error: unknown; readonly exception: VmItem } | undefined;
  entry: ScriptContext<Scope> | undefined;
  readonly #storagePrice: number;
  readonly #watchers: readonly RunWatcher[];
  readonly #stepWatcher: RunWatcher | undefined;

  constructor(
    readonly environment: Environment,
    host: Host,
  ) {
    const { state, block, history, transaction, gasLimit, trace } = environment;
    this.state = state;
    this.height = block === undefined ? history.height : block.index - 1;
    this.signers = transaction?.signers ?? [];
    this.feeFactor = policyValue(state, 'execFeeFactor');
    this.#storagePrice = policyValue(state, 'storagePrice') * Number(PICO_GAS_PER_DATOSHI);
    this.#watchers = trace?.(this) ?? [];
    this.#stepWatcher = this.#watchers.find((watcher) => watcher.steps !== undefined);
    const writeWatcher = this.#watchers.find((watcher) => watcher.write !== undefined);
    state.onWrite = writeWatcher && ((key, value) => writeWatcher.write!(key, value));
    this.vm = new Vm<Scope>({
      gasLimit,
      feeFactor: this.feeFactor,
      onSyscall: (id) => host.syscall(this, id),
      onCallToken: (index) => host.callToken(this, index),
      onStep: this.#stepWatcher && ((context, offset) => context.data.countStep?.(offset)),
    });
  }

  /** The script on top. */
  get context(): ScriptContext<Scope> {
    return this.vm.context!;
  }

  get scope(): Scope {
    return this.context.data;
  }

  get block(): Block {
    const { block } = this.environment;
    if (block === undefined) throw new VmFault('there is no block while a witness is verified');
    return block;
  }

  get transaction(): Transaction {
    const { transaction } = this.environment;
    if (transaction === undefined) throw new VmFault('no transaction provided');
    return transaction;
  }

  get hostError(): unknown {
    return this.standInError?.exception === this.vm.exception ? this.standInError?.error : undefined;
  }

  load(script: Uint8Array, options: ScriptOptions): void {
    const { callFlags, contract, method, args = [], caller = this.vm.context?.hash ?? ZERO_HASH160 } = options;
    const siblings = this.vm.context?.data.calls ?? this.callTree;
    const countStep = contract !== undefined && contract.id > 0 ? this.#stepWatcher?.steps!(contract) : undefined;
    const calls: CallTree[] = [];
    const data = { callFlags, caller, contract, method, countStep, calls };
    const loading = this.#watchers.length > 0 ? this.#watched(options) : options;
    // On Node 20, a literal that adds a field after a leading spread is many times slower.
    const context = this.vm.load(script, { data, ...loading });
    this.entry ??= context;
    siblings.push({ hash: context.hash, calls });
    for (const watcher of this.#watchers) watcher.enter?.(context, args);
  }

  /** The top of the stack gets the first argument. */
  pushArguments(args: readonly VmItem[]): void {
    for (let index = args.length - 1; index >= 0; index--) this.vm.stack.push(args[index]!);
  }

  /** `purpose` follows "GAS limit exceeded" in the log. */
  chargePicoGas(amount: number | bigint, purpose = ''): void {
    try {
      this.vm.chargePicoGas(amount);
    } catch (cause) {
      throw new Refusal((cause as VmFault).message + purpose, { cause });
    }
  }

  chargeDatoshi(amount: bigint, purpose?: string): void {
    this.chargePicoGas(amount * PICO_GAS_PER_DATOSHI, purpose);
  }

  /** Takes a price in the units of the opcodes' prices. */
  chargeUnits(price: number): void {
    this.chargePicoGas(price * this.feeFactor);
  }

  /** In picoGAS. It is exact for the largest storage item at the highest price. */
  storageFee(bytes: number): number {
    return bytes * this.#storagePrice;
  }

  notify(contract: Hash160, name: string, args: VmItem[] | VmArray): void {
    if (this.environment.trigger === 'Application' && this.events.length === MAX_NOTIFICATIONS) {
      throw new Refusal(`notification count shouldn't exceed ${MAX_NOTIFICATIONS}`);
    }
    const list = args instanceof VmArray ? args : new VmArray(args);
    this.events.push({ contract, name, args: list });
    for (const watcher of this.#watchers) watcher.event?.(contract, name, list.items);
  }

  log(message: string): void {
    for (const watcher of this.#watchers) watcher.log?.(this.context.hash, message);
  }

  #watched(options: ScriptOptions): ScriptOptions {
    return {
      ...options,
      onUnload: (context, completed) => {
        for (const watcher of this.#watchers) watcher.leave?.(context, completed);
        options.onUnload?.(context, completed);
      },
    };
  }
}
