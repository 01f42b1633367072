import { sha256 } from '#crypto';
import { NO_BYTES, utf8ToBytes } from '../core/bytes.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { requireKnownOptions } from '../core/options.js';
import type { WaitOptions } from '../core/wait.js';
import { ASSOCIATE_ATTRIBUTE } from '../neofs/model/attributes.js';
import type { ByteSource } from '../neofs/model/byte-source.js';
import type { ObjectType, SignedHeader } from '../neofs/model/header.js';
import { type ContainerId, type ObjectAddress, type ObjectId, idFromBytes } from '../neofs/model/ids.js';
import { versionsOf } from '../neofs/model/newest.js';
import { type ByteRange, resolveRange } from '../neofs/model/range.js';
import type { SearchFilter, SearchHit } from '../neofs/model/search.js';
import * as calls from './calls.js';
import { type BackupReport, backUp } from './copy/backup.js';
import { type CopyContainerOptions, copyContainer } from './copy/network.js';
import { restore } from './copy/restore.js';
import { Front, watchersOf } from './front.js';
import { keyAt, keyOf, rawId } from './key.js';
import type { StorageSearchPage } from './metabase/search.js';
import { livingRecord } from './metabase/states.js';
import { Operations, callersCallback } from './operations.js';
import { type ShardMode, type StorageEngineOptions, flagOf, folderOf, settingsOf } from './options.js';
import { findPage, pageSizeOf, requireWholeList, withPauses } from './read/find.js';
import * as inspect from './read/inspect.js';
import { intoMemory, isReadable } from './read/look-up.js';
import { PayloadReader } from './read/reader.js';
import { type ContainerStats, type StorageStats, statsOf, storeStatsOf } from './read/stats.js';
import { openStore } from './store/open.js';
import { refreshVolumes } from './store/presence.js';
import { rebuild } from './store/rebuild.js';
import type { ScanReport } from './store/scan.js';
import type { Store } from './store/store.js';
import { healStore, startChores } from './upkeep/chores.js';
import type { CollectedGarbage } from './upkeep/collector.js';
import { EpochClock, lastEpochOf, requireClock } from './upkeep/epoch-clock.js';
import * as lifecycle from './upkeep/lifecycle.js';
import { type ShardRemoval, removeVolume } from './upkeep/removal.js';
import type { Repeating } from './upkeep/repeating.js';
import { type Services, closeStore, servicesOf } from './upkeep/services.js';
import { verifyStore } from './upkeep/verification.js';
import { patched } from './write/patch.js';
import { templateOf } from './write/template.js';

/**
 * Stores objects on local disks, in the format of a NeoFS node. What a call has acknowledged survives a crash or a
 * power cut. An address is `{ container, object }`, or the two IDs joined by a slash.
 *
 * @example
 * ```ts
 * const engine = await StorageEngine.open({ path: './data' });
 * const address = await engine.put(StorageEngine.containerId('photos'), bytes, { attributes: { FileName: 'a.jpg' } });
 * const { header, payload } = await engine.get(address);
 * await engine.close();
 * ```
 */
export class StorageEngine {
  readonly #store: Store;
  readonly #operations = new Operations();
  readonly #services: Services;
  readonly #front: Front;
  readonly #reader: PayloadReader;
  readonly #clock: EpochClock | undefined;
  readonly #chores: readonly Repeating[];
  #closing: Promise<void> | undefined;

