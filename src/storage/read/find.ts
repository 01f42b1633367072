import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { MAX_SEARCH_PAGE, type SearchFilter, toConditions } from '../../neofs/model/search.js';
import type { StorageSearchOptions } from '../calls.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { shardUnavailable } from '../errors.js';
import { rawId } from '../key.js';
import { type Pausing, type StorageSearchPage, searchPage } from '../metabase/search.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';

/** Milliseconds for which a search may hold the event loop. */
const TIME_SLICE = 5;

export function pageSizeOf(pageSize: number | undefined): number {
  return requireWholeNumber(pageSize ?? MAX_SEARCH_PAGE, 'pageSize', 1, MAX_SEARCH_PAGE);
}

/** Checks a query and runs it, with pauses. */
export async function findPage(
  store: Store,
  container: string,
  filters: readonly SearchFilter[],
  { attributes = [], pageSize, cursor }: StorageSearchOptions,
  signal: Cancellation,
): Promise<StorageSearchPage> {
  if (!Array.isArray(attributes) || attributes.some((name) => typeof name !== 'string')) {
    throw new InvalidInputError(`attributes must be an array of names, not ${quote(attributes)}.`);
  }
  const conditions = toConditions(filters);
  const query = {
    container: rawId(container, 'The container ID'),
    conditions,
    attributes: attributes as readonly string[],
    count: pageSizeOf(pageSize),
    cursor,
  };
  return withPauses(store, () => searchPage(store, query), signal);
}

/** A tree that may hold objects of which the metabase has not heard. */
export function unlistedVolume(store: Store): Volume | undefined {
  const unknown = store.volumes.filter((volume) => !store.knows(volume));
  // Under an erasure rule, each object is on more shards than its parity.
  const areOthersEnough = unknown.length <= (store.erasure?.parity ?? 0) && !unknown.some(({ isCache }) => isCache);
  return areOthersEnough ? undefined : unknown[0];
}

/** For an answer that may leave objects out. */
export function incompleteness(store: Store): { readonly incomplete?: true } {
  return unlistedVolume(store) ? { incomplete: true } : {};
}

export function requireWholeList(store: Store): void {
  const volume = unlistedVolume(store);
  if (volume !== undefined) throw shardUnavailable('More hits may be on', volume.listing.path);
}

/** Makes one page, and says in it if objects may be missing. */
export async function withPauses<Page extends { readonly incomplete?: true }>(
  store: Store,
  start: () => Pausing<Page>,
  signal: Cancellation,
): Promise<Page> {
  for (;;) {
    const { metabase } = store;
    const steps = start();
    // A rebuild during a pause ends the metabase that was being read.
    for (let since = performance.now(); store.metabase === metabase;) {
      const step = steps.next();
      if (step.done) return unlistedVolume(store) ? { ...step.value, incomplete: true } : step.value;
      if (performance.now() - since < TIME_SLICE) continue;
      // Filling an index makes changes.
      await store.index.room().catch(ignoreFailure);
      await setImmediate();
      throwIfAborted(signal);
      since = performance.now();
    }
  }
}
