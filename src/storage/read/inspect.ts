import type { ObjectAddress, ObjectId } from '../../neofs/model/ids.js';
import { KEY_LENGTH, type Key, type RawId, addressOf, objectOf, textId } from '../key.js';
import { childrenOf } from '../metabase/family.js';
import { fileAddress, fileOf } from '../metabase/record.js';
import { type Pausing, decodeCursor, encodeCursor } from '../metabase/search.js';
import { type ObjectState, isAvailable, isLocked, stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import type { Store } from '../store/store.js';
import { incompleteness } from './find.js';

// Questions that the metabase answers alone.

/** One file of an object. */
export interface ObjectFile {
  readonly path: string;
  /** Whether it is in the write cache. */
  readonly cached: boolean;
  /** Its number, if it is an erasure-coded part. */
  readonly part?: number;
}

/** The stored objects by which the parts of a split object are found. */
export interface SplitParts {
  readonly first?: ObjectId | undefined;
  readonly last?: ObjectId | undefined;
  readonly link?: ObjectId | undefined;
  /** Only objects split the old way have one. */
  readonly splitId?: Uint8Array | undefined;
}

/** All that the engine knows of an address. */
export interface ObjectStatus {
  readonly state: ObjectState;
  readonly locked: boolean;
  /** Whether it has files of its own, which the parent of split parts has not. */
  readonly physical: boolean;
  readonly split?: SplitParts;
  readonly files: readonly ObjectFile[];
  /** It may have more files, or a lock: a shard is away, and the metabase does not know what it holds. */
  readonly incomplete?: true;
}

/** One page of a listing. */
export interface StorageListPage {
  readonly addresses: readonly ObjectAddress[];
  /** Asks for the next page. The last page has none. */
  readonly cursor?: string;
  /** Objects may be missing: a shard is away, and the metabase does not know what it holds. */
  readonly incomplete?: true;
}

export function statusOf(store: Store, key: Key): ObjectStatus {
  const record = store.metabase.record(key);
  const files = (record?.copies ?? []).map((copy) => ({
    path: store.volume(copy.slot).tree.paths.pathOf(fileAddress(fileOf(key, copy))),
    cached: copy.cached,
    ...(copy.part && { part: copy.part.index }),
  }));
  const status = {
    state: stateOf(store, key, record?.header),
    locked: isLocked(store, key),
    physical: files.length > 0,
    files,
    ...incompleteness(store),
  };
  const {
    links: [link],
    lastParts: [last],
  } = childrenOf(store.metabase, key);
  const split = (link ?? last)?.header.split;
  if (split === undefined) return status;
  const [linkId, lastId] = [link, last].map((child) => child && textId(objectOf(child.key)));
  return { ...status, split: { first: split.first, last: lastId, link: linkId, splitId: split.splitId?.slice() } };
}

/** Physical objects that can be read, in the order of their containers and IDs. */
export function* listPage(
  store: Store,
  container: RawId,
  count: number,
  cursor: string | undefined,
): Pausing<StorageListPage> {
  const isPosition = new RegExp(`^.{${KEY_LENGTH - container.length}}$`, 's');
  const addresses: ObjectAddress[] = [];
  let last = '';
  for (let after = decodeCursor(cursor, container, isPosition); ;) {
    const positions = store.metabase.store.suffixes(Table.objects + container, count + 1, after);
    for (after of positions) {
      const record = store.metabase.record(container + after)!;
      if (record.copies.length === 0 || !isAvailable(store, record)) continue;
      if (addresses.length === count) return { addresses, cursor: encodeCursor(container, last) };
      addresses.push(addressOf(record.key));
      last = after;
    }
    if (positions.length <= count) return { addresses };
    yield;
  }
}