  private constructor(store: Store, clock: EpochClock | undefined) {
    this.#store = store;
    this.#clock = clock;
    this.#services = servicesOf(store, this.#operations);
    this.#front = new Front(this.#services);
    this.#reader = new PayloadReader(store, {
      repairIndex: () => this.#services.guard.repair(),
      failed: (error) => this.#operations.failed(error, 'read the object'),
    });
    this.#chores = startChores(this.#services, clock);
  }

  /** Opens a store, or makes one. After a crash it first checks the last changes; a bad metabase is rebuilt. */
  static async open(options: StorageEngineOptions): Promise<StorageEngine> {
    const settings = settingsOf(options);
    return new Operations().run(`open the store ${settings.path}`, options, async (signal) => {
      const store = await openStore(settings, watchersOf(options, signal));
      try {
        return new StorageEngine(store, await EpochClock.start(store));
      } catch (error) {
        await store.close().catch(() => undefined);
        throw error;
      }
    });
  }

  /** A container ID for a name of your choice: its SHA-256. The engine needs no container to be created. */
  static containerId(name: string): ContainerId {
    if (typeof name !== 'string')
      throw new InvalidInputError(`A container's name must be a string, not ${quote(name)}.`);
    return idFromBytes(sha256(utf8ToBytes(name)));
  }

  /** The epoch by which objects, locks and tombstones expire. It starts at 0. */
  get epoch(): bigint {
    return this.#store.epoch;
  }

  /** The milliseconds that an epoch lasts, if the clock moves epochs. */
  get epochInterval(): number | undefined {
    return this.#clock?.interval;
  }

  /** Whether it was opened with `readOnly`. */
  get readOnly(): boolean {
    return this.#store.settings.readOnly;
  }

  get [Symbol.toStringTag](): string {
    return 'StorageEngine';
  }

  /** The epoch that holds this time. The store needs an `epochInterval`. */
  epochAt(date: Date): bigint {
    return requireClock(this.#clock, 'epochAt').epochAt(date);
  }

  /** Stores a payload of any size as one object. Bytes in memory must stay as they are until it resolves. */
  async put(container: ContainerId, source: ByteSource, options: calls.StoragePutOptions = {}): Promise<ObjectAddress> {
    return this.#create('REGULAR', container, source, requireKnownOptions(options, calls.PUT, 'put'));
  }

  /** Stores a ready object once its ID, signature, length and hash are right. A lock or tombstone takes effect. */
  async putObject(
    header: SignedHeader,
    source: ByteSource,
    options: calls.StorageWriteOptions = {},
  ): Promise<ObjectAddress> {
    const onProgress = callersCallback(requireKnownOptions(options, calls.WATCH, 'putObject').onProgress);
    this.#operations.calls.puts++;
    return this.#front.changeOnce('store the object', options, (signal) =>
      this.#services.writer.accept(header, { source, signal, onProgress }),
    );
  }

  /** Stores an edited copy of an object, and gives its address. The original stays. */
  async patch(address: ObjectAddress | string, patch: calls.StoragePatchOptions): Promise<ObjectAddress> {
    requireKnownOptions(patch, calls.PATCH, 'patch');
    const record = await this.#front.find(address, 'patch');
    const { attributes, payload } = patched(record.header, this.#reader.whole(record), patch);
    return this.#create('REGULAR', record.header.container, payload, { ...patch, attributes });
  }

  /** An object's header, from the metabase. */
  async head(address: ObjectAddress | string): Promise<SignedHeader> {
    return (await this.#front.find(address, 'header')).signedHeader();
  }

  /** An object's header and payload. The payload is checked against its hash before its last chunk is given. */
  async get(address: ObjectAddress | string): Promise<calls.ObjectWithPayload> {
    const record = await this.#front.find(address, 'payload');
    return { header: record.signedHeader(), payload: { [Symbol.asyncIterator]: () => this.#reader.whole(record) } };
  }

  /** The whole verified payload, in memory. */
  async getBytes(address: ObjectAddress | string, options: WaitOptions = {}): Promise<Uint8Array> {
    requireKnownOptions(options, calls.WAIT, 'getBytes');
    const { header, payload } = await this.get(address);
    return this.#operations.wait('Reading the object', options, (signal) => intoMemory(header, payload, signal));
  }

  /** Some bytes of a payload. No others are read, so they are not checked against the hash. */
  async *range(address: ObjectAddress | string, range: ByteRange = {}): AsyncIterable<Uint8Array> {
    const record = await this.#front.find(address, 'payload');
    const { offset, length } = resolveRange(requireKnownOptions(range, calls.RANGE, 'A range'), record.header.size);
    if (length === record.header.size) yield* this.#reader.whole(record);
    else if (length > 0) yield* this.#reader.range(record, offset, length);
  }

  /** Whether the object can be read. It throws if the object may be on a shard that is away. */
  async exists(address: ObjectAddress | string): Promise<boolean> {
    return this.#front.look(() => isReadable(this.#store, keyAt(address)));
  }

  /** Whether and where an object is stored, in any state. */
  async status(address: ObjectAddress | string): Promise<inspect.ObjectStatus> {
    return this.#front.look(() => inspect.statusOf(this.#store, keyAt(address)));
  }

  /** Every object of a container that passes all the filters. If some may be missing, it throws after the last hit. */
  async *search(
    container: ContainerId,
    filters: readonly SearchFilter[] = [],
    options: calls.StorageSearchOptions = {},
  ): AsyncIterable<SearchHit> {
    let page: StorageSearchPage | undefined;
    do {
      page = await this.searchPage(container, filters, { ...options, cursor: page?.cursor ?? options.cursor });
      yield* page.hits;
    } while (page.cursor !== undefined);
    requireWholeList(this.#store);
  }

  /** One page of a search. */
  async searchPage(
    container: ContainerId,
    filters: readonly SearchFilter[] = [],
    options: calls.StorageSearchOptions = {},
  ): Promise<StorageSearchPage> {
    this.#operations.calls.searches++;
    return this.#front.read('search', requireKnownOptions(options, calls.SEARCH, 'A search'), (signal) =>
      findPage(this.#store, container, filters, options, signal),
    );
  }

  /** The newest object with this `FilePath` or `FileName`, by its `Timestamp`. It serves as an address too. */
  async findNewest(container: ContainerId, name: string): Promise<(SignedHeader & ObjectAddress) | undefined> {
    for (const hit of await versionsOf(
      (filters, attributes) => this.search(container, filters, { attributes }),
      name,
    )) {
      // It may have been deleted since the search.
      const header = await this.#front.look(() => livingRecord(this.#store, keyOf(hit))?.signedHeader());
      if (header !== undefined) return { ...header, object: header.id };
    }
    return undefined;
  }

  /** One page of the physical objects that can be read. */
  async list(options: calls.StorageListOptions = {}): Promise<inspect.StorageListPage> {
    const { container, pageSize, cursor } = requireKnownOptions(options, calls.LIST, 'list');
    this.#operations.calls.searches++;
    return this.#front.read('list', {}, (signal) => {
      const prefix = container === undefined ? '' : rawId(container, 'The container ID');
      return withPauses(this.#store, () => inspect.listPage(this.#store, prefix, pageSizeOf(pageSize), cursor), signal);
    });
  }

  /** Deletes an object with its parts, unless it is locked. Deleting what is not there does nothing. */
  delete(address: ObjectAddress | string): Promise<void> {
    this.#operations.calls.deletes++;
    return this.#front.change('delete the object', {}, () => lifecycle.deleteObject(this.#services, keyAt(address)));
  }

  /** Undoes `delete`, and says whether it could: it cannot once the collector has begun on the object. */
  revive(address: ObjectAddress | string): Promise<boolean> {
    return this.#front.change('revive the object', {}, () => lifecycle.reviveObject(this.#services, keyAt(address)));
  }

  /** Keeps an object from expiring and from being deleted, through the epoch `expiresAt`. It cannot be undone. */
  async lock(address: ObjectAddress | string, options: calls.StorageLockOptions): Promise<ObjectAddress> {
    const { container, object } = (await this.#front.find(address, 'lock')).address;
    requireKnownOptions(options, { expiresAt: true }, 'lock');
    const expiresAt = lifecycle.requireEpoch(
      lastEpochOf(this.#clock, options.expiresAt),
      "A lock's expiresAt",
      this.epoch,
    );
    return this.#create('LOCK', container, NO_BYTES, { attributes: { [ASSOCIATE_ATTRIBUTE]: object }, expiresAt });
  }

  /** Deletes all of a container's objects, locked or not. It can be used again afterwards. */
  deleteContainer(container: ContainerId): Promise<void> {
    this.#operations.calls.deletes++;
    return this.#front.change('delete the container', {}, () =>
      lifecycle.deleteContainer(this.#services, rawId(container, 'The container ID')),
    );
  }

  /** Moves the epoch forward. */
  setEpoch(epoch: bigint | number): Promise<void> {
    return this.#front.change('set the epoch', {}, () => lifecycle.setEpoch(this.#store, this.#clock, epoch));
  }

  /** Removes the files of all that is deleted or expired, now. */
  collectGarbage(options: WaitOptions = {}): Promise<CollectedGarbage> {
    return this.#front.change('collect garbage', options, (signal) => this.#services.collector.collect(signal));
  }

  /** Moves what the write cache holds to the shards, now. */
  flush(options: WaitOptions = {}): Promise<void> {
    return this.#front.change('flush the write cache', options, (signal) => this.#services.flusher.flush(signal));
  }

  /** The store remembers it. `read-write` makes a shard whose folder is gone anew, as for a new disk. */
  setShardMode(path: string, mode: ShardMode): Promise<void> {
    return this.#front.change("set the shard's mode", {}, () => lifecycle.setShardMode(this.#store, path, mode));
  }

  /** Moves or rebuilds the objects of a shard or a write cache, alive or dead, and then forgets it. */
  async removeShard(path: string, options: calls.RemoveShardOptions = {}): Promise<ShardRemoval> {
    const force = flagOf(requireKnownOptions(options, calls.REMOVE, 'removeShard').force, 'force');
    return this.#front.changeOnce('remove the shard', options, (signal) =>
      removeVolume(this.#services, lifecycle.volumeAt(this.#store, path), force, watchersOf(options, signal)),
    );
  }

  /** Does one round of healing now. It counts the objects that it healed, and lists those that it could not. */
  async heal(options: calls.ScanOptions = {}): Promise<ScanReport> {
    requireKnownOptions(options, calls.WATCH, 'heal');
    return this.#front.change('heal the store', options, (signal) =>
      healStore(this.#services, watchersOf(options, signal)),
    );
  }

  /** Makes `path` a store of its own with all that can be read here, while writers go on. It copies only what is new. */
  async backup(path: string, options: calls.BackupOptions = {}): Promise<BackupReport> {
    const { force, verify } = requireKnownOptions(options, calls.BACKUP, 'backup');
    const flags = { force: flagOf(force, 'force'), verify: flagOf(verify, 'verify') };
    return this.#operations.run('back the store up', options, (signal) =>
      backUp(this.#services, folderOf(path, "A backup's path"), { ...flags, ...watchersOf(options, signal) }),
    );
  }

  /** Puts back what the backup at `path` has and this store lacks. It counts those, and lists what it could not put. */
  async restore(path: string, options: calls.ScanOptions = {}): Promise<ScanReport> {
    return this.#front.changeOnce('restore', requireKnownOptions(options, calls.WATCH, 'restore'), (signal) =>
      restore(this.#services, folderOf(path, "A backup's path"), watchersOf(options, signal)),
    );
  }

  /** Copies a container to a NeoFS network, and gives each new ID by the old one. Run again, it resumes. */
  async copyContainer(container: ContainerId, options: CopyContainerOptions): Promise<Map<ObjectId, ObjectId>> {
    return this.#operations.run(
      'copy the container',
      requireKnownOptions(options, calls.COPY, 'copyContainer'),
      (signal) =>
        copyContainer(this.#services, { reader: this.#reader, clock: this.#clock }, container, options, signal),
    );
  }

  /** Reads every object and checks it against its hash, and looks for files that the metabase lacks. */
  async verify(options: calls.StorageVerifyOptions = {}): Promise<ScanReport> {
    const { repair = false } = requireKnownOptions(options, calls.VERIFY, 'verify');
    const resume = options.resume === undefined ? undefined : flagOf(options.resume, 'resume');
    return this.#front.read('verify the store', options, (signal) => {
      if (repair) this.#store.requireWritable();
      return verifyStore(this.#services, { repair, resume, ...watchersOf(options, signal) });
    });
  }

  /** Makes the metabase anew from the files. Reads go on meanwhile, and writes wait. Run again, it resumes. */
  rebuild(options: calls.ScanOptions = {}): Promise<ScanReport> {
    return this.#front.read('rebuild the metabase', options, async (signal) => {
      await refreshVolumes(this.#store, signal);
      await this.#store.index.dropOldDraft();
      return rebuild(this.#store, watchersOf(options, signal));
    });
  }

  /** Counts of the whole store, and the state of its shards. */
  async stats(): Promise<StorageStats> {
    return this.#front.read('count the objects', {}, () => storeStatsOf(this.#store, this.#operations));
  }

  /** Counts of one container. */
  async containerStats(container: ContainerId): Promise<ContainerStats> {
    return this.#front.look(() => statsOf(this.#store, [rawId(container, 'The container ID')]));
  }

  /** Waits for the writes that are under way, ends those that still read their source, and frees the folder. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  /** The same as `close`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    for (const chore of this.#chores) chore.stop();
    await this.#operations.close();
    await closeStore(this.#store).finally(() => this.#store.settings.files.releaseDescriptors());
  }

  #create(
    type: ObjectType,
    container: ContainerId,
    source: ByteSource,
    options: calls.StoragePutOptions,
  ): Promise<ObjectAddress> {
    const { signer, expiresAt, size } = options;
    const onProgress = callersCallback(options.onProgress);
    this.#operations.calls.puts++;
    return this.#front.changeOnce('store the object', options, (signal) => {
      const lastEpoch = expiresAt === undefined ? undefined : lastEpochOf(this.#clock, expiresAt);
      const template = templateOf(type, container, this.epoch, lastEpoch, options);
      return this.#services.writer.create(template, signer, { source, size, signal, onProgress });
    });
  }
}
