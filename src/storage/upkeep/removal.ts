import { join } from 'node:path';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { ClosedError, InvalidInputError } from '../../core/errors.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { ignoreFailure, visitAll } from '../concurrency/settle.js';
import { StorageError } from '../errors.js';
import { type Key, addressOf, nameOf } from '../key.js';
import { type ObjectRecord, fileOf } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { faultOf } from '../read/copies.js';
import { isEnough, presentCopies, shortfallOf } from '../store/health.js';
import { MAX_TREES } from '../store/manifest.js';
import { OWNER_FILE } from '../store/ownership.js';
import { refreshVolumes } from '../store/presence.js';
import type { ScanProgress, ScanWatchers } from '../store/scan.js';
import { TREE_STAMP_FILE } from '../store/stamp.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { keyPages } from './pages.js';
import type { Services } from './services.js';
import { transfer } from './transfer.js';

/** What `removeShard` did. It counts the objects that it moved or rebuilt. */
export interface ShardRemoval extends ScanProgress {
  /** What could not be read, and was given up under `force`. */
  readonly lost: readonly ObjectAddress[];
}

const OBJECTS_AT_ONCE = 64;

const isOn = ({ copies }: ObjectRecord, volume: Volume): boolean => copies.some(({ slot }) => slot === volume.slot);

function wouldLose({ listing: { path } }: Volume, reason: string, cause?: unknown): StorageError {
  const advice = 'Bring its disk back, or pass `force: true` to accept the loss.';
  return new StorageError('WOULD_LOSE_OBJECTS', `${path} is not removed: ${reason}. ${advice}`, { cause });
}

function requireEnoughShards({ volumes, erasure }: Store, volume: Volume): void {
  const others = volumes.filter((each) => each !== volume && !each.isCache);
  const needed = 1 + (erasure?.parity ?? 0);
  if (volume.isCache || (others.length >= needed && others.some(({ isPresent }) => isPresent))) return;
  throw new InvalidInputError(
    `The store needs at least ${needed} other shard${needed > 1 ? 's' : ''} to do without ${volume.listing.path}. ` +
      'Open it with a new one in `shards` first.',
  );
}

/** For a tree that is away, the metabase can tell before anything is moved. */
async function requireNoLoss(store: Store, volume: Volume, signal: Cancellation | undefined): Promise<void> {
  if (!store.knows(volume))
    throw wouldLose(volume, 'it cannot be read, and the metabase does not know all that it held');
  if (volume.isPresent) return;
  const lost: Key[] = [];
  let count = 0;
  for await (const keys of keyPages(store, signal)) {
    for (const key of keys) {
      const record = livingRecord(store, key);
      if (!record || !isOn(record, volume) || record.header.size === 0 || isEnough(presentCopies(store, record)))
        continue;
      lost[0] ??= key;
      count++;
    }
  }
  if (count > 0) throw wouldLose(volume, `${count} of its objects are nowhere else, such as ${nameOf(lost[0]!)}`);
}

/** Files that cannot be removed stay in the metabase, so an object that has been moved is known by its other files. */
async function isSafeWithout(store: Store, record: ObjectRecord, volume: Volume): Promise<boolean> {
  const others = presentCopies(store, record).filter(({ slot }) => slot !== volume.slot);
  if (volume.isWritable || shortfallOf(store, others) !== undefined) return false;
  for (const copy of others) if (await faultOf(store, record, copy)) return false;
  return true;
}

async function evacuate(
  services: Services,
  volume: Volume,
  force: boolean,
  watchers: ScanWatchers,
): Promise<ShardRemoval> {
  const { store, reader, writer } = services;
  let [objects, bytes] = [0, 0];
  const lost: ObjectAddress[] = [];
  const move = async (key: Key): Promise<void> => {
    throwIfAborted(watchers.signal, 'The removal');
    const record = store.metabase.record(key);
    if (record === undefined || !isOn(record, volume) || (await isSafeWithout(store, record, volume))) return;
    const fault = await transfer(reader, record, (chunks) => writer.rewrite(record.stored(), chunks));
    if (fault === undefined) {
      objects++;
      bytes += record.header.size;
      watchers.onProgress?.({ objects, bytes });
    } else if (livingRecord(store, key) !== undefined) {
      if (!force) throw wouldLose(volume, `${nameOf(key)} cannot be read`, fault);
      lost.push(addressOf(key));
    }
  };
  for await (const keys of keyPages(store, watchers.signal)) {
    await store.index.room();
    await visitAll(keys, OBJECTS_AT_ONCE, (key) => store.objects.run(key, () => move(key)));
  }
  return { objects, bytes, lost };
}

