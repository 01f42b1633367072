import { ignoreFailure } from '../concurrency/settle.js';
import { KEY_LENGTH, type RawId, containerOf } from '../key.js';
import { epochKey } from '../metabase/metabase.js';
import { isAvailable } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import type { CallCounts, Operations } from '../operations.js';
import type { ShardMode } from '../options.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { isRoot } from '../stored-object.js';
import { incompleteness } from './find.js';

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
  /** The counts may be too low: a shard is away, and the metabase does not know what it holds. */
  readonly incomplete?: true;
}

/** The state of a shard. */
export interface ShardStats {
  readonly id: string;
  readonly path: string;
  readonly mode: ShardMode;
  /** Failed reads and writes since the engine opened. */
  readonly errors: number;
  /** Of the objects and parts that it holds, with their headers. */
  readonly bytes: number;
  /** In bytes, of the whole disk that it is on. Nothing while the shard is unavailable. */
  readonly usedSpace: number | undefined;
  readonly freeSpace: number | undefined;
}

/** The state of a store. */
export interface StorageStats extends ContainerStats {
  readonly epoch: bigint;
  /** Those that hold anything. */
  readonly containers: number;
  readonly shards: readonly ShardStats[];
  /** What waits to be flushed. */
  readonly writeCache: { readonly objects: number; readonly bytes: number };
  /** What is deleted or expired and waits to be collected, as users stored it. */
  readonly garbage: { readonly objects: number; readonly bytes: number };
  /** The objects that wait to be healed, as far as the last round of healing has found them. */
  readonly healing: { readonly objects: number };
  /** While a pass of the scrub is under way: how many of `physicalObjects` it has been through. */
  readonly scrub?: { readonly objects: number };
  /** Since the engine opened. */
  readonly calls: CallCounts;
  /** The failures since then, of calls and of work in the background, by their codes. */
  readonly errors: Readonly<Record<string, number>>;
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
  return { ...stats, ...incompleteness(store) };
}

async function shardStatsOf({ metabase }: Store, volume: Volume): Promise<ShardStats> {
  const { id, path } = volume.listing;
  const bytes = metabase.summary.treeBytes[volume.slot] ?? 0;
  // Where a disk is not mounted, the space would be that of the disk below.
  const space = (await volume.isAway()) ? undefined : await volume.tree.files.space(path).catch(ignoreFailure);
  return { id, path, mode: volume.mode, errors: volume.errors, bytes, usedSpace: space?.used, freeSpace: space?.free };
}

export async function storeStatsOf(store: Store, { calls, errors }: Operations): Promise<StorageStats> {
  const shards = await Promise.all(
    store.volumes.filter(({ isCache }) => !isCache).map((each) => shardStatsOf(store, each)),
  );
  const { metabase, epoch } = store;
  const { scrubbedObjects } = metabase.summary;
  const containers = metabase.containers().filter((container) => metabase.container(container).physical > 0);
  const stats = statsOf(store, containers);
  const garbage = { objects: 0 - stats.objects, bytes: 0 - stats.bytes };
  for (const { roots, rootBytes } of containers.map((container) => metabase.container(container))) {
    garbage.objects += roots;
    garbage.bytes += rootBytes;
  }
  return {
    ...stats,
    epoch,
    containers: containers.filter((container) => !store.deletedContainers.has(container)).length,
    shards,
    writeCache: { objects: metabase.summary.cachedObjects, bytes: metabase.summary.cachedBytes },
    garbage,
    healing: { objects: metabase.summary.weakObjects + store.suspects.size },
    ...(scrubbedObjects !== undefined && { scrub: { objects: scrubbedObjects } }),
    calls: { ...calls },
    errors: { ...errors },
  };
}
