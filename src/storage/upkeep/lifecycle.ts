import { InvalidInputError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import { isDiskFull } from '../errors.js';
import { type Key, type RawId, containerOf } from '../key.js';
import { isMarked } from '../metabase/states.js';
import { type ShardMode, folderOf, requireMode } from '../options.js';
import { admitVolumes, reenter } from '../store/presence.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { checkDeletable } from '../write/admission.js';
import type { EpochClock } from './epoch-clock.js';
import type { Services } from './services.js';

// The changes that store no object.

export function requireEpoch(epoch: bigint | number, what: string, min: bigint): bigint {
  const value = toBigInt(epoch, what);
  if (value >= min && value < 2n ** 64n) return value;
  throw new InvalidInputError(`${what} must be from the current epoch, ${min}, to 2^64-1, not ${value}.`);
}

/** With no room for a mark and no spare left, collecting what is marked already gives the spares back. */
async function marking({ store, collector }: Services, mark: () => Promise<void>): Promise<void> {
  await store.endBackup();
  for (let spentBefore: number | undefined; ;) {
    try {
      await mark();
      return;
    } catch (error) {
      if (!isDiskFull(error) || store.spareMarks.spent === spentBefore) throw error;
      spentBefore = store.spareMarks.spent;
      await collector.makeRoom();
    }
  }
}

export function deleteObject(services: Services, key: Key): Promise<void> {
  const { store } = services;
  const mark = async (): Promise<void> => {
    const { metabase } = store;
    const hasFiles =
      metabase.record(key) !== undefined || [...metabase.strays(key), ...metabase.damaged(key)].length > 0;
    // An unknown object may be on a shard that is away, and must not come back with it.
    if (!hasFiles && store.knowsAllFiles) return;
    if (!store.deletedContainers.has(containerOf(key))) checkDeletable(store, key);
    await store.setMark(key, true);
  };
  const markInTurn = async (): Promise<void> => {
    // On a full disk the metabase cannot be written, and deleting is the way out.
    await store.index.room().catch(() => undefined);
    await store.index.gate.shared(() => store.claims.run(key, mark));
  };
  return services.restores.deletingObject(key, () => marking(services, markInTurn));
}

export function reviveObject({ store, verifier }: Services, key: Key): Promise<boolean> {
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

export function deleteContainer(services: Services, container: RawId): Promise<void> {
  const { store } = services;
  const mark = (): Promise<void> => store.index.gate.exclusive(() => store.setContainerMark(container, true));
  return services.restores.deletingContainer(container, () => marking(services, mark));
}

export function setEpoch(store: Store, clock: EpochClock | undefined, epoch: bigint | number): Promise<void> {
  return store.index.gate.exclusive(async () => {
    await store.saveEpoch(requireEpoch(epoch, 'The epoch', store.epoch));
    await clock?.follow();
  });
}

export function volumeAt(store: Store, path: string): Volume {
  const folder = folderOf(path, "A shard's path");
  const volume = store.volumes.find(({ listing }) => listing.path === folder);
  if (volume === undefined) throw new InvalidInputError(`${folder} is not a shard of this store. stats() lists them.`);
  return volume;
}

export async function setShardMode(store: Store, path: string, mode: ShardMode): Promise<void> {
  const volume = volumeAt(store, path);
  await store.index.gate.exclusive(async () => {
    if (requireMode(mode) !== 'degraded') await reenter(store, volume, mode, mode === 'read-write');
    else {
      [volume.mode, volume.isSetAside] = [mode, false];
      await volume.close();
    }
    if (volume.listing.mode === mode) return;
    await store.changeListing(volume, { mode }).catch((error: unknown) => {
      if (!isDiskFull(error)) throw error;
      store.settings.log(
        'warn',
        `The disk is full, so ${volume.listing.path} is ${mode} only until the engine closes.`,
      );
    });
  });
  await admitVolumes(store);
}
