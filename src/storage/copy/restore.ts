import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { StorageError, corruptObject, hasCode, isShortage } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, addressOf, containerOf, nameOf } from '../key.js';
import { chainEndingIn } from '../metabase/family.js';
import { type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { isDead, isLocked, livingRecord, stateOf } from '../metabase/states.js';
import { causeOf } from '../operations.js';
import { isEnough } from '../store/health.js';
import { openStore } from '../store/open.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, unidentifiedFiles } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { targetOf } from '../stored-object.js';
import { keyPages } from '../upkeep/pages.js';
import { type Services, servicesOf } from '../upkeep/services.js';
import { BACKUP_LAYOUT } from './backup.js';

const OBJECTS_AT_ONCE = 64;
/** Other types have turn 1. An object that has expired needs its lock first, and a link all that it lists. */
const TURNS: Record<string, number> = { LOCK: 0, LINK: 2 };

/** Whether the store would take this object, and has too few files of it. The metabase may know of files that are gone. */
async function isLacking(store: Store, { key, header }: ObjectRecord): Promise<boolean> {
  if (store.deletedContainers.has(containerOf(key)) || isDead(stateOf(store, key, header))) return false;
  const found = [];
  for (const copy of store.metabase.record(key)?.copies ?? []) {
    const { files, paths } = store.volume(copy.slot).tree;
    if (await unlessMissing(files.stats(paths.pathOf(fileAddress(fileOf(key, copy)))))) found.push(copy);
  }
  return !isEnough(found);
}

/** A lock of what has been deleted since, or a tombstone of what has been locked since. */
function isOvertaken(store: Store, record: ObjectRecord): boolean {
  const target = targetOf(record);
  if (target === undefined) return false;
  if (record.header.type === 'TOMBSTONE') return isLocked(store, target);
  return ['deleted', 'tombstoned'].includes(stateOf(store, target, store.metabase.record(target)?.header));
}

/** Whether the others can be put back all the same. */
function isObjectsFault(error: unknown, wasReading: boolean): error is NeoError {
  if (!(error instanceof NeoError) || isShortage(error) || hasCode(error, 'ABORTED', 'TIMEOUT', 'CLOSED')) return false;
  // What the store cannot write, it will not write of the next object either.
  return wasReading || !(error instanceof StorageError);
}

/** Puts back what a backup has and the store lacks. It changes nothing else, so a second run goes on from the first. */
export async function restore(
  services: Services,
  path: string,
  { signal, onProgress }: ScanWatchers & { readonly signal: Cancellation },
): Promise<ScanReport> {
  const { store, guard, writer } = services;
  await guard.run(() => refreshVolumes(store, signal));
  const settings = { ...store.settings, ...BACKUP_LAYOUT, path, erasure: undefined, create: false, readOnly: true };
  const backup = servicesOf(await openStore(settings, { signal }), services.operations);
  let [objects, bytes] = [0, 0];
  const problems = new Map<Key, StorageProblem>();
  const isWanted = (record: ObjectRecord): Promise<boolean> =>
    guard.run(async () => !problems.has(record.key) && !isOvertaken(store, record) && isLacking(store, record));

  const putBack = (record: ObjectRecord): Promise<void> =>
    backup.store.objects.run(record.key, async () => {
      throwIfAborted(signal, 'The restore');
      if (!(await isWanted(record))) return;
      try {
        await writer.accept(record.signedHeader(), { source: backup.reader.whole(record), signal });
      } catch (thrown) {
        const error = causeOf(thrown);
        if (!isObjectsFault(error, error !== thrown)) throw error;
        problems.set(record.key, { address: record.address, message: error.message, repaired: false });
        return;
      }
      objects++;
      bytes += record.header.size;
      onProgress?.({ objects, bytes });
    });

  const putBackAll = async (isDue: (record: ObjectRecord) => boolean): Promise<void> => {
    for await (const keys of keyPages(backup.store, signal)) {
      await visitAll(keys, OBJECTS_AT_ONCE, async (key) => {
        const record = livingRecord(backup.store, key);
        if (!record?.copies.length || !isDue(record)) return;
        // A last part makes its parent appear, so the others come first.
        const isLastPart = record.header.split?.parent !== undefined && (await isWanted(record));
        for (const each of isLastPart ? chainEndingIn(backup.store.metabase, record) : [record]) await putBack(each);
      });
    }
  };

  try {
    for (let turn = 0; turn <= TURNS.LINK!; turn++) {
      await backup.guard.run(() => putBackAll(({ header }) => (TURNS[header.type] ?? 1) === turn));
    }
    for (const { key } of unidentifiedFiles(backup.store)) {
      if (await guard.run(() => livingRecord(store, key))) continue;
      const { message } = corruptObject(nameOf(key), 'its file in the backup cannot be read');
      problems.set(key, { address: addressOf(key), message, repaired: false });
    }
    return { objects, bytes, problems: [...problems.values()] };
  } finally {
    await backup.store.close();
  }
}
