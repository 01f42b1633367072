import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { type ObjectAddress, formatObjectAddress } from '../../neofs/model/ids.js';
import { ignoreFailure, visitAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { corruptObject, isMissing, isShortage, systemCodeOf } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { KEY_LENGTH, type Key, type RawId, containerOf, keyOf, objectOf } from '../key.js';
import { type Metabase, epochKey } from '../metabase/metabase.js';
import { type FileName, fileAddress, fileOf } from '../metabase/record.js';
import { stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { IndexDamage } from '../pages/page-file.js';
import { targetOf } from '../stored-object.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import type { Store } from './store.js';
import type { Volume } from './volume.js';

/** How far a pass over the store has come. */
export interface ScanProgress {
  readonly objects: number;
  /** Of their payloads. */
  readonly bytes: number;
}

/** Something wrong with an object, or with a file. */
export interface StorageProblem {
  readonly address?: ObjectAddress | undefined;
  readonly path?: string | undefined;
  readonly message: string;
  readonly repaired: boolean;
}

/** What a pass over the store found. */
export interface ScanReport extends ScanProgress {
  readonly problems: readonly StorageProblem[];
}

export interface ScanWatchers {
  readonly signal?: Cancellation | undefined;
  readonly onProgress?: ((progress: ScanProgress) => void) | undefined;
}

export const FILES_AT_ONCE = 16;
const PROGRESS_STEP = 256;

/** Whether the fault is this one file's. Any other says nothing about what the file holds, so it must not be skipped. */
const isFileFault = (error: unknown): boolean => error instanceof NeoError || systemCodeOf(error) === 'EIO';

export function fileProblem({ path, container, object }: TreeEntry, reason: string): StorageProblem {
  const address = { container, object };
  return { address, path, message: corruptObject(formatObjectAddress(address), reason).message, repaired: false };
}

/** Notes a file in the metabase. Gives the object's size if it is new and -1 if not, or says what is wrong. */
export async function indexFile(
  metabase: Metabase,
  volume: Volume,
  entry: TreeEntry,
): Promise<number | StorageProblem> {
  try {
    const { stored, extent } = await volume.tree.identify(entry);
    const { object, part } = servedBy(stored);
    const isNew = !metabase.record(object.key)?.copies.length;
    metabase.addCopies(object, [{ slot: volume.slot, cached: volume.isCache, ...extent, part }]);
    return isNew ? object.header.size : -1;
  } catch (error) {
    if (!isFileFault(error)) throw error;
    await noteDamaged(metabase, volume, entry);
    return fileProblem(entry, messageOf(error));
  }
}

/** So that the file goes when its object is deleted or written anew. A part's header may still name that object. */
async function noteDamaged(metabase: Metabase, { slot, tree }: Volume, entry: TreeEntry): Promise<void> {
  let own: string;
  try {
    own = keyOf(entry);
  } catch {
    // Its name spells no ID, so it is not ours.
    return;
  }
  const served = await tree
    .leadingObject(entry)
    .then((stored) => (stored.key === own ? servedBy(stored).object.key : undefined))
    .catch(ignoreFailure);
  metabase.setDamaged({ key: served ?? own, slot, id: objectOf(own) }, true);
}

/** The files that could not be read, and of which no other file says what they hold. Any of them may be a lock. */
export function unidentifiedFiles(store: Store): FileName[] {
  return store.metabase.damaged().filter(({ key, slot }) => {
    // Under an erasure rule no object is on one shard alone, so this is a part or a second copy.
    if (store.erasure !== undefined && !store.volume(slot).isCache) return false;
    return (
      stateOf(store, key, store.metabase.record(key)?.header) === 'missing' &&
      !store.deletedContainers.has(containerOf(key))
    );
  });
}

/**
 * A file that could not be read may have failed for a reason that has passed. Gives the containers in which one that
 * may be a lock still cannot be read.
 */
export async function rereadDamaged(store: Store): Promise<Set<RawId>> {
  const unsure = new Set<RawId>();
  for (const file of store.metabase.damaged()) {
    const volume = store.volume(file.slot);
    const address = fileAddress(file);
    const entry = { ...address, path: volume.tree.paths.pathOf(address) };
    try {
      await volume.tree.identify(entry);
    } catch (error) {
      if (!(error instanceof NeoError) && !isMissing(error)) unsure.add(containerOf(file.key));
      continue;
    }
    await store.index.gate.exclusive(async () => {
      if (!volume.isPresent) return;
      const outcome = await unlessMissing(indexFile(store.metabase, volume, entry));
      if (typeof outcome === 'number') store.metabase.setDamaged(file, false);
    });
  }
  for (const { key } of unidentifiedFiles(store)) unsure.add(containerOf(key));
  return unsure;
}

/** Notes every file of these volumes. One that cannot be listed is set aside, and scanned when it is back. */
async function scanVolumes(
  store: Store,
  volumes: readonly Volume[],
  metabase: Metabase,
  relieve: () => Promise<void>,
  { signal, onProgress }: ScanWatchers,
): Promise<ScanReport> {
  let [objects, bytes] = [0, 0];
  const problems: StorageProblem[] = [];
  for (const volume of volumes) {
    const state = { id: volume.listing.id, token: volume.stamp.value.token, isKnown: false, needsPacking: false };
    metabase.summary.trees[volume.slot] = state;
    try {
      await visitAll(volume.tree.walk(), FILES_AT_ONCE, async (entry) => {
        throwIfAborted(signal, 'The rebuild');
        const outcome = await indexFile(metabase, volume, entry);
        if (typeof outcome !== 'number') {
          problems.push(outcome);
          store.settings.log('error', outcome.message);
        } else if (outcome >= 0) {
          bytes += outcome;
          if (++objects % PROGRESS_STEP === 0) onProgress?.({ objects, bytes });
        }
        state.needsPacking = true;
        await relieve();
      });
      // A disk that is unmounted looks empty.
      state.isKnown = !(await volume.isAway());
    } catch (error) {
      const isLast = !store.volumes.some((other) => other !== volume && other.isPresent && !other.isCache);
      if (isLast || isShortage(error) || systemCodeOf(error) === undefined) throw error;
      volume.setAside(error);
      problems.push({
        path: volume.listing.path,
        message: `Cannot read the tree: ${messageOf(error)}`,
        repaired: false,
      });
    }
  }
  onProgress?.({ objects, bytes });
  return { objects, bytes, problems };
}

/** Takes over what the old metabase knows of the trees that are away, since they cannot be asked. */
async function carryOver(store: Store, metabase: Metabase, relieve: () => Promise<void>): Promise<void> {
  const old = store.index.sound;
  const away = store.volumes.filter(({ isPresent, slot }) => !isPresent && old?.summary.trees[slot]);
  if (old === undefined || away.length === 0) return;
  const isAway = (file: { readonly slot: number }): boolean => away.some(({ slot }) => slot === file.slot);
  for (const { slot } of away) metabase.summary.trees[slot] = { ...old.summary.trees[slot]!, isKnown: false };
  try {
    for (let keys = old.store.suffixes(Table.objects, PROGRESS_STEP); keys.length > 0;) {
      for (const record of keys.map((key) => old.record(key)!)) {
        if (record.copies.some(isAway)) metabase.addCopies(record.stored(), record.copies.filter(isAway));
      }
      await relieve();
      keys = old.store.suffixes(Table.objects, PROGRESS_STEP, keys.at(-1));
    }
    for (const file of old.strays().filter(isAway)) metabase.setStray(file, true);
    for (const file of old.damaged().filter(isAway)) metabase.setDamaged(file, true);
    for (const { slot } of away) metabase.summary.trees[slot] = old.summary.trees[slot]!;
  } catch (error) {
    if (!(error instanceof IndexDamage) || old.store.damage === undefined) throw error;
  }
}

/**
 * A restored tree can bring back a tombstone that has expired and been collected since. If its object is on a tree that
 * kept in step, that has been put again, and the tombstone is left to the collector. On a tree that holds files of
 * two times, either may be the newer one, and the object is kept.
 */
function disownOldTombstones(store: Store, metabase: Metabase): void {
  if (!store.volumes.some(({ isOutOfStep, isMixed }) => isOutOfStep || isMixed)) return;
  const volumesOf = (key: Key): Volume[] => metabase.record(key)?.copies.map(({ slot }) => store.volume(slot)) ?? [];
  const isInStep = (key: Key): boolean => volumesOf(key).some(({ isOutOfStep, isMixed }) => !isOutOfStep && !isMixed);
  const mayBeNew = (key: Key): boolean => volumesOf(key).some(({ isOutOfStep, isMixed }) => !isOutOfStep || isMixed);
  for (const entry of [...metabase.store.keys(Table.expirations, Table.expirations + epochKey(store.epoch))]) {
    const record = metabase.record(entry.slice(-KEY_LENGTH))!;
    const target = record.header.type === 'TOMBSTONE' && !isInStep(record.key) ? targetOf(record) : undefined;
    if (target === undefined || ![target, ...metabase.children(target)].some(mayBeNew)) continue;
    for (const copy of record.copies) {
      metabase.removeFile(fileOf(record.key, copy));
      metabase.setStray(fileOf(record.key, copy), true);
    }
  }
}

/** Makes the metabase anew from the files. */
export function rebuild(store: Store, watchers: ScanWatchers): Promise<ScanReport> {
  return store.index.replace(async (metabase, relieve) => {
    for await (const key of store.objectMarks.list()) {
      if (key.length === KEY_LENGTH) metabase.setMark(key, true);
      await relieve();
    }
    const present = store.volumes.filter(({ isPresent }) => isPresent);
    const report = await scanVolumes(store, present, metabase, relieve, watchers);
    await carryOver(store, metabase, relieve);
    disownOldTombstones(store, metabase);
    for (const volume of present) [volume.isOutOfStep, volume.isMixed] = [false, false];
    const absent = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
    return { ...report, problems: [...absent, ...report.problems] };
  });
}

export function absenceOf({ listing: { path } }: Volume): StorageProblem {
  return { path, message: `The tree ${path} is unavailable, so its files were not read.`, repaired: false };
}
