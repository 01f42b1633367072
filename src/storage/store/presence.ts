import type { Cancellation } from '../../core/deadline.js';
import { messageOf } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { writeSynced } from '../files/durable.js';
import { KEY_LENGTH } from '../key.js';
import type { ShardMode } from '../options.js';
import { rebuild } from './rebuild.js';
import type { ScanWatchers } from './scan.js';
import type { Store } from './store.js';
import type { Volume } from './volume.js';

// Trees that go away and come back, perhaps from another time.

export function wantedMode({ settings }: Store, { listing: { mode } }: Volume): ShardMode {
  return settings.readOnly && mode === 'read-write' ? 'read-only' : mode;
}

async function isEmpty({ tree }: Volume): Promise<boolean> {
  const entries = tree.walk()[Symbol.asyncIterator]();
  const first = await entries.next().catch(ignoreFailure);
  await entries.return?.();
  return first?.done === true;
}

/**
 * A mark in a restored folder may have been lifted since, and its object or container put again. Which ones were is
 * not known, so all go: a deletion can be repeated, and a collection cannot be undone. Call it alone inside the gate.
 */
async function dropStaleMarks(store: Store): Promise<void> {
  const { readOnly, path, log } = store.settings;
  const lifts = Math.max(...store.volumes.map(({ found }) => found.lifts));
  if (lifts <= store.lifts) return;
  log('warn', `${path} is older than its trees. The deletions that it had not yet collected are undone.`);
  for await (const key of store.objectMarks.list()) {
    if (key.length !== KEY_LENGTH) continue;
    if (readOnly) store.metabase.setMark(key, false);
    else await store.setMark(key, false, false);
  }
  if (readOnly) {
    store.deletedContainers.clear();
    store.lifts = lifts;
    return;
  }
  for (const container of [...store.deletedContainers]) await store.setContainerMark(container, false, false);
  await store.recordLifts(lifts);
}

/** Brings in the trees that are new, or were away when the metabase was made, or have changed behind its back. */
export async function admitVolumes(store: Store, watchers: ScanWatchers = {}): Promise<void> {
  const needsRebuild = await store.index.gate.exclusive(async () => {
    await dropStaleMarks(store);
    const { trees } = store.metabase.summary;
    for (const volume of store.volumes.filter((each) => each.isPresent && !store.knows(each))) {
      if (trees[volume.slot] !== undefined || !(await isEmpty(volume))) return true;
      trees[volume.slot] = { id: volume.listing.id, token: volume.stamp.value.token, isKnown: true };
      store.metabase.touch();
    }
    return false;
  });
  if (needsRebuild) await rebuild(store, watchers);
  await store.restamp();
}

/** Enters a volume of a store that is serving. Call it alone inside the gate, and `admitVolumes` after. */
export async function reenter(store: Store, volume: Volume, mode: ShardMode, replace: boolean): Promise<void> {
  const isNew = await volume.enter(mode, replace);
  const { summary } = store.metabase;
  const state = summary.trees[volume.slot];
  if (state === undefined) return;
  if (isNew && (await isEmpty(volume))) {
    // What the old disk held stays in the metabase, so that it can be healed, or else reported as lost.
    Object.assign(state, { isKnown: true, wasReplaced: true });
    summary.surveyed = '';
  } else if (state.token !== volume.found.token) {
    store.settings.log(
      'warn',
      `${volume.listing.path} and the metabase were last written at different times, as after a restore; rebuilding the metabase.`,
    );
    volume.isOutOfStep = state.isKnown;
    state.isKnown = false;
  }
  state.token = volume.stamp.value.token;
  store.metabase.touch();
}

async function takesWrites({ tree: { files, writer } }: Volume): Promise<boolean> {
  const path = writer.scratch.newPath();
  try {
    await writeSynced(files, path, [Uint8Array.of(0)]);
    return true;
  } catch {
    return false;
  } finally {
    await writer.scratch.discard(path);
  }
}

async function refreshVolume(store: Store, volume: Volume): Promise<void> {
  const { log } = store.settings;
  const { path } = volume.listing;
  if (await volume.isAway()) {
    if (!volume.isPresent) return;
    volume.isPresent = false;
    volume.setAside('its folder is gone. Is the disk mounted?');
    return volume.close();
  }
  const wasOut = volume.isSetAside || !volume.isPresent;
  if (!wasOut && (await volume.stamp.read()).token === volume.stamp.value.token) return;
  const mode = wantedMode(store, volume);
  try {
    await reenter(store, volume, mode, false);
  } catch (error) {
    if (!wasOut) volume.setAside(error);
    // A disk that the system has made read-only can still be read.
    if (!volume.isPresent) await reenter(store, volume, 'degraded', false).finally(() => (volume.isSetAside = true));
    return;
  }
  if (wasOut && mode === 'read-write' && !(await takesWrites(volume))) {
    [volume.mode, volume.isSetAside] = ['degraded', true];
  } else if (wasOut) log('info', `${path} is ${mode} again.`);
}

/** Notices the trees that have gone or been swapped, and tries those that were set aside again. */
export async function refreshVolumes(store: Store, signal: Cancellation | undefined): Promise<void> {
  for (const volume of store.volumes) {
    // Most often nothing has changed, and writers need not wait for a look at that.
    const { token } = volume.stamp.value;
    const found = await volume.stamp.read().catch(ignoreFailure);
    const isAsItWas = volume.isPresent && !volume.isSetAside && token !== '' && found?.token === token;
    if (isAsItWas) continue;
    await store.index.gate.exclusive(async () => {
      if (!store.volumes.includes(volume)) return;
      await refreshVolume(store, volume).catch((error: unknown) => {
        store.settings.log('warn', `Cannot look at ${volume.listing.path}: ${messageOf(error)}`);
      });
    });
  }
  const isBehind = (volume: Volume): boolean =>
    volume.found.lifts > store.lifts || (volume.isPresent && !store.knows(volume));
  if (store.volumes.some(isBehind)) await admitVolumes(store, { signal });
  if (store.volumes.some(({ lacksPapers }) => lacksPapers)) await store.writeMissingPapers();
}
