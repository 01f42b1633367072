import { bytesToLatin1 } from '../../core/bytes.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import { ZERO_HASH160 } from '../../core/hash.js';
import { RecentMap } from '../../core/recent-map.js';
import type { WatchedRun } from '../ledger/engine/watcher.js';
import type { Tally } from './tally.js';

const REMEMBERED_CALLS = 1024;
const REMEMBERED_REPEATS = 512;

/** What a dry run shares with the transaction that it prices. */
function keyOf({ environment: { trigger, transaction }, entry }: WatchedRun): string | undefined {
  // A read has this signer, and no transaction follows it.
  if (transaction === undefined || transaction.signers[0]?.account === ZERO_HASH160) return undefined;
  const accounts = transaction.signers.map(({ account }) => account).filter((each) => each !== NATIVE_HASHES.Notary);
  return [trigger, entry!.hash, ...accounts.sort(), bytesToLatin1(transaction.script)].join(' ');
}

/** Counts each call once, though a client runs it twice: first to price it, and then in a block. */
export class DryRuns {
  readonly #tallies = new RecentMap<string, (readonly Tally[])[]>(REMEMBERED_CALLS);

  count(run: WatchedRun, dryRun: boolean, tallies: readonly Tally[]): void {
    for (const tally of tallies) tally.add(1);
    const key = keyOf(run);
    if (key === undefined) return;
    const earlier = this.#tallies.obtain(key, () => []);
    if (!dryRun) {
      for (const tally of earlier.pop() ?? []) tally.add(-1);
    } else if (run.vm.state === 'HALT') {
      // No transaction follows a dry run that faults, so that one stays counted.
      earlier.push(tallies);
      if (earlier.length > REMEMBERED_REPEATS) earlier.shift();
    }
  }
}
