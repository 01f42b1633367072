import type { Hash160, Hash256 } from '../../../core/hash.js';
import type { Trigger } from '../../../core/rpc/application-log.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import type { Frame, ScriptContext } from '../../../vm/context.js';
import type { GasMeter } from '../../../vm/gas-meter.js';
import type { VmItem } from '../../../vm/items.js';
import type { FaultRecord } from '../../../vm/vm.js';
import type { Contract } from '../state/contract.js';
import type { State } from '../state/state.js';

/** What a loaded script is. Both are absent for one that is no contract, such as a transaction's. */
export interface Callee {
  readonly contract: Contract | undefined;
  readonly method: string | undefined;
}

/** One run of the VM, as those who watch it see it. */
export interface WatchedRun {
  readonly vm: {
    readonly state: 'BREAK' | 'HALT' | 'FAULT';
    readonly frames: readonly Frame<Callee>[];
    readonly gas: GasMeter;
    readonly fault: FaultRecord<Callee> | undefined;
  };
  readonly state: State;
  readonly environment: {
    readonly trigger: Trigger;
    readonly transaction?: Transaction | undefined;
    readonly containerHash: () => Hash256;
  };
  /** The first script that was loaded. Absent when the run was refused before that. */
  readonly entry: ScriptContext<Callee> | undefined;
  /** What a stand-in threw, when that is what the run ended with. */
  readonly hostError: unknown;
}

export type StepCounter = (offset: number) => void;

/** Hears what happens in one run, as it happens. It must change nothing. */
export interface RunWatcher {
  /** Asked each time that a deployed, non-native contract is entered. What it gives runs before each instruction. */
  steps?(contract: Contract): StepCounter | undefined;
  enter?(context: ScriptContext<Callee>, args: readonly VmItem[]): void;
  /** `completed` is false when an exception passes through. At a FAULT the calls under way are never left. */
  leave?(context: ScriptContext<Callee>, completed: boolean): void;
  event?(contract: Hash160, name: string, args: readonly VmItem[]): void;
  log?(contract: Hash160, message: string): void;
  /** Before the write. The key starts with the contract's ID, and a deletion has no value. */
  write?(key: Uint8Array, value: Uint8Array | undefined): void;
}

export interface Observers {
  /** Asked once for each run, before anything is loaded. */
  readonly trace?: (run: WatchedRun) => readonly RunWatcher[];
}
