import type { Ledger } from '../ledger/index.js';

const REMEMBERED_REVERTS = 64;

/** Lets a client tell a revert from a node that lags. A revert does not undo it. */
export class RevertLog {
  snapshots = 0;
  count = 0;
  /** For each recent revert, oldest first: the last block that the chains before and after it share. */
  readonly sharedHeights: number[] = [];

  note(from: Ledger, to: Ledger): void {
    let height = Math.min(from.height, to.height);
    while (from.at(height)?.blockHash !== to.at(height)?.blockHash) height--;
    this.count++;
    this.sharedHeights.push(height);
    if (this.sharedHeights.length > REMEMBERED_REVERTS) this.sharedHeights.shift();
  }
}
