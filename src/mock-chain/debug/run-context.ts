import type { Hash256 } from '../../core/hash.js';
import type { Trigger } from '../../core/rpc/application-log.js';
import type { WatchedRun } from '../ledger/engine/watcher.js';

/** Why the VM ran. */
export interface RunContext {
  readonly trigger: Trigger;
  /** True for a read, and for the trial with which a client prices a transaction or its witnesses. */
  readonly dryRun: boolean;
  /** The transaction that was mined or verified. Absent in a dry run. */
  readonly transaction?: Hash256;
}

export function contextOf({ environment }: WatchedRun, dryRun: boolean): RunContext {
  const { trigger, transaction, containerHash } = environment;
  return { trigger, dryRun, ...(!dryRun && transaction && { transaction: containerHash() }) };
}
