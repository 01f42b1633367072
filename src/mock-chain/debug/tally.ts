import type { RunWatcher, WatchedRun } from '../ledger/engine/watcher.js';

/** What one run counted. It reaches the totals only when it is added, and can be taken back. */
export interface Tally extends RunWatcher {
  add(factor: 1 | -1): void;
}

/** Totals over many runs. */
export interface Collector {
  readonly enabled: boolean;
  tally(run: WatchedRun): Tally;
}
