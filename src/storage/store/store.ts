import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { Gate } from '../concurrency/gate.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { KeyedMutex } from '../concurrency/keyed-mutex.js';
import { ignoreFailure, settleAll } from '../concurrency/settle.js';
import type { ErasureRule } from '../erasure/parts.js';
import { StorageError, isDiskFull } from '../errors.js';
import type { FolderLock } from '../files/file-system.js';
import { type Key, type RawId, objectOf } from '../key.js';
import { MARK_SLOT } from '../metabase/journal.js';
import type { Metabase } from '../metabase/metabase.js';
import { type Copy, type FileName, type ObjectRecord, fileAddress } from '../metabase/record.js';
import type { StoreView } from '../metabase/states.js';
import type { Settings } from '../options.js';
import { IndexKeeper } from './index-keeper.js';
import { type Manifest, type TreeListing, writeManifest } from './manifest.js';
import { MarkFolder, SpareMarks, writeEpoch } from './marks.js';
import { STORE_STAMP_FILE, StampFile } from './stamp.js';
import { Volume } from './volume.js';

const MAX_SUSPECTS = 1024;

/**
 * An open store: what every operation shares. Locks are taken in one order: `objects`, then the index's gate, then
 * `claims`.
 */
export class Store implements StoreView {
  readonly settings: Settings;
  readonly index: IndexKeeper;
  readonly stamp: StampFile;
  readonly spareMarks: SpareMarks;
  readonly objectMarks: MarkFolder;
  readonly containerMarks: MarkFolder;
  readonly deletedContainers = new Set<RawId>();
  /** Objects with a file that failed a read, for the healer to look at. */
  readonly suspects = new Set<Key>();
  /** One writer at a time for an object's files. */
  readonly objects = new KeyedMutex();
  /** One at a time to lock, delete or revive an object. */
  readonly claims = new KeyedMutex();
  manifest: Manifest;
  /** Those that the manifest lists. */
  volumes: readonly Volume[];
  epoch = 0n;
  /** The count of lifted marks that is durable in the store's own stamp. */
  lifts = 0;
  /** The metabase has room for the notes of one verification. */
  isBeingVerified = false;
  /** With those that have been removed since opening, which a read that is under way may still name. */
  readonly #bySlot: Volume[] = [];
  readonly #lock: FolderLock | undefined;
  readonly #manifestTurns = new Gate();
  readonly #lifts = new GroupCommit<void>(() => this.recordLifts(this.lifts + 1));
  readonly #announced = new Map<number, { readonly written: Promise<string>; readonly stamped: Promise<void> }>();

  /** Without a lock, it is read-only. */
  constructor(settings: Settings, manifest: Manifest, lock: FolderLock | undefined) {
    const { files, path } = settings;
    this.settings = settings;
    this.manifest = manifest;
    this.#lock = lock;
    this.volumes = manifest.trees.map((listing) => new Volume(this, listing));
    for (const volume of this.volumes) this.#bySlot[volume.slot] = volume;
    // A stamp that a power cut takes back costs a rebuild, and nothing more.
    this.index = new IndexKeeper(settings, () => Promise.allSettled(this.volumes.map(({ stamp }) => stamp.sync())));
    this.stamp = new StampFile(files, join(path, STORE_STAMP_FILE), manifest.id);
    this.spareMarks = new SpareMarks(files, join(path, 'spare-marks'));
    this.objectMarks = new MarkFolder(files, join(path, 'deleted-objects'), this.spareMarks);
    this.containerMarks = new MarkFolder(files, join(path, 'deleted-containers'), this.spareMarks);
  }

  get metabase(): Metabase {
    return this.index.metabase;
  }

  get erasure(): ErasureRule | undefined {
    return this.manifest.erasure;
  }

  /** Whether no tree can hold a file that the metabase lacks. Until then, what says "deleted" has to stay. */
  get knowsAllFiles(): boolean {
    return this.volumes.every((volume) => this.knows(volume));
  }

  knows({ slot }: Volume): boolean {
    return this.metabase.summary.trees[slot]?.isKnown === true;
  }

  volume(slot: number): Volume {
    return this.#bySlot[slot]!;
  }

  requireWritable(): void {
    if (this.#lock === undefined) {
      const message = `${this.settings.path} was opened with readOnly. To change it, open it without readOnly.`;
      throw new StorageError('READ_ONLY', message);
    }
    this.#lock.confirm();
  }

  /** Notes a file that failed a read, if others might mend it. */
  suspect({ key, copies }: ObjectRecord, { slot }: Copy): void {
    const mayMend = copies.length > 1 && this.volume(slot).isPresent && !this.settings.readOnly;
    if (mayMend && this.suspects.size < MAX_SUSPECTS) this.suspects.add(key);
  }

  /** Resolves once the name may appear or go: the journal has it, and its tree is stamped. Call it inside the gate. */
  announce(file: FileName): Promise<void> {
    const { slot } = file;
    const written = this.index.journal.announce(file);
    const last = this.#announced.get(slot);
    if (last?.written === written) return last.stamped;
    const volumes = slot === MARK_SLOT ? this.volumes : [this.volume(slot)];
    // Beside the journal's sync, so that a write does not wait longer for it.
    const stamped = Promise.all([written, ...volumes.map((volume) => volume.renewWitness())]).then(([token]) => {
      this.requireWritable();
      for (const volume of volumes) this.#stampTree(volume, token);
    });
    // Whoever announced may fail for another reason before they come to wait for it.
    stamped.catch(ignoreFailure);
    this.#announced.set(slot, { written, stamped });
    return stamped;
  }

