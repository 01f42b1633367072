import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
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
