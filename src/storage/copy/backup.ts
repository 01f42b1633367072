import { join } from 'node:path';
import { throwIfAborted } from '../../core/deadline.js';
import { type NeoError, messageOf } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { StorageError } from '../errors.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, containerOf, siblingKey } from '../key.js';
import { chainEndingIn, childrenOf } from '../metabase/family.js';
import { type StoreView, livingRecord, parentsOf } from '../metabase/states.js';
import { DEFAULT_SHARD } from '../store/layout.js';
import { type Manifest, readManifest } from '../store/manifest.js';
import { openStore } from '../store/open.js';
import { refreshVolumes } from '../store/presence.js';
import type { ScanProgress, ScanWatchers } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { readDescriptor } from '../tree/descriptor.js';
import { TreePaths } from '../tree/tree-paths.js';
import { keyPages } from '../upkeep/pages.js';
import { type Services, closeStore, servicesOf } from '../upkeep/services.js';
import { transfer } from '../upkeep/transfer.js';

/** What one run of a backup did. It counts the objects that it had to copy. */
export interface BackupReport extends ScanProgress {
  /** Objects that the store no longer has, and that left the backup too. */
  readonly removed: number;
}

const OBJECTS_AT_ONCE = 64;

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
  const manifest = await readManifest(files, path);
  if (manifest !== undefined) return requireBackupOf(source, path, manifest);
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
  readonly unreadable = new Map<Key, NeoError>();
  readonly #source: Services;
  readonly #target: Services;
  readonly #watchers: ScanWatchers;
  /** The store as it is, by the epoch in which the run began. */
  readonly #view: StoreView;

  constructor(source: Services, target: Services, epoch: bigint, watchers: ScanWatchers) {
    this.#source = source;
    this.#target = target;
    this.#watchers = watchers;
    this.#view = {
      epoch,
      deletedContainers: source.store.deletedContainers,
      get metabase() {
        return source.store.metabase;
      },
    };
  }

  async copyAll(): Promise<void> {
    for await (const keys of keyPages(this.#source.store, this.#watchers.signal)) {
      await this.#target.store.index.room();
      await visitAll(keys, OBJECTS_AT_ONCE, async (key) => {
        for (const needed of this.#neededBy(key)) await this.#copy(needed);
      });
    }
  }

  async prune(): Promise<void> {
    const { store, collector } = this.#target;
    for await (const keys of keyPages(store, this.#watchers.signal)) {
      // What a tree that cannot be read holds may now be in the backup alone.
      if (!this.#source.store.knowsAllFiles) return;
      const gone = keys.filter((key) => store.metabase.record(key)?.copies.length && this.#isGone(key));
      const parents = gone.flatMap((key) => parentsOf(store.metabase, key, store.metabase.record(key)!.header));
      // What names a split object goes first, so that the backup never has one with a part missing.
      const naming = parents.filter((key) => this.#isGone(key)).flatMap((key) => store.metabase.children(key));
      for (const step of [naming, gone]) this.removed += await collector.removeNow([...new Set(step)]);
    }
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

  #copy(key: Key): Promise<void> {
    const { store, writer } = this.#target;
    return store.objects.run(key, async () => {
      throwIfAborted(this.#watchers.signal, 'The backup');
      if (store.metabase.record(key)?.copies.length) return;
      const record = livingRecord(this.#view, key);
      if (!record?.copies.length) return;
      const fault = await transfer(this.#source.reader, record, (chunks) => writer.mirror(record.stored(), chunks));
      if (fault === undefined) {
        this.objects++;
        this.bytes += record.header.size;
        this.#watchers.onProgress?.({ objects: this.objects, bytes: this.bytes });
      } else if (livingRecord(this.#view, key) !== undefined) this.unreadable.set(key, fault);
    });
  }
}

function requireWhole(store: Store, path: string, { unreadable }: Mirroring): void {
  const [cause] = unreadable.values();
  const unknown = store.volumes.find((volume) => !store.knows(volume));
  if (cause === undefined && unknown === undefined) return;
  const lack = unknown
    ? `whatever is on ${unknown.listing.path} alone, which cannot be read.`
    : `${unreadable.size} that cannot be read. ${messageOf(cause)}`;
  throw new StorageError('BACKUP_INCOMPLETE', `The backup ${path} has every object but ${lack}`, { cause });
}

export async function backUp(source: Services, path: string, watchers: ScanWatchers): Promise<BackupReport> {
  const { store, operations } = source;
  const { epoch } = store;
  await requireBackupFolder(store, path);
  await source.guard.run(() => refreshVolumes(store, watchers.signal));
  const plain = { shards: [], writeCache: undefined, erasure: null, epochInterval: undefined, depth: 1 };
  const settings = { ...store.settings, ...plain, path, create: true, readOnly: false, backupOf: store.manifest.id };
  const target = servicesOf(await openStore(settings, { signal: watchers.signal }), operations);
  try {
    requireBackupOf(store, path, target.store.manifest);
    const run = new Mirroring(source, target, epoch, watchers);
    const guarded = (work: () => Promise<void>): Promise<void> => source.guard.run(() => target.guard.run(work));
    await guarded(() => run.copyAll());
    await guarded(() => run.prune());
    await target.store.index.gate.exclusive(async () => {
      if (target.store.epoch !== epoch) await target.store.saveEpoch(epoch);
      const { id, epochs } = store.manifest;
      await target.store.changeManifest(() => ({ epochs, backup: { of: id, complete: true } }));
    });
    requireWhole(store, path, run);
    return { objects: run.objects, bytes: run.bytes, removed: run.removed };
  } finally {
    await closeStore(target.store);
  }
}
