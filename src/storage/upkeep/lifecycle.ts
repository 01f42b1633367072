import { InvalidInputError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import { type Key, type RawId, containerOf } from '../key.js';
import { isMarked } from '../metabase/states.js';
import { type ShardMode, folderOf, requireMode } from '../options.js';
import { writeEpoch } from '../store/marks.js';
import { scanUnknownVolumes } from '../store/recovery.js';
import type { Store } from '../store/store.js';
import { checkDeletable } from '../write/admission.js';
import type { Verifier } from './verifier.js';

// The changes that store no object.

export function requireEpoch(epoch: bigint | number, what: string, min: bigint): bigint {
  const value = toBigInt(epoch, what);
  if (value >= min && value < 2n ** 64n) return value;
  throw new InvalidInputError(`${what} must be from the current epoch, ${min}, to 2^64-1, not ${value}.`);
}

export async function deleteObject(store: Store, key: Key): Promise<void> {
  // On a full disk the metabase cannot be written, and deleting is the way out.
  await store.index.room().catch(() => undefined);
  await store.index.gate.shared(() =>
    store.claims.run(key, async () => {
      // An unknown object may be on a shard that is away, and must not come back with it.
      if (store.metabase.record(key) === undefined && store.knowsAllFiles && store.metabase.strays(key).length === 0)
        return;
      if (!store.deletedContainers.has(containerOf(key))) checkDeletable(store, key);
      await store.setMark(key, true);
    }),
  );
}

export function reviveObject(store: Store, verifier: Verifier, key: Key): Promise<boolean> {
  return store.index.gate.shared(() =>
    store.claims.run(key, async () => {
      const record = store.metabase.record(key);
      if (record === undefined || !isMarked(store, key) || store.deletedContainers.has(containerOf(key))) return false;
      // The collector may have got some way with it.
      if (store.metabase.claims(key).some(({ kind }) => kind === 'TOMBSTONE') || (await verifier.readFault(record)))
        return false;
      await store.setMark(key, false);
      return true;
    }),
  );
}

export function deleteContainer(store: Store, container: RawId): Promise<void> {
  return store.index.gate.exclusive(() => store.setContainerMark(container, true));
}

export function setEpoch(store: Store, epoch: bigint | number): Promise<void> {
  return store.index.gate.exclusive(async () => {
    const next = requireEpoch(epoch, 'The epoch', store.epoch);
    await writeEpoch(store.settings.files, store.settings.path, next);
    store.epoch = next;
  });
}

export async function setShardMode(store: Store, path: string, mode: ShardMode): Promise<void> {
  const folder = folderOf(path, "A shard's path");
  const volume = store.volumes.find(({ listing }) => listing.path === folder);
  if (volume === undefined) throw new InvalidInputError(`${folder} is not a shard of this store. stats() lists them.`);
  await store.index.gate.exclusive(async () => {
    if (requireMode(mode) === 'degraded') volume.mode = mode;
    else await volume.enter(mode, mode === 'read-write');
  });
  await scanUnknownVolumes(store);
}
