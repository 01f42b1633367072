import * as json from '../../core/json/values.js';
import { type Connection, ask } from '../client/connection.js';
import { RecentMap } from '../../core/recent-map.js';
import { listOf, lowerCased } from '../client/reply-shapes.js';

/** One line of blocks. A real network has only one. A mock chain starts another with each `revert`. */
export interface Branch {
  /** Set once it has been reverted: the last block that was kept, and the branch that grows from there. */
  end?: { readonly kept: number; readonly next: Branch };
}

/** The last block of `branch` that is still on the chain. */
export function lastKept(branch: Branch): number {
  let lowest = Infinity;
  for (let { end } = branch; end !== undefined; end = end.next.end) lowest = Math.min(lowest, end.kept);
  return lowest;
}

/** What a mock chain adds to `getversion`. `revertedTo` has the last few reverts only. */
const historyJson = lowerCased({
  nonce: json.integer,
  mockChain: json.optional(
    lowerCased({ snapshots: json.integer, reverts: json.integer, revertedTo: listOf(json.integer) }),
  ),
});

/** Learns of a mock chain's reverts. A real node is asked once, and never again. */
export class Reverts {
  branch: Branch = {};
  /** Whether the chain has a snapshot to go back to. */
  arePossible = false;
  readonly #rpc: Connection;
  #isMock = true;
  /** The reverts that each chain had made when it last answered, by its nonce. */
  readonly #seen = new RecentMap<number, { reverts: number }>(64);

  constructor(rpc: Connection) {
    this.#rpc = rpc;
  }

  async check(): Promise<void> {
    if (!this.#isMock) return;
    const { nonce, mockChain } = await ask(this.#rpc, 'getversion', [], historyJson, undefined);
    this.#isMock = mockChain !== undefined;
    this.arePossible = mockChain !== undefined && mockChain.snapshots > 0;
    if (mockChain === undefined) return;
    const { reverts, revertedTo } = mockChain;
    const seen = this.#seen.obtain(nonce, () => ({ reverts }));
    const missed = reverts - seen.reverts;
    if (missed <= 0) return;
    seen.reverts = reverts;
    const next: Branch = {};
    this.branch.end = { kept: Math.min(...revertedTo.slice(-missed)), next };
    this.branch = next;
  }
}
