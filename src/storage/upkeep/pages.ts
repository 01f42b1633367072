import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { visitAll } from '../concurrency/settle.js';
import type { Key } from '../key.js';
import { Table } from '../metabase/tables.js';
import type { Store } from '../store/store.js';

const PAGE = 256;

/** The keys of a table, a page at a time, with a pause between pages. It goes on across a rebuild. */
export async function* keyPages(
  store: Store,
  signal: Cancellation | undefined,
  after?: Key,
  table: string = Table.objects,
): AsyncIterable<Key[]> {
  for (;;) {
    throwIfAborted(signal);
    const keys = store.metabase.store.suffixes(table, PAGE, after);
    if (keys.length === 0) return;
    after = keys.at(-1);
    yield keys;
    await setImmediate();
  }
}

/** Visits keys side by side. `passed` hears of each in their order, so a job can go on after the last that it heard of. */
export async function visitInOrder(
  keys: readonly Key[],
  concurrency: number,
  visit: (key: Key) => Promise<void>,
  passed: (key: Key) => void,
): Promise<void> {
  const visited = new Set<Key>();
  let next = 0;
  await visitAll(keys, concurrency, async (key) => {
    await visit(key);
    visited.add(key);
    while (visited.has(keys[next]!)) {
      passed(keys[next]!);
      next++;
    }
  });
}
