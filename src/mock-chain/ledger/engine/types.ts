import type { Block } from '../../../core/block/block.js';
import type { Hash160, Hash256 } from '../../../core/hash.js';
import type { Execution } from '../../../core/rpc/application-log.js';
import type { StackItem } from '../../../core/stack-item/item.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import type { Origin } from '../origin.js';
import type { LedgerSettings } from '../settings.js';
import type { StandIn } from '../hosted/stand-in.js';

export type { Observers } from './watcher.js';

/** What scripts can see of the blocks before theirs. */
export interface History {
  readonly settings: LedgerSettings;
  readonly height: number;
  at(heightOrHash: number | Hash256): { readonly block: Block; readonly blockHash: Hash256 } | undefined;
  receipt(hash: Hash256): Receipt | undefined;
  standIn(contract: Hash160): StandIn | undefined;
  /** The hash that a deployment gets in place of its own. */
  placement?(natural: Hash160): Hash160 | undefined;
  /** Only a fork has one. `at` and `receipt` know nothing from before the fork. */
  readonly origin?: Origin | undefined;
}

export interface Outcome extends Execution {
  /** Each item of the stack, or why a node could not write it. */
  readonly results: readonly (StackItem | string)[];
  /** The first such reason. With one, `stack` is absent. */
  readonly stackError?: string;
}

export interface CallTree {
  readonly hash: Hash160;
  readonly calls: CallTree[];
}

export interface StorageChange {
  /** With the contract's ID. */
  readonly key: Uint8Array;
  readonly before?: Uint8Array;
  readonly after?: Uint8Array;
}

export interface TestOutcome extends Outcome {
  /** By their place in the stack. Later blocks do not reach them. */
  readonly iterators: ReadonlyMap<number, Iterator<StackItem>>;
  readonly callTree: readonly CallTree[];
  /** Every key that was written or deleted. */
  storageChanges(): StorageChange[];
}

/** A transaction in a block. */
export interface Receipt {
  readonly hash: Hash256;
  readonly transaction: Transaction;
  readonly height: number;
  readonly execution: Outcome;
}