  /** Call it inside the gate. */
  async removeFile(file: FileName): Promise<void> {
    const volume = this.volume(file.slot);
    await this.announce(file);
    try {
      await volume.tree.remove(fileAddress(file));
    } catch (error) {
      volume.failed(error);
      throw error;
    }
    this.metabase.removeFile(file);
  }

  /** Call it inside the gate. Lifting a mark is counted, unless the count is about to be set anyway. */
  async setMark(key: Key, marked: boolean, isCounted = true): Promise<void> {
    if (!marked && isCounted) await this.#lifts.add();
    await this.announce({ key, slot: MARK_SLOT, id: objectOf(key) });
    await this.objectMarks.set(key, marked, (present) => this.metabase.setMark(key, present));
  }

  /** Call it alone inside the gate. */
  async setContainerMark(container: RawId, marked: boolean, isCounted = true): Promise<void> {
    if (!marked && isCounted) await this.#lifts.add();
    await this.containerMarks.set(container, marked, (present) => {
      if (present) this.deletedContainers.add(container);
      else this.deletedContainers.delete(container);
    });
  }

  /** The trees hear of the count only once it is durable here, so one with a higher count proves a restore. */
  async recordLifts(lifts: number): Promise<void> {
    this.stamp.write({ ...this.stamp.value, lifts });
    await this.stamp.sync();
    this.lifts = lifts;
    await this.restamp();
  }

  /** Call it alone inside the gate. */
  async saveEpoch(epoch: bigint): Promise<void> {
    // Objects must expire on a full disk above all. The stamp needs no space, and is the one that counts.
    await writeEpoch(this.settings.files, this.settings.path, epoch).catch((error: unknown) => {
      if (!isDiskFull(error)) throw error;
    });
    this.stamp.write({ ...this.stamp.value, epoch });
    await this.stamp.sync();
    this.epoch = epoch;
    await this.restamp();
  }

  /** Tells the trees that lack it of the count of lifted marks, and of the epoch. */
  async restamp(): Promise<void> {
    const behind = this.volumes.filter(
      ({ stamp: { value } }) => value.lifts < this.lifts || value.epoch !== this.epoch,
    );
    for (const volume of behind) this.#stampTree(volume, volume.stamp.value.token);
    await Promise.all(behind.map((volume) => volume.renewWitness()));
  }

  /** Writes the manifest, and then each tree's copy of it. */
  changeManifest(change: (manifest: Manifest) => Partial<Manifest>): Promise<void> {
    return this.#manifestTurns.exclusive(async () => {
      const manifest = { ...this.manifest, ...change(this.manifest), revision: this.manifest.revision + 1 };
      await writeManifest(this.settings.files, this.settings.path, manifest);
      this.manifest = manifest;
      for (const listing of manifest.trees) this.volume(listing.slot).listing = listing;
      this.volumes = manifest.trees.map(({ slot }) => this.volume(slot));
      await this.#writePapers(this.volumes);
    });
  }

  changeListing({ slot }: Volume, change: Partial<TreeListing>): Promise<void> {
    return this.changeManifest(({ trees }) => ({
      trees: trees.map((tree) => (tree.slot === slot ? { ...tree, ...change } : tree)),
    }));
  }

  /** Makes up for what a full or failing disk has refused. */
  writeMissingPapers(): Promise<void> {
    return this.#manifestTurns.exclusive(() => this.#writePapers(this.volumes.filter((each) => each.lacksPapers)));
  }

  /** A backup that is changed by hand holds what its store does not, and must never be made to match it again. */
  async endBackup(): Promise<void> {
    if (this.manifest.backup !== undefined) await this.changeManifest(() => ({ backup: undefined }));
  }

  async close(): Promise<void> {
    try {
      await settleAll([this.index.close(), this.stamp.close(), ...this.volumes.map((volume) => volume.close())]);
    } finally {
      await this.#lock?.release();
    }
  }

  async #writePapers(volumes: readonly Volume[]): Promise<void> {
    for (const volume of volumes.filter(({ isWritable }) => isWritable)) {
      const wasStamped = volume.stamp.isOpen;
      await volume.writePapers().catch((error: unknown) => volume.failed(error));
      if (!wasStamped) this.#stampTree(volume, volume.stamp.value.token);
    }
  }

  /** A tree that the metabase does not know keeps its token, or it would pass for known after a crash. */
  #stampTree(volume: Volume, token: string): void {
    const state = this.metabase.summary.trees[volume.slot];
    if (!volume.isWritable || !volume.stamp.isOpen || !state?.isKnown) return;
    volume.confirmLock();
    try {
      volume.stamp.write({ token, lifts: Math.max(volume.stamp.value.lifts, this.lifts), epoch: this.epoch });
      state.token = token;
    } catch (error) {
      volume.errors++;
      this.settings.log('warn', `Cannot stamp ${volume.listing.path}: ${messageOf(error)}`);
    }
  }
}
