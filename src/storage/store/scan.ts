import type { Cancellation } from '../../core/deadline.js';
import { NeoError, messageOf, systemCodeOf } from '../../core/errors.js';
import { type ObjectAddress, formatObjectAddress } from '../../neofs/model/ids.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { corruptObject, isMissing } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, type RawId, containerOf, keyOf, objectOf } from '../key.js';
import type { Metabase } from '../metabase/metabase.js';
import { type Copy, type FileName, fileAddress, fileOf } from '../metabase/record.js';
import { stateOf } from '../metabase/states.js';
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
  return store.metabase
    .damaged()
    .filter(({ key }) => !store.deletedContainers.has(containerOf(key)))
    .filter(({ key }) => stateOf(store, key, store.metabase.record(key)?.header) === 'missing');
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

/** Leaves these files to the collector. */
export function disown(metabase: Metabase, key: Key, copies: readonly Copy[]): void {
  for (const copy of copies) {
    metabase.removeFile(fileOf(key, copy));
    metabase.setStray(fileOf(key, copy), true);
  }
}

export function absenceOf({ listing: { path } }: Volume): StorageProblem {
  return { path, message: `The tree ${path} is unavailable, so its files were not read.`, repaired: false };
}
