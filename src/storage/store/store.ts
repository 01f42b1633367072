import { join } from 'node:path';
import { KeyedMutex } from '../concurrency/keyed-mutex.js';
import { settleAll } from '../concurrency/settle.js';
import type { ErasureRule } from '../erasure/parts.js';
import { makeDirectoryDurably } from '../files/durable.js';
import { type FolderLock, lockFolder } from '../files/folder-lock.js';
import { type Key, type RawId, objectOf } from '../key.js';
import { MARK_SLOT } from '../metabase/journal.js';
import type { Metabase } from '../metabase/metabase.js';
import { type FileName, fileAddress } from '../metabase/record.js';
import type { StoreView } from '../metabase/states.js';
import type { Settings } from '../options.js';
import { IndexKeeper } from './index-keeper.js';
import { applyLayout, inspectLayout, openVolumes } from './layout.js';
import { MarkFolder, readEpoch } from './marks.js';
import { rebuild, recover } from './recovery.js';
import type { Volume } from './volume.js';

/**
 * An open store: what every operation shares. Locks are taken in one order: `objects`, then the index's gate, then
 * `claims`.
 */
export class Store implements StoreView {
  readonly settings: Settings;
  readonly index: IndexKeeper;
  readonly volumes: Volume[] = [];
  readonly objectMarks: MarkFolder;
  readonly containerMarks: MarkFolder;
  readonly deletedContainers = new Set<RawId>();
  /** One writer at a time for an object's files. */
  readonly objects = new KeyedMutex();
  /** One at a time to lock, delete or revive an object. */
  readonly claims = new KeyedMutex();
  epoch = 0n;
  erasure: ErasureRule | undefined;
  readonly #lock: FolderLock;

  private constructor(settings: Settings, lock: FolderLock) {
    this.settings = settings;
    this.#lock = lock;
    this.index = new IndexKeeper(settings);
    this.objectMarks = new MarkFolder(settings.files, join(settings.path, 'deleted-objects'));
    this.containerMarks = new MarkFolder(settings.files, join(settings.path, 'deleted-containers'));
  }

  static async open(settings: Settings): Promise<Store> {
    if ((await inspectLayout(settings)).manifest === undefined)
      await makeDirectoryDurably(settings.files, settings.path);
    const store = new Store(settings, await lockFolder(settings.path));
    try {
      await store.#load();
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  get metabase(): Metabase {
    return this.index.metabase;
  }

  /** Whether no tree can hold a file that the metabase lacks. Until then, what says "deleted" has to stay. */
  get knowsAllFiles(): boolean {
    return this.volumes.every(({ slot }) => this.metabase.summary.slots.includes(slot));
  }

  /** Call it inside the gate. */
  async removeFile(file: FileName): Promise<void> {
    const volume = this.volumes[file.slot]!;
    await this.index.journal.announce(file);
    try {
      await volume.tree.remove(fileAddress(file));
    } catch (error) {
      volume.failed(error);
      throw error;
    }
    this.metabase.removeFile(file);
  }

  /** Call it inside the gate. */
  async setMark(key: Key, marked: boolean): Promise<void> {
    await this.index.journal.announce({ key, slot: MARK_SLOT, id: objectOf(key) });
    await this.objectMarks.set(key, marked, (present) => this.metabase.setMark(key, present));
  }

  /** Call it alone inside the gate. */
  setContainerMark(container: RawId, marked: boolean): Promise<void> {
    return this.containerMarks.set(container, marked, (present) => {
      if (present) this.deletedContainers.add(container);
      else this.deletedContainers.delete(container);
    });
  }

  async close(): Promise<void> {
    try {
      await settleAll([this.index.close(), ...this.volumes.map((volume) => volume.close())]);
    } finally {
      await this.#lock.release();
    }
  }

  async #load(): Promise<void> {
    const { settings } = this;
    // Again, now that no other process can change it.
    const layout = await inspectLayout(settings);
    // Without its manifest, an earlier metabase would name the trees wrongly. It goes before a new manifest comes.
    const isIndexed = await this.index.open(layout.manifest !== undefined);
    const manifest = await applyLayout(settings, layout);
    this.erasure = manifest.erasure;
    await openVolumes(settings, manifest, this.volumes);
    await settleAll([this.objectMarks.prepare(), this.containerMarks.prepare()]);
    this.epoch = await readEpoch(settings.files, settings.path);
    for await (const container of this.containerMarks.list()) this.deletedContainers.add(container);
    if (isIndexed) return recover(this);
    if (layout.manifest) settings.log('warn', `The metabase of ${settings.path} is missing or damaged; rebuilding it.`);
    await rebuild(this, {});
  }
}
