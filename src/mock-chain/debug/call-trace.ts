import type { Hash160 } from '../../core/hash.js';
import type { ParameterType } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { SourceLocation } from './debug-info.js';
import type { FaultReport } from './fault-report.js';
import type { RunContext } from './run-context.js';

/** An argument or a result, as it was at that moment. */
export interface TracedValue {
  /** The name and the type are those that the manifest declares. */
  readonly name?: string;
  readonly type?: ParameterType;
  /** Absent when the value holds itself or is too large to keep. */
  readonly item?: StackItem;
}

/** A call of a contract's method, or the run of a script that is no contract. */
export interface TracedCall {
  readonly kind: 'call';
  /** The contract, or the hash of the script. */
  readonly contract: Hash160;
  readonly contractName?: string;
  readonly method?: string;
  readonly args: readonly TracedValue[];
  /** What a call that `threw` or `faulted` wrote and raised was undone. */
  readonly outcome: 'returned' | 'threw' | 'faulted';
  readonly results: readonly TracedValue[];
  /** In fractions of GAS, with the calls that it made. */
  readonly gasConsumed: bigint;
  /** The line that made the call. */
  readonly source?: SourceLocation;
  readonly steps: readonly TraceStep[];
}

/** An event that a contract raised. */
export interface TracedEvent {
  readonly kind: 'event';
  readonly contract: Hash160;
  readonly eventName: string;
  readonly args: readonly TracedValue[];
  readonly source?: SourceLocation;
}

/** What a contract passed to `Runtime.Log`. */
export interface TracedLog {
  readonly kind: 'log';
  readonly contract: Hash160;
  readonly message: string;
  readonly source?: SourceLocation;
}

/** A change to a contract's storage. A new entry has no `before`, and a deletion has no `after`. */
export interface TracedWrite {
  readonly kind: 'write';
  readonly contract: Hash160;
  readonly contractName: string;
  readonly key: Uint8Array;
  readonly before?: Uint8Array;
  readonly after?: Uint8Array;
  readonly source?: SourceLocation;
}

/** One thing that happened inside a call. */
export type TraceStep = TracedCall | TracedEvent | TracedLog | TracedWrite;

/** All that one run of the VM did, in order. `formatTrace` lays it out as a tree. */
export interface CallTrace extends RunContext {
  readonly state: 'HALT' | 'FAULT';
  /** In fractions of GAS. */
  readonly gasConsumed: bigint;
  /** The first script: a transaction's, or a witness's. */
  readonly root: TracedCall;
  readonly fault?: FaultReport;
  /** Whether the run did more than a trace keeps, so that its last steps are missing. */
  readonly truncated: boolean;
}
