import { NeoError } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { isMissing } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import type { Key } from '../key.js';
import { type JournalEntry, MARK_SLOT, randomToken } from '../metabase/journal.js';
import { type FileName, fileAddress } from '../metabase/record.js';
import { IndexDamage } from '../pages/page-file.js';
import { needsHealing } from './health.js';
import { FILES_AT_ONCE, disown, indexFile } from './scan.js';
import type { Store } from './store.js';
import type { Volume } from './volume.js';

/** What happened to a file cannot be seen while its tree is away, so the tree is read whole when it is back. */
function noteAbsent({ metabase, erasure }: Store, file: FileName, { isCache }: Volume): void {
  const state = metabase.summary.trees[file.slot];
  if (state === undefined) return;
  state.token = randomToken();
  // Under an erasure rule no object is on one shard alone, so the others tell of each.
  if (erasure === undefined || isCache) state.isKnown = false;
  else if (!metabase.hasFile(file)) metabase.setStray(file, true);
}

async function reconcile(store: Store, file: FileName, directories: Set<string>): Promise<void> {
  const { metabase } = store;
  if (file.slot === MARK_SLOT) {
    metabase.setMark(file.key, await store.objectMarks.has(file.key));
    return;
  }
  const volume = store.volumes.find(({ slot }) => slot === file.slot);
  if (volume === undefined) return;
  if (!volume.isPresent) {
    noteAbsent(store, file, volume);
    return;
  }
  const address = fileAddress(file);
  if (volume.isWritable) directories.add(volume.tree.paths.directoryOf(address));
  try {
    const outcome = await indexFile(metabase, volume, { ...address, path: volume.tree.paths.pathOf(address) });
    if (typeof outcome !== 'number') store.settings.log('error', outcome.message);
  } catch (error) {
    if (!isMissing(error)) throw error;
    const state = metabase.summary.trees[file.slot];
    // The note that its combined file could not be rewritten may have been lost in the crash.
    if (state) state.needsPacking = true;
    metabase.removeFile(file);
  }
}

/** Too few parts to read it from: a put that the crash cut short. */
function dropIfUnfinished({ metabase }: Store, key: Key): void {
  const copies = metabase.record(key)?.copies ?? [];
  if (copies.some(({ part }) => part === undefined || copies.length >= part.data)) return;
  disown(metabase, key, copies);
}

/** Compares the names in the journal with the files. */
async function replay(store: Store, entries: readonly FileName[]): Promise<void> {
  const { metabase, settings } = store;
  settings.log('info', `${settings.path} was not closed; checking its last ${entries.length} changes.`);
  const keys = new Set(entries.map(({ key }) => key));
  const newKeys = [...keys].filter((key) => metabase.record(key) === undefined);
  const directories = new Set<string>();
  await visitAll(entries, FILES_AT_ONCE, (file) =>
    reconcile(store, file, directories).catch((error: unknown) => {
      // An entry can spell the ID that no object has.
      if (!(error instanceof NeoError)) throw error;
    }),
  );
  // A killed process leaves names that a power cut could still take away.
  await visitAll(directories, FILES_AT_ONCE, (path) => unlessMissing(settings.files.syncDirectory(path)));
  const seesAll = store.knowsAllFiles && store.volumes.every(({ isPresent }) => isPresent);
  if (seesAll && metabase.summary.damagedFiles === 0) for (const key of newKeys) dropIfUnfinished(store, key);
  for (const key of keys) {
    const record = metabase.record(key);
    if (record && needsHealing(store, record)) metabase.setWeak(key, true);
  }
}

/** Why the metabase, with its journal, does not describe the trees as they are. */
function mismatchOf({ metabase, volumes }: Store, entries: readonly JournalEntry[]): string | undefined {
  const tokens = new Set(entries.map(({ token }) => token));
  for (const [slot, state] of Object.entries(metabase.summary.trees)) {
    const volume = volumes.find((each) => each.slot === Number(slot));
    if (volume?.listing.id !== state.id) return 'it has a tree that the store does not';
    const { token } = volume.found;
    volume.isOutOfStep = volume.isPresent && state.isKnown && token !== state.token && !tokens.has(token);
  }
  const odd = volumes.find(({ isOutOfStep }) => isOutOfStep);
  return odd && `it and ${odd.listing.path} were last written at different times, as after a restore`;
}

/** Brings the metabase up to date with the files. If that takes a rebuild, says why. */
export async function recover(store: Store): Promise<string | undefined> {
  const { metabase, index } = store;
  const { summary } = metabase;
  try {
    const latest = await index.journal.read(summary.generation + 2);
    const entries = [...(await index.journal.read(summary.generation + 1)), ...latest];
    const mismatch = mismatchOf(store, entries);
    if (mismatch !== undefined) return mismatch;
    const identity = await index.journal.identity();
    for (const { slot, isPresent, stamp } of store.volumes) {
      const state = summary.trees[slot];
      if (state && isPresent && state.token !== stamp.value.token) {
        state.token = stamp.value.token;
        metabase.touch();
      }
      // This metabase is a copy, and only the tree could say how old a one.
      if (state && !isPresent && identity !== summary.identity) state.isKnown = false;
    }
    if (identity !== summary.identity) {
      metabase.forgetBackups();
      metabase.touch();
    }
    summary.identity = identity;
    index.journal.begin(summary.generation + 1);
    if (entries.length === 0) return undefined;
    await replay(store, entries);
    index.resume(latest.length);
    return undefined;
  } catch (error) {
    if (error instanceof IndexDamage) return error.message;
    throw error;
  }
}
