import { join } from 'node:path';
import { throwIfAborted } from '../../core/deadline.js';
import { type NeoError, messageOf } from '../../core/errors.js';
import { StorageError, corruptObject, isDiskFull } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, containerOf, nameOf, siblingKey } from '../key.js';
import { chainEndingIn, childrenOf } from '../metabase/family.js';
import { type StoreView, isDead, livingRecord, parentsOf, stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { faultOf } from '../read/copies.js';
import { DEFAULT_SHARD } from '../store/layout.js';
import { type Manifest, readManifest } from '../store/manifest.js';
import { partAround } from '../store/nesting.js';
import { Note, isRecent } from '../store/notes.js';
import { openStore } from '../store/open.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanProgress, type ScanWatchers, unidentifiedFiles } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { readDescriptor } from '../tree/descriptor.js';
import { TreePaths } from '../tree/tree-paths.js';
import { pack } from '../upkeep/packer.js';
import { keyPages, visitInOrder } from '../upkeep/pages.js';
import { type Services, closeStore, servicesOf } from '../upkeep/services.js';
import { transfer } from '../upkeep/transfer.js';
import { BackupLink } from './backup-link.js';

/** What one run of a backup did. It counts the objects that it had to copy. */
export interface BackupReport extends ScanProgress {
  /** Objects that the store no longer has, and that left the backup too. */
  readonly removed: number;
}

interface BackupSettings extends ScanWatchers {
  readonly force: boolean;
  readonly verify: boolean;
}

/** How far a run with `verify` had come when it was broken off. */
interface CheckNote {
  readonly after: Key;
  readonly savedAt: number;
}

const OBJECTS_AT_ONCE = 64;
export const BACKUP_LAYOUT = { shards: [], writeCache: undefined, erasure: null, epochInterval: undefined, depth: 1 };

function notABackup(path: string, what: string): StorageError {
  const advice = 'A backup needs a new folder, or an earlier backup of the same store that has not been changed since.';
  return new StorageError('STORE_MISMATCH', `${path} holds ${what}. ${advice}`);
}

function requireBackupOf(source: Store, path: string, { backup }: Manifest): void {
  if (backup?.of !== source.manifest.id) throw notABackup(path, backup ? "another store's backup" : 'a store');
}

/** Whatever objects are in the folder are taken for the backup's, and removed if the store lacks them. */
async function requireBackupFolder(source: Store, path: string): Promise<void> {
  const { files } = source.settings;
  const trees = source.volumes.map(({ listing }) => listing.path);
  const around = await partAround(source.settings, path, trees);
  if (around !== undefined) {
    throw new StorageError('STORE_MISMATCH', `${around} is a part of the store. A backup needs a folder outside it.`);
  }
  const manifest = await readManifest(files, path);
  if (manifest !== undefined) {
    requireBackupOf(source, path, manifest);
    return;
  }
  if (await readDescriptor(files, path)) throw notABackup(path, 'a tree');
  const shard = join(path, DEFAULT_SHARD);
  const descriptor = await readDescriptor(files, shard);
  const entries = new TreePaths(shard, descriptor?.depth ?? 1).walk(files)[Symbol.asyncIterator]();
  const first = await unlessMissing(entries.next());
  await entries.return?.();
  if (first?.done === false) throw notABackup(path, 'objects');
}

/** One run. A backup is a store of one shard, which is given each object that can be read and that it lacks. */
class Mirroring {
  objects = 0;
  bytes = 0;
  removed = 0;
  /** What the store lacks, and may have lost. */
  lost: { readonly count: number; readonly example: Key } | undefined;
  readonly unreadable = new Map<Key, NeoError>();
  readonly #source: Services;
  readonly #target: Services;
  readonly #settings: BackupSettings;
  readonly #link: BackupLink;
  /** The store as it is, by the epoch in which the run began. */
  readonly #view: StoreView;

  constructor(source: Services, target: Services, epoch: bigint, settings: BackupSettings) {
    this.#source = source;
    this.#target = target;
    this.#settings = settings;
    this.#link = new BackupLink(source.store, target.store);
    this.#view = {
      epoch,
      deletedContainers: source.store.deletedContainers,
      get metabase() {
        return source.store.metabase;
      },
    };
  }

  async copyAll(): Promise<void> {
    // Now too, so that a run that is broken off leaves the link whole.
    this.#link.watch();
    const isEmpty = this.#target.store.metabase.store.suffixes(Table.objects, 1).length === 0;
    if (isEmpty || this.#link.isUnbroken) await this.#link.renew();
    const { verify, signal } = this.#settings;
    const { index, metabase } = this.#target.store;
    const earlier = metabase.store.getJson<CheckNote>(Note.backupCheck);
    const checkedThrough = earlier && isRecent(earlier.savedAt) ? earlier.after : '';
    const isToCheck = (key: Key): boolean => verify && key > checkedThrough;
    const copy = async (key: Key): Promise<void> => {
      for (const needed of this.#neededBy(key)) await this.#copy(needed, needed === key && isToCheck(key));
      if (isToCheck(key)) await index.progressed(1);
    };
    const passed = (after: Key): void => {
      // A bad copy that the store could not replace has to be found again.
      if (!isToCheck(after) || this.unreadable.size > 0) return;
      metabase.store.setJson(Note.backupCheck, { after, savedAt: Date.now() } satisfies CheckNote);
    };
    for await (const keys of keyPages(this.#source.store, signal)) {
      await index.room();
      await visitInOrder(keys, OBJECTS_AT_ONCE, copy, passed);
    }
    if (verify) metabase.store.delete(Note.backupCheck);
  }

  async prune(): Promise<void> {
    const { store, collector } = this.#target;
    // What a tree that cannot be read holds may now be in the backup alone.
    const mayDrop = (): boolean => this.#source.store.knowsAllFiles && this.#link.isWatched;
    this.#link.watch();
    if (!mayDrop()) return;
    this.lost = this.#link.isUnbroken || this.#settings.force ? undefined : await this.#findLost();
    if (this.lost !== undefined) return;
    for await (const keys of keyPages(store, this.#settings.signal)) {
      if (!mayDrop()) return;
      const gone = this.#goneAmong(keys);
      const parents = gone.flatMap((key) => parentsOf(store.metabase, key, store.metabase.record(key)!.header));
      // What names a split object goes first, so that the backup never has one with a part missing.
      const naming = parents.filter((key) => this.#isGone(key)).flatMap((key) => store.metabase.children(key));
      for (const step of [naming, gone]) this.removed += await collector.removeNow([...new Set(step)]);
    }
    await this.#pack();
    if (mayDrop()) await this.#link.renew();
  }

  /** A backup has no collector to come back to the files that could not be rewritten. */
  async #pack(): Promise<void> {
    const { store } = this.#target;
    for (const volume of store.volumes.filter(({ slot }) => store.metabase.summary.trees[slot]?.needsPacking)) {
      await pack(store, volume, this.#settings.signal).catch((error: unknown) => {
        if (!isDiskFull(error)) throw error;
      });
    }
  }

  async #findLost(): Promise<Mirroring['lost']> {
    const { store } = this.#target;
    let lost: Mirroring['lost'];
    for await (const keys of keyPages(store, this.#settings.signal)) {
      // Only expiry and tombstones count. A deletion mark may be a copy's, or have come back with a restore.
      const view = { epoch: this.#view.epoch, metabase: store.metabase, deletedContainers: store.deletedContainers };
      for (const key of this.#goneAmong(keys)) {
        if (isDead(stateOf(view, key, store.metabase.record(key)?.header))) continue;
        lost = { count: (lost?.count ?? 0) + 1, example: lost?.example ?? key };
      }
    }
    return lost;
  }

  /** Of the backup's physical objects. One that has expired stays while a damaged file may be its lock. */
  #goneAmong(keys: readonly Key[]): Key[] {
    const unsure = new Set(unidentifiedFiles(this.#source.store).map(({ key }) => containerOf(key)));
    return keys.filter((key) => {
      if (!this.#target.store.metabase.record(key)?.copies.length || !this.#isGone(key)) return false;
      const state = stateOf(this.#view, key, this.#view.metabase.record(key)?.header);
      return state !== 'expired' || !unsure.has(containerOf(key));
    });
  }

  #isGone(key: Key): boolean {
    return livingRecord(this.#view, key) === undefined && this.#view.metabase.damaged(key).length === 0;
  }

  /** An object comes after its locks and its earlier parts, which may have been put after the run had passed them. */
  #neededBy(key: Key): Key[] {
    const { metabase } = this.#view;
    const record = livingRecord(this.#view, key);
    if (record === undefined) return [];
    const locks = metabase.claims(key).flatMap(({ kind, by }) => (kind === 'LOCK' ? containerOf(key) + by : []));
    const parent = record.header.split?.parent;
    const lastParts = parent === undefined ? [] : childrenOf(metabase, siblingKey(key, parent)).lastParts;
    return [...locks, ...lastParts.flatMap((last) => chainEndingIn(metabase, last).map((part) => part.key)), key];
  }

  #copy(key: Key, verify: boolean): Promise<void> {
    const { store, writer } = this.#target;
    return store.objects.run(key, async () => {
      throwIfAborted(this.#settings.signal, 'The backup');
      const earlier = store.metabase.record(key);
      const [copy] = earlier?.copies ?? [];
      if (earlier && copy && !(verify && (await faultOf(store, earlier, copy)))) return;
      const record = livingRecord(this.#view, key);
      if (!record?.copies.length) return;
      const fault = await transfer(this.#source.reader, record, (chunks) => writer.mirror(record.stored(), chunks));
      if (fault === undefined) {
        this.objects++;
        this.bytes += record.header.size;
        this.#settings.onProgress?.({ objects: this.objects, bytes: this.bytes });
      } else if (livingRecord(this.#view, key) !== undefined) this.unreadable.set(key, fault);
    });
  }
}

function requireWhole(store: Store, backup: Store, { unreadable, lost }: Mirroring): void {
  const { path } = backup.settings;
  if (lost !== undefined) {
    throw new StorageError(
      'WOULD_LOSE_OBJECTS',
      `The backup ${path} has ${lost.count} objects that the store lacks, such as ${nameOf(lost.example)}. They may ` +
        'be lost and not deleted, since the store was restored, copied or rebuilt, or gave up a shard. What is new ' +
        'has been copied, and nothing dropped. Put them back with restore(), or pass `force: true` to drop them.',
    );
  }
  const seen = new Set<Key>();
  for (const { key, slot } of unidentifiedFiles(store)) {
    // Under an erasure rule, a name that one shard alone has is most likely that of a part, whose object is sound.
    const mayBePart = store.erasure !== undefined && !store.volume(slot).isCache && !seen.has(key);
    seen.add(key);
    if (mayBePart) continue;
    if (!backup.metabase.record(key)) unreadable.set(key, corruptObject(nameOf(key), 'its file cannot be read'));
  }
  const [cause] = unreadable.values();
  const unknown = store.volumes.find((volume) => !store.knows(volume));
  if (cause === undefined && unknown === undefined) return;
  const lack = unknown
    ? `those that are only on ${unknown.listing.path}, which cannot be read.`
    : `${unreadable.size} that cannot be read. ${messageOf(cause)}`;
  throw new StorageError('BACKUP_INCOMPLETE', `The backup ${path} has every object but ${lack}`, { cause });
}

export async function backUp(source: Services, path: string, asked: BackupSettings): Promise<BackupReport> {
  const { store, operations } = source;
  const { signal } = asked;
  const { epoch } = store;
  source.restores.requireNoneFrom(path);
  await requireBackupFolder(store, path);
  await source.guard.run(() => refreshVolumes(store, signal));
  const settings = {
    ...store.settings,
    ...BACKUP_LAYOUT,
    path,
    create: true,
    readOnly: false,
    backupOf: store.manifest.id,
  };
  const target = servicesOf(await openStore(settings, { signal }), operations);
  try {
    // One may have begun since. From here on, the folder's lock refuses it.
    source.restores.requireNoneFrom(path);
    requireBackupOf(store, path, target.store.manifest);
    const run = new Mirroring(source, target, epoch, asked);
    const guarded = (work: () => Promise<void>): Promise<void> => source.guard.run(() => target.guard.run(work));
    // What is new comes first, so that a run that is broken off never leaves a file with neither of its versions.
    await guarded(() => run.copyAll()).catch(async (error: unknown) => {
      if (!isDiskFull(error)) throw error;
      await guarded(() => run.prune());
      if (run.removed === 0) throw error;
      await guarded(() => run.copyAll());
    });
    await guarded(() => run.prune());
    await target.store.index.gate.exclusive(async () => {
      if (target.store.epoch !== epoch) await target.store.saveEpoch(epoch);
      const { id, epochs } = store.manifest;
      await target.store.changeManifest(({ backup }) => ({ epochs, backup: { ...backup, of: id, complete: true } }));
    });
    requireWhole(store, target.store, run);
    return { objects: run.objects, bytes: run.bytes, removed: run.removed };
  } finally {
    await closeStore(target.store);
  }
}
