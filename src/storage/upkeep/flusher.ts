import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { StorageError } from '../errors.js';
import { type Key, nameOf } from '../key.js';
import { isDead, stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { CACHE_DEFAULTS } from '../options.js';
import type { PayloadReader } from '../read/reader.js';
import type { Store } from '../store/store.js';
import type { Writer } from '../write/writer.js';

/** As many as fit one combined file. */
const MAX_OBJECTS_IN_FLIGHT = 128;

/** Moves objects from the write cache to the shards. Each is in a shard, for good, before it leaves the cache. */
export class Flusher {
  readonly #store: Store;
  readonly #reader: PayloadReader;
  readonly #writer: Writer;

  constructor(store: Store, reader: PayloadReader, writer: Writer) {
    this.#store = store;
    this.#reader = reader;
    this.#writer = writer;
  }

  /** One pass over the cache. It goes on past what cannot be moved, and then fails with the first reason. */
  async flush(signal?: Cancellation): Promise<void> {
    const store = this.#store;
    const { maxBytesInFlight } = store.settings.writeCache ?? CACHE_DEFAULTS;
    const inFlight = new Set<Promise<void>>();
    const failures: unknown[] = [];
    let bytesInFlight = 0;
    let wake: (() => void) | undefined;
    try {
      for (let keys = store.metabase.store.suffixes(Table.cached, MAX_OBJECTS_IN_FLIGHT); keys.length > 0;) {
        await store.index.room();
        for (const key of keys) {
          const size = store.metabase.record(key)?.header.size ?? 0;
          while (
            inFlight.size >= MAX_OBJECTS_IN_FLIGHT ||
            (inFlight.size > 0 && bytesInFlight + size > maxBytesInFlight)
          ) {
            await new Promise<void>((resolve) => (wake = resolve));
          }
          throwIfAborted(signal, 'The flush');
          bytesInFlight += size;
          const moving: Promise<void> = store.objects
            .run(key, () => this.#move(key))
            .catch((error: unknown) => {
              failures[0] ??= error;
            })
            .then(() => {
              bytesInFlight -= size;
              inFlight.delete(moving);
              wake?.();
            });
          inFlight.add(moving);
        }
        keys = store.metabase.store.suffixes(Table.cached, MAX_OBJECTS_IN_FLIGHT, keys.at(-1));
      }
    } finally {
      await Promise.all(inFlight);
    }
    if (failures.length > 0) throw failures[0];
  }

  async #move(key: Key): Promise<void> {
    const store = this.#store;
    const cachedIn = (): number | undefined => store.metabase.record(key)?.copies.find(({ cached }) => cached)?.slot;
    const slot = cachedIn();
    if (slot === undefined) return;
    const record = store.metabase.record(key)!;
    const stuck = (): StorageError =>
      new StorageError(
        'IO_ERROR',
        `Cannot remove ${nameOf(key)} from the write cache ${store.volume(slot).listing.path}.`,
      );
    // A cache that takes no removals still has its objects copied out, but once only.
    if (!store.volume(slot).isWritable && record.copies.some(({ cached }) => !cached)) throw stuck();
    try {
      await this.#writer.rewrite(record.stored(), this.#reader.whole(record));
    } catch (error) {
      // Its file may have been collected under the read.
      if (cachedIn() === undefined || isDead(stateOf(store, key, record.header))) return;
      throw error;
    }
    if (cachedIn() !== undefined) throw stuck();
  }
}
