import type { ObjectAddress, ObjectId } from '../../neofs/model/ids.js';
import { KEY_LENGTH, type Key, type RawId, addressOf, containerOf, objectOf, textId } from '../key.js';
import { childrenOf } from '../metabase/family.js';
import { epochKey } from '../metabase/metabase.js';
import { fileAddress, fileOf } from '../metabase/record.js';
import { type Pausing, decodeCursor, encodeCursor } from '../metabase/search.js';
import { type ObjectState, isAvailable, isLocked, stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import type { ShardMode } from '../options.js';
import type { Store } from '../store/store.js';
import { isRoot } from '../stored-object.js';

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
}

/** Counts of a container, or of a whole store. */
export interface ContainerStats {
  /** Objects as users stored them that can be read. A split object is one. */
  readonly objects: number;
  /** Of their payloads. */
  readonly bytes: number;
  /** All that has files: parts, links, locks and tombstones too, and what awaits the collector. */
  readonly physicalObjects: number;
  readonly physicalBytes: number;
  readonly tombstones: number;
  readonly locks: number;
}

/** The state of a shard. */
export interface ShardStats {
  readonly id: string;
  readonly path: string;
  readonly mode: ShardMode;
  /** Failed reads and writes since the engine opened. */
  readonly errors: number;
}

/** The state of a store. */
export interface StorageStats extends ContainerStats {
  readonly epoch: bigint;
  /** Those that hold anything. */
  readonly containers: number;
  readonly shards: readonly ShardStats[];
  /** What waits to be flushed. */
  readonly writeCache: { readonly objects: number; readonly bytes: number };
}

/** One page of a listing. */
export interface StorageListPage {
  readonly addresses: readonly ObjectAddress[];
  /** Asks for the next page. The last page has none. */
  readonly cursor?: string;
}

export function statusOf(store: Store, key: Key): ObjectStatus {
  const record = store.metabase.record(key);
  const files = (record?.copies ?? []).map((copy) => ({
    path: store.volumes[copy.slot]!.tree.paths.pathOf(fileAddress(fileOf(key, copy))),
    cached: copy.cached,
    ...(copy.part && { part: copy.part.index }),
  }));
  const status = {
    state: stateOf(store, key, record?.header),
    locked: isLocked(store, key),
    physical: files.length > 0,
    files,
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

/** The stored counters, less what awaits the collector. */
export function statsOf(store: Store, containers: readonly RawId[]): ContainerStats {
  const { metabase } = store;
  const stats = { objects: 0, bytes: 0, physicalObjects: 0, physicalBytes: 0, tombstones: 0, locks: 0 };
  const living = new Set(containers.filter((container) => !store.deletedContainers.has(container)));
  for (const container of containers) {
    const { roots, rootBytes, physical, physicalBytes, tombstones, locks } = metabase.container(container);
    stats.physicalObjects += physical;
    stats.physicalBytes += physicalBytes;
    stats.tombstones += tombstones;
    stats.locks += locks;
    if (!living.has(container)) continue;
    stats.objects += roots;
    stats.bytes += rootBytes;
  }
  const expired = metabase.store.keys(Table.expirations, Table.expirations + epochKey(store.epoch));
  const suspects = [
    ...metabase.store.suffixes(Table.garbage),
    ...Array.from(expired, (entry) => entry.slice(-KEY_LENGTH)),
  ];
  for (const key of new Set(suspects)) {
    const record = living.has(containerOf(key)) ? metabase.record(key) : undefined;
    if (record === undefined || !isRoot(record.header) || isAvailable(store, record)) continue;
    stats.objects--;
    stats.bytes -= record.header.size;
  }
  return stats;
}

export function storeStatsOf(store: Store): StorageStats {
  const { metabase, epoch, volumes } = store;
  const containers = metabase.containers().filter((container) => metabase.container(container).physical > 0);
  return {
    ...statsOf(store, containers),
    epoch,
    containers: containers.filter((container) => !store.deletedContainers.has(container)).length,
    shards: volumes
      .filter(({ isCache }) => !isCache)
      .map(({ listing: { id, path }, mode, errors }) => ({ id, path, mode, errors })),
    writeCache: { objects: metabase.summary.cachedObjects, bytes: metabase.summary.cachedBytes },
  };
}
