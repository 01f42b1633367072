import { sha256 } from '#crypto';
import { NO_BYTES, utf8ToBytes } from '../core/bytes.js';
import { ClosedError, InvalidInputError, messageOf, quote } from '../core/errors.js';
import { toBigInt } from '../core/integer.js';
import { requireKnownOptions } from '../core/options.js';
import type { WaitOptions } from '../core/wait.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE, toAttributeMap } from '../neofs/model/attributes.js';
import type { ByteSource } from '../neofs/model/byte-source.js';
import type { ObjectType, SignedHeader } from '../neofs/model/header.js';
import { type ContainerId, type ObjectAddress, idFromBytes, parseId, parseObjectAddress } from '../neofs/model/ids.js';
import { type ByteRange, resolveRange } from '../neofs/model/range.js';
import type { SearchFilter, SearchHit } from '../neofs/model/search.js';
import { toSchemeSigner } from '../neofs/model/signature.js';
import { API_VERSION } from '../neofs/model/version.js';
import * as calls from './calls.js';
import { ignoreFailure } from './concurrency/settle.js';
import { diskError } from './errors.js';
import { type Key, keyOf, rawId } from './key.js';
import type { ObjectRecord } from './metabase/record.js';
import type { StorageSearchPage } from './metabase/search.js';
import { availableRecord, isAvailable } from './metabase/states.js';
import { Operations, callersCallback } from './operations.js';
import { CACHE_DEFAULTS, type ShardMode, type StorageEngineOptions, settingsOf } from './options.js';
import { findPage, pageSizeOf, withPauses } from './read/find.js';
import * as inspect from './read/inspect.js';
import { PayloadReader } from './read/reader.js';
import { type ScanReport, rebuild } from './store/recovery.js';
import { Store } from './store/store.js';
import { type CollectedGarbage, Collector } from './upkeep/collector.js';
import { Flusher } from './upkeep/flusher.js';
import * as lifecycle from './upkeep/lifecycle.js';
import { Repeating } from './upkeep/repeating.js';
import { Verifier } from './upkeep/verifier.js';
import { NOBODY } from './write/admission.js';
import { patched } from './write/patch.js';
import { Placer } from './write/placer.js';
import { Writer } from './write/writer.js';

