import { join } from 'node:path';
import { DecodeError } from '../../core/errors.js';
import { ignoreFailure, settleAll } from '../concurrency/settle.js';
import { StorageError, diskError, hasCode, isShortage } from '../errors.js';
import { makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import { ID_LENGTH } from '../key.js';
import { randomToken } from '../metabase/journal.js';
import type { Settings } from '../options.js';
import { IndexDamage } from '../pages/page-file.js';
import { applyLayout, inspectLayout } from './layout.js';
import { FORMAT_VERSION, readManifest } from './manifest.js';
import { readEpoch, writeEpoch } from './marks.js';
import { admitVolumes, wantedMode } from './presence.js';
import { doubtsOf, rebuild } from './rebuild.js';
import { recover } from './recovery.js';
import type { ScanWatchers } from './scan.js';
import { Store } from './store.js';

/** One that cannot be opened is set aside, and the others serve. */
async function enterVolumes(store: Store): Promise<void> {
  let failure: unknown;
  for (const volume of store.volumes) {
    try {
      await volume.enter(wantedMode(store, volume));
    } catch (error) {
      if (hasCode(error, 'STORE_LOCKED', 'STORE_MISMATCH') || isShortage(error)) throw error;
      failure = error;
      // A disk that the system has made read-only can still be read.
      await volume.enter('degraded').catch(ignoreFailure);
      volume.setAside(error);
    }
  }
  if (store.volumes.some(({ isPresent, isCache }) => isPresent && !isCache)) return;
  if (failure !== undefined) throw diskError(failure, `open the store ${store.settings.path}`);
  throw new StorageError('NOT_A_STORE', `The manifest of ${store.settings.path} lists no shard.`);
}

/** The file has no checksum, and one wrong digit could expire every object. So it counts only for want of a stamp. */
async function loadEpoch(store: Store, isStamped: boolean): Promise<void> {
  const { files, path, readOnly, log } = store.settings;
  const stamps = [store.stamp.value, ...store.volumes.map(({ found }) => found)];
  const stamped = stamps.reduce((highest, { epoch }) => (epoch > highest ? epoch : highest), 0n);
  const written = await readEpoch(files, path).catch((error: unknown) => {
    if (!isStamped || !(error instanceof DecodeError)) throw error;
    return undefined;
  });
  const isAhead = written === undefined || written > stamped;
  store.epoch = isAhead && !isStamped ? written! : stamped;
  if (!isAhead || !isStamped) return;
  log('warn', `${join(path, 'epoch')} is damaged, or its last change was cut short. The epoch is ${stamped}.`);
  if (!readOnly) await writeEpoch(files, path, stamped).catch(ignoreFailure);
}

async function loadOwnFolder(store: Store, version: number | undefined): Promise<void> {
  const { stamp } = store;
  stamp.value = await stamp.read();
  await loadEpoch(store, version !== 1 && stamp.value.token !== '');
  if (!store.settings.readOnly) {
    // A new stamp must have the epoch from its first write on, since the file no longer counts then.
    if (stamp.value.token === '') stamp.value = { ...stamp.value, epoch: store.epoch };
    await stamp.open(randomToken());
    if (stamp.value.epoch < store.epoch) stamp.write({ ...stamp.value, epoch: store.epoch });
    await stamp.sync();
    await settleAll([store.objectMarks.prepare(), store.containerMarks.prepare(), store.spareMarks.prepare()]);
  }
  store.lifts = stamp.value.lifts;
  for await (const marked of store.containerMarks.list()) {
    if (marked.length === ID_LENGTH) store.deletedContainers.add(marked);
  }
}

/** `version` is that of the manifest that was found. */
async function load(store: Store, version: number | undefined, watchers: ScanWatchers): Promise<void> {
  const { log, path } = store.settings;
  await enterVolumes(store);
  await loadOwnFolder(store, version);
  // Version 1 has no stamp. One that is there has outlived a restore, and says nothing about the marks.
  if (version === 1) store.lifts = 0;
  const fault = (await store.index.open()) ? await recover(store) : 'it is missing or damaged';
  if (fault !== undefined) {
    if (version === FORMAT_VERSION) log('warn', `The metabase of ${path} cannot be used: ${fault}; rebuilding it.`);
    else if (version !== undefined) log('info', `${path} is of format version ${version}; rebuilding its metabase.`);
    await store.index.discard(doubtsOf(store));
    await rebuild(store, watchers);
  }
  await admitVolumes(store, watchers).catch(async (error: unknown) => {
    if (!(error instanceof IndexDamage)) throw error;
    await rebuild(store, watchers);
    await admitVolumes(store, watchers);
  });
  await store.index.dropOldDraft();
  // A full disk must not keep the store from opening. The journal has the changes.
  await store.index.checkpoint().catch(ignoreFailure);
}

export async function openStore(settings: Settings, watchers: ScanWatchers): Promise<Store> {
  const { files, path, readOnly } = settings;
  let layout = await inspectLayout(settings);
  if (readOnly) await unlessMissing(files.requireUnlocked(path));
  else if (layout.found === undefined) await makeDirectoryDurably(files, path);
  const lock = readOnly ? undefined : await files.lock(path);
  let store: Store | undefined;
  try {
    // Another process may have changed it before the lock was taken.
    const isCurrent = layout.found && (await readManifest(files, path))?.revision === layout.found.revision;
    if (!isCurrent) layout = await inspectLayout(settings);
    store = new Store(settings, await applyLayout(settings, layout), lock);
    await load(store, layout.found?.version, watchers);
    return store;
  } catch (error) {
    await (store?.close() ?? lock?.release())?.catch(ignoreFailure);
    throw error;
  }
}
