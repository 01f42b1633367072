import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError, messageOf } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { servedBy } from '../erasure/parts.js';
import { isMissing, isShortage } from '../errors.js';
import { type Key, addressOf, keyOf, nameOf } from '../key.js';
import { fileOf } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { IndexDamage } from '../pages/page-file.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, absenceOf, fileProblem } from '../store/scan.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import { pack } from './packer.js';
import { keyPages, visitInOrder } from './pages.js';
import type { Services } from './services.js';
import { VerifyProgress } from './verify-progress.js';

const OBJECTS_AT_ONCE = 8;

interface VerifySettings extends ScanWatchers {
  readonly repair: boolean;
  readonly resume: boolean | undefined;
}

async function packProblems(store: Store, volume: Volume, signal: Cancellation | undefined): Promise<StorageProblem[]> {
  try {
    await pack(store, volume, signal);
    return [];
  } catch (error) {
    if (error instanceof NeoError || error instanceof IndexDamage) throw error;
    return [{ path: volume.listing.path, message: `Cannot pack the tree: ${messageOf(error)}`, repaired: false }];
  }
}

async function unknownFiles(store: Store, volume: Volume, signal: Cancellation | undefined): Promise<StorageProblem[]> {
  const problems: StorageProblem[] = [];
  try {
    await visitAll(volume.tree.walk(), OBJECTS_AT_ONCE, async (entry) => {
      throwIfAborted(signal, 'The verification');
      if ((await problemOfFile(store, volume, entry)) === undefined) return;
      // A put that is under way has its name before the metabase knows of it.
      const problem = await store.index.gate.exclusive(() => problemOfFile(store, volume, entry));
      if (problem !== undefined) problems.push(problem);
    });
  } catch (error) {
    if (error instanceof NeoError || error instanceof IndexDamage || isShortage(error)) throw error;
    problems.push({
      path: volume.listing.path,
      message: `Cannot read the tree: ${messageOf(error)}`,
      repaired: false,
    });
  }
  return problems;
}

async function problemOfFile(
  { metabase }: Store,
  { slot, tree }: Volume,
  entry: TreeEntry,
): Promise<StorageProblem | undefined> {
  try {
    if (metabase.hasFile(fileOf(keyOf(entry), { slot }))) return undefined;
  } catch {
    // Its path does not spell an ID, as where names ignore case. The file itself may.
  }
  try {
    const { object, part } = servedBy((await tree.identify(entry)).stored);
    if (metabase.hasFile(fileOf(object.key, { slot, part })) || metabase.strays(object.key).length > 0)
      return undefined;
    const message = `The metabase does not know the object ${nameOf(object.key)}. Rebuild the metabase.`;
    return { address: addressOf(object.key), path: entry.path, message, repaired: false };
  } catch (error) {
    if (error instanceof IndexDamage || isShortage(error)) throw error;
    return isMissing(error) ? undefined : fileProblem(entry, messageOf(error));
  }
}

async function checkObjects(
  { store, verifier }: Services,
  progress: VerifyProgress,
  { signal, onProgress, repair }: VerifySettings,
): Promise<void> {
  const check = async (key: Key, mend: boolean): Promise<void> => {
    throwIfAborted(signal, 'The verification');
    progress.found(key, await verifier.check(key, mend));
    await store.index.progressed(1);
  };
  const checkAgain = async (keys: readonly Key[]): Promise<void> => {
    // A repair leaves no trace of the problem, so that has to be on the disk first.
    if (repair && keys.length > 0) await store.index.flush();
    await visitAll(keys, OBJECTS_AT_ONCE, (key) => check(key, repair));
  };
  const passed = (key: Key): void => progress.passed(key, livingRecord(store, key));
  if (progress.after !== undefined) onProgress?.(progress.totals);
  await checkAgain(progress.unmended());
  for await (const keys of keyPages(store, signal, progress.after)) {
    await visitInOrder(keys, OBJECTS_AT_ONCE, (key) => check(key, false), passed);
    if (repair) await checkAgain(progress.unmended(keys));
    onProgress?.(progress.totals);
  }
}

/** Compares every object with its hash, and the files with the metabase, while the store goes on serving. */
export async function verifyStore(services: Services, settings: VerifySettings): Promise<ScanReport> {
  const { store } = services;
  const { signal, repair, resume } = settings;
  await refreshVolumes(store, signal);
  await store.index.check(signal);
  const absences = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
  return VerifyProgress.during(store, resume, async (progress) => {
    await checkObjects(services, progress, settings);
    const problems = [...absences, ...progress.problems];
    const named = new Set(problems.map(({ path }) => path?.toLowerCase()));
    for (const volume of store.volumes.filter(({ isPresent }) => isPresent)) {
      for (const problem of await unknownFiles(store, volume, signal)) {
        if (!named.has(problem.path?.toLowerCase())) problems.push(problem);
      }
      if (repair && volume.isWritable) problems.push(...(await packProblems(store, volume, signal)));
    }
    return { ...progress.totals, problems };
  });
}