/** Bounds what an idle store has to check after a crash. */
const CHECKPOINT_INTERVAL = 5000;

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
  readonly #reader: PayloadReader;
  readonly #writer: Writer;
  readonly #collector: Collector;
  readonly #flusher: Flusher;
  readonly #verifier: Verifier;
  readonly #chores: readonly Repeating[];
  #closing: Promise<void> | undefined;

  private constructor(store: Store) {
    this.#store = store;
    this.#reader = new PayloadReader(store);
    this.#collector = new Collector(store);
    this.#writer = new Writer(store, new Placer(store), this.#collector);
    this.#flusher = new Flusher(store, this.#reader, this.#writer);
    this.#verifier = new Verifier(store, this.#reader, this.#writer);
    const { gcInterval, writeCache, log } = store.settings;
    const report = (error: unknown): void =>
      error instanceof ClosedError ? undefined : log('error', messageOf(error));
    const hasCache = store.volumes.some(({ isCache }) => isCache);
    this.#chores = [
      new Repeating(gcInterval, () => this.collectGarbage().catch(report)),
      new Repeating(hasCache ? (writeCache ?? CACHE_DEFAULTS).flushInterval : Infinity, () =>
        this.flush().catch(report),
      ),
      new Repeating(CHECKPOINT_INTERVAL, () => store.index.checkpoint().catch(ignoreFailure)),
    ];
  }

  /** Opens a store, or makes one. After a crash it first checks the last changes; a lost metabase is rebuilt. */
  static async open(options: StorageEngineOptions): Promise<StorageEngine> {
    const settings = settingsOf(options);
    try {
      return new StorageEngine(await Store.open(settings));
    } catch (error) {
      throw diskError(error, `open the store ${settings.path}`);
    }
  }

  /** A container ID for a name of your choice: its SHA-256. The engine needs no container to be created. */
  static containerId(name: string): ContainerId {
    if (typeof name !== 'string') throw new InvalidInputError(`A container's name is a string, not ${quote(name)}.`);
    return idFromBytes(sha256(utf8ToBytes(name)));
  }

  /** The epoch by which objects, locks and tombstones expire. It starts at 0. */
  get epoch(): bigint {
    return this.#store.epoch;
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
    return this.#operations.run('store the object', options, (signal) =>
      this.#writer.accept(header, { source, signal, onProgress }),
    );
  }

  /** Stores an edited copy of an object, and gives its address. The original stays. */
  async patch(address: ObjectAddress | string, patch: calls.StoragePatchOptions): Promise<ObjectAddress> {
    requireKnownOptions(patch, calls.PATCH, 'patch');
    const record = this.#available(address);
    const { attributes, payload } = patched(record.header, this.#reader.whole(record), patch);
    return this.#create('REGULAR', record.header.container, payload, { ...patch, attributes });
  }

  /** An object's header, from the metabase. */
  async head(address: ObjectAddress | string): Promise<SignedHeader> {
    return this.#available(address).signedHeader();
  }

  /** An object's header and payload. The payload is checked against its hash before its last chunk is given. */
  async get(address: ObjectAddress | string): Promise<calls.ObjectWithPayload> {
    const record = this.#available(address);
    return { header: record.signedHeader(), payload: { [Symbol.asyncIterator]: () => this.#reader.whole(record) } };
  }

  /** Some bytes of a payload. No others are read, so they are not checked against the hash. */
  async *range(address: ObjectAddress | string, range: ByteRange = {}): AsyncIterable<Uint8Array> {
    const record = this.#available(address);
    const { offset, length } = resolveRange(
      requireKnownOptions(range, { offset: true, length: true }, 'A range'),
      record.header.size,
    );
    if (length === record.header.size) yield* this.#reader.whole(record);
    else if (length > 0) yield* this.#reader.range(record, offset, length);
  }

  /** Whether the object can be read. */
  async exists(address: ObjectAddress | string): Promise<boolean> {
    const record = this.#store.metabase.record(this.#keyOf(address));
    return record !== undefined && isAvailable(this.#store, record);
  }

  /** Whether and where an object is stored, in any state. */
  async status(address: ObjectAddress | string): Promise<inspect.ObjectStatus> {
    return inspect.statusOf(this.#store, this.#keyOf(address));
  }

  /** Every object of a container that passes all the filters. `timeout` applies to each page. */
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
  }

  /** One page of a search. */
  async searchPage(
    container: ContainerId,
    filters: readonly SearchFilter[] = [],
    options: calls.StorageSearchOptions = {},
  ): Promise<StorageSearchPage> {
    return this.#operations.run('search', requireKnownOptions(options, calls.SEARCH, 'A search'), (signal) =>
      findPage(this.#store, container, filters, options, signal),
    );
  }

  /** One page of the physical objects that can be read. */
  async list(options: calls.StorageListOptions = {}): Promise<inspect.StorageListPage> {
    const { container, pageSize, cursor } = requireKnownOptions(options, calls.LIST, 'list');
    return this.#operations.run('list', {}, (signal) => {
      const prefix = container === undefined ? '' : rawId(container, 'The container ID');
      return withPauses(this.#store, () => inspect.listPage(this.#store, prefix, pageSizeOf(pageSize), cursor), signal);
    });
  }

  /** Deletes an object with its parts, unless it is locked. Deleting what is not there does nothing. */
  delete(address: ObjectAddress | string): Promise<void> {
    return this.#operations.run('delete the object', {}, () =>
      lifecycle.deleteObject(this.#store, this.#keyOf(address)),
    );
  }

  /** Undoes `delete`, and says whether it could: it cannot once the collector has begun on the object. */
  revive(address: ObjectAddress | string): Promise<boolean> {
    return this.#operations.run('revive the object', {}, () =>
      lifecycle.reviveObject(this.#store, this.#verifier, this.#keyOf(address)),
    );
  }

  /** Keeps an object from expiring and from being deleted, through the epoch `expiresAt`. It cannot be undone. */
  async lock(address: ObjectAddress | string, options: calls.StorageLockOptions): Promise<ObjectAddress> {
    const { container, object } = this.#available(address).address;
    requireKnownOptions(options, { expiresAt: true }, 'lock');
    const expiresAt = lifecycle.requireEpoch(options.expiresAt, "A lock's expiresAt", this.epoch);
    return this.#create('LOCK', container, NO_BYTES, { attributes: { [ASSOCIATE_ATTRIBUTE]: object }, expiresAt });
  }

  /** Deletes all of a container's objects, locked or not. It can be used again afterwards. */
  deleteContainer(container: ContainerId): Promise<void> {
    return this.#operations.run('delete the container', {}, () =>
      lifecycle.deleteContainer(this.#store, rawId(container, 'The container ID')),
    );
  }

  /** Moves the epoch forward. */
  setEpoch(epoch: bigint | number): Promise<void> {
    return this.#operations.run('set the epoch', {}, () => lifecycle.setEpoch(this.#store, epoch));
  }

  /** Removes the files of all that is deleted or expired, now. */
  collectGarbage(options: WaitOptions = {}): Promise<CollectedGarbage> {
    return this.#operations.run('collect garbage', options, (signal) => this.#collector.collect(signal));
  }

  /** Moves what the write cache holds to the shards, now. */
  flush(options: WaitOptions = {}): Promise<void> {
    return this.#operations.run('flush the write cache', options, (signal) => this.#flusher.flush(signal));
  }

  /** Holds until the engine closes. `read-write` makes a shard whose folder is gone anew, as for a new disk. */
  setShardMode(path: string, mode: ShardMode): Promise<void> {
    return this.#operations.run("set the shard's mode", {}, () => lifecycle.setShardMode(this.#store, path, mode));
  }

  /** Reads every object and checks it against its hash, and looks for files that the metabase lacks. */
  async verify(options: calls.StorageVerifyOptions = {}): Promise<ScanReport> {
    const { repair = false } = requireKnownOptions(options, calls.VERIFY, 'verify');
    const onProgress = callersCallback(options.onProgress);
    return this.#operations.run('verify the store', options, (signal) =>
      this.#verifier.verify({ signal, onProgress }, repair),
    );
  }

  /** Makes the metabase anew from the files. Reads go on meanwhile, and writes wait. */
  rebuild(options: calls.ScanOptions = {}): Promise<ScanReport> {
    return this.#operations.run('rebuild the metabase', options, (signal) =>
      rebuild(this.#store, { signal, onProgress: callersCallback(options.onProgress) }),
    );
  }

  /** Counts of the whole store, and the state of its shards. */
  async stats(): Promise<inspect.StorageStats> {
    this.#operations.requireOpen();
    return inspect.storeStatsOf(this.#store);
  }

  /** Counts of one container. */
  async containerStats(container: ContainerId): Promise<inspect.ContainerStats> {
    this.#operations.requireOpen();
    return inspect.statsOf(this.#store, [rawId(container, 'The container ID')]);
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
    // One may be running that began before the last change. If either fails, the journal has the changes.
    for (let round = 0; round < 2; round++) await this.#store.index.checkpoint().catch(ignoreFailure);
    await this.#store.close();
  }

  #available(given: ObjectAddress | string): ObjectRecord {
    this.#operations.requireOpen();
    const address = parseObjectAddress(given);
    const record = availableRecord(this.#store, keyOf(address));
    record.address = address;
    return record;
  }

  #keyOf(address: ObjectAddress | string): Key {
    this.#operations.requireOpen();
    return keyOf(parseObjectAddress(address));
  }

  #create(
    type: ObjectType,
    container: ContainerId,
    source: ByteSource,
    options: calls.StoragePutOptions,
  ): Promise<ObjectAddress> {
    const { signer, expiresAt, size } = options;
    const onProgress = callersCallback(options.onProgress);
    return this.#operations.run('store the object', options, (signal) => {
      const template = {
        version: API_VERSION,
        container: parseId(container, 'The container ID'),
        owner: signer === undefined ? NOBODY : toSchemeSigner(signer).address,
        creationEpoch: this.epoch,
        type,
        attributes: toAttributeMap(options.attributes),
      };
      if (expiresAt !== undefined)
        template.attributes.set(EXPIRATION_ATTRIBUTE, toBigInt(expiresAt, 'expiresAt').toString());
      return this.#writer.create(template, signer, { source, size, signal, onProgress });
    });
  }
}
