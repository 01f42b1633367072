import type { Cancellation } from '../../core/deadline.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { ignoreFailure, settleAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { unlessMissing } from '../files/durable.js';
import type { Key } from '../key.js';
import { fileAddress, fileOf } from '../metabase/record.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { RECORD_PREFIX_LENGTH } from '../tree/combined.js';
import { DEAD_SHARE, type Moved, type Survivor } from '../tree/reclaim.js';
import { BATCH_LIMITS } from '../tree/tree-writer.js';
import { keyPages } from './pages.js';

// Finds the combined files that are mostly dead, as after a full disk or in a copy that lost its hard links.

const MAX_SEEN_FILES = 65_536;

export function noteMoved({ metabase }: Store, { slot, isCache: cached }: Volume, moved: Moved): void {
  const { object, part } = servedBy(moved.object);
  const copy = { slot, cached, ...moved.extent, part };
  if (metabase.hasFile(fileOf(object.key, copy))) metabase.addCopies(object, [copy]);
}

/** One name of each file that may be mostly dead. A file that is has a member too small for its count of names. */
async function candidatesAmong(
  { metabase }: Store,
  { slot, tree }: Volume,
  keys: readonly Key[],
  seen: Set<string>,
): Promise<ObjectAddress[]> {
  const members = keys.flatMap((key) => {
    const combined = metabase.record(key)?.copies.filter((copy) => copy.slot === slot && copy.offset > 0) ?? [];
    return combined.map((copy) => ({ address: fileAddress(fileOf(key, copy)), size: copy.size }));
  });
  const found = await settleAll(
    members.map(({ address }) => unlessMissing(tree.files.stats(tree.paths.pathOf(address)))),
  );
  if (seen.size > MAX_SEEN_FILES) seen.clear();
  return members.flatMap(({ address, size }, index) => {
    const stats = found[index];
    if (stats === undefined || (size + RECORD_PREFIX_LENGTH) * stats.links > stats.size * (1 - DEAD_SHARE)) return [];
    const file = `${stats.identity} ${stats.born}`;
    if (seen.has(file)) return [];
    seen.add(file);
    return [address];
  });
}

async function packTogether(store: Store, volume: Volume, addresses: readonly ObjectAddress[]): Promise<void> {
  const { reclaimer } = volume.tree;
  let batch: Survivor[] = [];
  for (const [index, address] of addresses.entries()) {
    batch.push(...(await reclaimer.survivorsBeside(address)));
    const weight = batch.reduce((sum, { size }) => sum + size, 0);
    const isFull = batch.length >= BATCH_LIMITS.maxCount || weight >= BATCH_LIMITS.maxWeight;
    if (!isFull && index < addresses.length - 1) continue;
    for (const moved of await reclaimer.move(batch)) noteMoved(store, volume, moved);
    batch = [];
  }
}

export async function pack(store: Store, volume: Volume, signal: Cancellation | undefined): Promise<void> {
  const seen = new Set<string>();
  for await (const keys of keyPages(store, signal)) {
    const addresses = await candidatesAmong(store, volume, keys, seen);
    if (addresses.length === 0) continue;
    await store.index.room().catch(ignoreFailure);
    await store.index.gate.exclusive(() => (volume.isWritable ? packTogether(store, volume, addresses) : undefined));
  }
  const state = store.metabase.summary.trees[volume.slot];
  if (state === undefined || !volume.isWritable) return;
  state.needsPacking = false;
  store.metabase.touch();
}
