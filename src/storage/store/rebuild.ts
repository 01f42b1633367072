import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from '../../core/deadline.js';
import { messageOf, systemCodeOf } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { isShortage } from '../errors.js';
import { KEY_LENGTH, type Key } from '../key.js';
import { type Metabase, epochKey } from '../metabase/metabase.js';
import { Table } from '../metabase/tables.js';
import { IndexDamage } from '../pages/page-file.js';
import { targetOf } from '../stored-object.js';
import { EarlierScan } from './earlier-scan.js';
import { isEnough } from './health.js';
import type { Doubts, IndexDraft } from './index-draft.js';
import {
  FILES_AT_ONCE,
  type ScanProgress,
  type ScanReport,
  type ScanWatchers,
  type StorageProblem,
  absenceOf,
  disown,
  indexFile,
} from './scan.js';
import type { Store } from './store.js';
import type { Volume } from './volume.js';

const PROGRESS_STEP = 256;

function totalsOf(metabase: Metabase): ScanProgress {
  const containers = metabase.containers().map((container) => metabase.container(container));
  return {
    objects: containers.reduce((sum, { physical }) => sum + physical, 0),
    bytes: containers.reduce((sum, { physicalBytes }) => sum + physicalBytes, 0),
  };
}

/** Notes every file of these volumes. One that cannot be listed is set aside, and scanned when it is back. */
async function scanVolumes(
  store: Store,
  volumes: readonly Volume[],
  draft: IndexDraft,
  { signal, onProgress }: ScanWatchers,
): Promise<ScanReport> {
  const { metabase } = draft;
  const earlier = draft.isResumed ? await EarlierScan.takeUp(draft, volumes, signal) : undefined;
  let { objects, bytes } = totalsOf(metabase);
  if (objects > 0) {
    store.settings.log('info', `The rebuild of ${store.settings.path} goes on, with ${objects} objects read already.`);
    onProgress?.({ objects, bytes });
  }
  const problems: StorageProblem[] = [];
  for (const volume of volumes) {
    const state = { id: volume.listing.id, token: volume.stamp.value.token, isKnown: false, needsPacking: false };
    metabase.summary.trees[volume.slot] = state;
    try {
      await visitAll(volume.tree.walk(), FILES_AT_ONCE, async (entry) => {
        throwIfAborted(signal, 'The rebuild');
        state.needsPacking = true;
        if (earlier?.recognize(volume, entry)) return;
        const outcome = await indexFile(metabase, volume, entry);
        if (typeof outcome !== 'number') {
          problems.push(outcome);
          store.settings.log('error', outcome.message);
        } else if (outcome >= 0) {
          bytes += outcome;
          objects++;
          if (objects % PROGRESS_STEP === 0) onProgress?.({ objects, bytes });
        }
        await draft.relieve();
      });
      await earlier?.forgetGone(volume);
      // A disk that is unmounted looks empty.
      state.isKnown = !(await volume.isAway());
    } catch (error) {
      const isLast = !store.volumes.some((other) => other !== volume && other.isPresent && !other.isCache);
      if (isLast || draft.hasFailed || isShortage(error) || systemCodeOf(error) === undefined) throw error;
      volume.setAside(error);
      await earlier?.forgetAll(volume);
      problems.push({
        path: volume.listing.path,
        message: `Cannot read the tree: ${messageOf(error)}`,
        repaired: false,
      });
    }
  }
  await earlier?.end();
  const totals = totalsOf(metabase);
  onProgress?.(totals);
  return { ...totals, problems };
}

/** Takes over what the old metabase knows of the trees that are away, since they cannot be asked. */
async function carryOver(store: Store, draft: IndexDraft): Promise<void> {
  const { metabase } = draft;
  const old = store.index.sound;
  const away = store.volumes.filter(({ isPresent, slot }) => !isPresent && old?.summary.trees[slot]);
  if (old === undefined || away.length === 0) return;
  const isAway = (file: { readonly slot: number }): boolean => away.some(({ slot }) => slot === file.slot);
  for (const { slot } of away) metabase.summary.trees[slot] = { ...old.summary.trees[slot]!, isKnown: false };
  try {
    for (const keys of old.store.suffixPages(Table.objects, PROGRESS_STEP)) {
      for (const record of keys.map((key) => old.record(key)!)) {
        if (record.copies.some(isAway)) metabase.addCopies(record.stored(), record.copies.filter(isAway));
      }
      await draft.relieve();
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
    disown(metabase, record.key, record.copies);
  }
}

/**
 * A restored shard brings back its part of each object that has been collected since. Had the object lived, the shards
 * that kept in step would have the other parts. So it is left to the collector, and not reported as damaged.
 */
async function disownLoneParts(store: Store, draft: IndexDraft): Promise<void> {
  const { metabase } = draft;
  const { erasure, volumes } = store;
  const older = volumes.filter(({ isOutOfStep, isMixed }) => isOutOfStep || isMixed).map(({ slot }) => slot);
  const seesAll =
    metabase.summary.damagedFiles === 0 &&
    volumes.every(({ slot, isPresent }) => isPresent && metabase.summary.trees[slot]?.isKnown);
  if (!erasure || !seesAll || older.length === 0 || older.length > erasure.parity) return;
  for (const keys of metabase.store.suffixPages(Table.objects, PROGRESS_STEP)) {
    for (const key of keys) {
      const copies = metabase.record(key)?.copies ?? [];
      if (!isEnough(copies) && copies.every(({ slot }) => older.includes(slot))) disown(metabase, key, copies);
    }
    await draft.relieve();
    await setImmediate();
  }
}

export function doubtsOf({ volumes }: Store): Doubts {
  return {
    outOfStep: volumes.filter(({ isOutOfStep }) => isOutOfStep).map(({ listing }) => listing.id),
    mixed: volumes.filter(({ isMixed }) => isMixed).map(({ listing }) => listing.id),
  };
}

/** Makes the metabase anew from the files, and goes on from where the last attempt was broken off. */
export function rebuild(store: Store, watchers: ScanWatchers): Promise<ScanReport> {
  return store.index.replace(watchers.signal, async (draft) => {
    const { metabase } = draft;
    draft.addDoubts(doubtsOf(store));
    for (const volume of store.volumes) {
      volume.isOutOfStep = draft.doubts.outOfStep.includes(volume.listing.id);
      volume.isMixed = draft.doubts.mixed.includes(volume.listing.id);
    }
    const present = store.volumes.filter(({ isPresent }) => isPresent);
    const report = await scanVolumes(store, present, draft, watchers);
    for await (const key of store.objectMarks.list()) {
      if (key.length === KEY_LENGTH) metabase.setMark(key, true);
      await draft.relieve();
    }
    await carryOver(store, draft);
    disownOldTombstones(store, metabase);
    await disownLoneParts(store, draft);
    for (const volume of present) [volume.isOutOfStep, volume.isMixed] = [false, false];
    const absent = store.volumes.filter(({ isPresent }) => !isPresent).map(absenceOf);
    return { ...report, problems: [...absent, ...report.problems] };
  });
}