/** Until this is done and written, the metabase names a tree that the manifest does not, and a crash has it rebuilt. */
async function purge(store: Store, { slot }: Volume): Promise<void> {
  for await (const keys of keyPages(store, undefined)) {
    await store.index.room().catch(ignoreFailure);
    await store.index.gate.exclusive(() => {
      const { metabase } = store;
      for (const key of keys) {
        const copies = metabase.record(key)?.copies ?? [];
        const others = copies.filter((copy) => copy.slot !== slot);
        if (others.length === copies.length) continue;
        if (!isEnough(others) && livingRecord(store, key) !== undefined) metabase.forgetBackups();
        for (const copy of copies) {
          if (copy.slot !== slot && isEnough(others)) continue;
          metabase.removeFile(fileOf(key, copy));
          // Too few parts are of no use to anybody.
          if (copy.slot !== slot) metabase.setStray(fileOf(key, copy), true);
        }
      }
    });
  }
  const { metabase } = store;
  for (const file of metabase.strays()) if (file.slot === slot) metabase.setStray(file, false);
  for (const file of metabase.damaged()) if (file.slot === slot) metabase.setDamaged(file, false);
  delete metabase.summary.trees[slot];
  metabase.touch();
}

async function forget({ store, guard }: Services, volume: Volume, { lost }: ShardRemoval): Promise<void> {
  await store.index.gate.exclusive(async () => {
    const wasWritable = volume.isWritable;
    // Its files would undo deletions. But it stays welcome if it may have the only copy of something.
    const isBarred = !wasWritable && lost.length === 0 && store.knows(volume);
    await store.changeManifest(({ trees, removed }) => ({
      trees: trees.filter(({ slot }) => slot !== volume.slot),
      removed: isBarred ? [...(removed ?? []), volume.listing.id].slice(-MAX_TREES) : removed,
    }));
    [volume.mode, volume.isPresent] = ['degraded', false];
    await volume.close();
    for (const name of wasWritable ? [OWNER_FILE, TREE_STAMP_FILE] : []) {
      await volume.tree.files.unlink(join(volume.listing.path, name)).catch(ignoreFailure);
    }
  });
  await guard.run(() => purge(store, volume));
  await store.index.checkpoint().catch(ignoreFailure);
}

/** Moves or rebuilds a tree's objects elsewhere, then forgets it. The manifest says so, and a crash does not end it. */
export function removeVolume(
  services: Services,
  volume: Volume,
  force: boolean,
  watchers: ScanWatchers,
): Promise<ShardRemoval> {
  const { store, guard } = services;
  return services.removals.exclusive(async () => {
    // A removal that was resumed in the background has got there first.
    if (!store.volumes.includes(volume)) return { objects: 0, bytes: 0, lost: [] };
    try {
      await guard.run(() => refreshVolumes(store, watchers.signal));
      requireEnoughShards(store, volume);
      if (!force) await guard.run(() => requireNoLoss(store, volume, watchers.signal));
      // If this disk does not come up after a crash, the removal must not go on by force.
      const kind = force && !volume.isPresent ? 'forced' : 'careful';
      // Alone in the gate, so that no put is still on its way into the tree.
      await store.index.gate.exclusive(() => store.changeListing(volume, { removal: kind }));
      const removal = await guard.run(() => evacuate(services, volume, force, watchers));
      // A rebuild on the way may have found that the tree had gone.
      if (!force) await guard.run(() => requireNoLoss(store, volume, watchers.signal));
      await forget(services, volume, removal);
      return removal;
    } catch (error) {
      const goesOnLater = error instanceof ClosedError || services.brokenOffRemovals.has(volume);
      if (volume.listing.removal !== undefined && !goesOnLater) {
        await store.changeListing(volume, { removal: undefined }).catch(ignoreFailure);
      }
      throw error;
    }
  });
}
