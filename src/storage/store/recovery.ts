import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { type ObjectAddress, formatObjectAddress } from '../../neofs/model/ids.js';
import { ignoreFailure, visitAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { corruptObject, isMissing, systemCodeOf } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { KEY_LENGTH, type Key } from '../key.js';
import { MARK_SLOT } from '../metabase/journal.js';
import type { Metabase } from '../metabase/metabase.js';
import { type FileName, fileAddress, fileOf } from '../metabase/record.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import type { Store } from './store.js';
import { type Volume, isShortage } from './volume.js';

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

const FILES_AT_ONCE = 16;
const PROGRESS_STEP = 256;

/** Whether the fault is this one file's. Any other says nothing about what the file holds, so it must not be skipped. */
const isFileFault = (error: unknown): boolean => error instanceof NeoError || systemCodeOf(error) === 'EIO';

export function fileProblem({ path, container, object }: TreeEntry, reason: string): StorageProblem {
  const address = { container, object };
  return { address, path, message: corruptObject(formatObjectAddress(address), reason).message, repaired: false };
}

/** Notes a file in the metabase. Gives the object's size if it is new and -1 if not, or says what is wrong. */
async function indexFile(metabase: Metabase, volume: Volume, entry: TreeEntry): Promise<number | StorageProblem> {
  try {
    const { stored, extent } = await volume.tree.identify(entry);
    const { object, part } = servedBy(stored);
    const isNew = !metabase.record(object.key)?.copies.length;
    metabase.addCopies(object, [{ slot: volume.slot, cached: volume.isCache, ...extent, part }]);
    return isNew ? object.header.size : -1;
  } catch (error) {
    if (!isFileFault(error)) throw error;
    return fileProblem(entry, messageOf(error));
  }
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
        await relieve();
      });
      metabase.summary.slots.push(volume.slot);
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

/** Makes the metabase anew from the files. */
export function rebuild(store: Store, watchers: ScanWatchers): Promise<ScanReport> {
  return store.index.replace(async (metabase, relieve) => {
    for await (const key of store.objectMarks.list()) {
      if (key.length === KEY_LENGTH) metabase.setMark(key, true);
      await relieve();
    }
    const present = store.volumes.filter(({ isPresent }) => isPresent);
    const report = await scanVolumes(store, present, metabase, relieve, watchers);
    const absent = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
    return { ...report, problems: [...absent, ...report.problems] };
  });
}

export function absenceOf({ listing: { path } }: Volume): StorageProblem {
  return { path, message: `The tree ${path} is unavailable, so its files were not read.`, repaired: false };
}

/** Brings in the trees that are new, or were away when the metabase was made. */
export async function scanUnknownVolumes(store: Store): Promise<void> {
  const isUnknown = ({ slot, isPresent }: Volume): boolean => isPresent && !store.metabase.summary.slots.includes(slot);
  for (const volume of store.volumes.filter(isUnknown)) {
    const entries = volume.tree.walk()[Symbol.asyncIterator]();
    const isEmpty = (await entries.next().catch(ignoreFailure))?.done === true;
    await entries.return?.();
    if (!isEmpty) return void (await rebuild(store, {}));
    store.metabase.summary.slots.push(volume.slot);
    store.metabase.touch();
  }
}

async function reconcile(store: Store, file: FileName, directories: Set<string>): Promise<void> {
  const { metabase } = store;
  if (file.slot === MARK_SLOT) return metabase.setMark(file.key, await store.objectMarks.has(file.key));
  const volume = store.volumes[file.slot];
  if (volume === undefined) return;
  if (!volume.isPresent) {
    metabase.summary.slots = metabase.summary.slots.filter((slot) => slot !== file.slot);
    return;
  }
  const address = fileAddress(file);
  if (volume.isWritable) directories.add(volume.tree.paths.directoryOf(address));
  try {
    const outcome = await indexFile(metabase, volume, { ...address, path: volume.tree.paths.pathOf(address) });
    if (typeof outcome !== 'number') store.settings.log('error', outcome.message);
  } catch (error) {
    if (!isMissing(error)) throw error;
    metabase.removeFile(file);
  }
}

/** Too few parts to read it from: a put that the crash cut short. */
function dropIfUnfinished({ metabase }: Store, key: Key): void {
  const copies = metabase.record(key)?.copies ?? [];
  if (copies.some(({ part }) => part === undefined || copies.length >= part.data)) return;
  for (const copy of copies) {
    metabase.removeFile(fileOf(key, copy));
    metabase.setStray(fileOf(key, copy), true);
  }
}

/** After a crash, compares the names in the journal with the files. */
export async function recover(store: Store): Promise<void> {
  const { metabase, index, settings } = store;
  const { generation } = metabase.summary;
  const latest = await index.journal.read(generation + 2);
  const entries = [...(await index.journal.read(generation + 1)), ...latest];
  index.journal.begin(generation + 1);
  if (entries.length > 0) {
    settings.log('info', `${settings.path} was not closed; checking its last ${entries.length} changes.`);
    const newKeys = new Set(entries.map(({ key }) => key).filter((key) => metabase.record(key) === undefined));
    const directories = new Set<string>();
    await visitAll(entries, FILES_AT_ONCE, (file) =>
      reconcile(store, file, directories).catch((error: unknown) => {
        // A torn entry can spell the ID that no object has.
        if (!(error instanceof NeoError)) throw error;
      }),
    );
    // A killed process leaves names that a power cut could still take away.
    await visitAll(directories, FILES_AT_ONCE, (path) => unlessMissing(settings.files.syncDirectory(path)));
    if (store.knowsAllFiles) for (const key of newKeys) dropIfUnfinished(store, key);
    await index.resume(latest.length);
  }
  await scanUnknownVolumes(store);
}
