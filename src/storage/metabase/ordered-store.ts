import { open as openFile, stat } from 'node:fs/promises';
import { type RootDatabase, open } from 'lmdb';
import { ClosedError } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';

/** A key's characters are its bytes, so strings and lmdb sort keys alike. */
const keyEncoder = {
  writeKey: (key: string | Uint8Array | undefined, target: Buffer, start: number): number => {
    if (typeof key === 'string') return start + target.write(key, start, 'latin1');
    target.set(key ?? [], start);
    return start + (key?.length ?? 0);
  },
  readKey: (source: Buffer, start: number, end: number): string => source.toString('latin1', start, end),
};

const MAX_INSERTED_ONE_BY_ONE = 64;

function lowerBound(sorted: readonly string[], key: string): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle]! < key) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Changes that are not in lmdb yet. `null` is a removal. Keys are sorted only when a range is read. */
class Changes {
  readonly values = new Map<string, Uint8Array | null>();
  #sorted: string[] = [];
  #unsorted: string[] = [];

  set(key: string, value: Uint8Array | null): void {
    const { size } = this.values;
    if (this.values.set(key, value).size > size) this.#unsorted.push(key);
  }

  *keysBetween(start: string, end: string): Iterable<string> {
    if (this.#unsorted.length > MAX_INSERTED_ONE_BY_ONE) this.#sorted = this.#sorted.concat(this.#unsorted).sort();
    else for (const key of this.#unsorted) this.#sorted.splice(lowerBound(this.#sorted, key), 0, key);
    this.#unsorted = [];
    const sorted = this.#sorted;
    for (let index = lowerBound(sorted, start); index < sorted.length && sorted[index]! < end; index++) {
      yield sorted[index]!;
    }
  }

  /** The keys of `below`, as these changes leave them. */
  *over(below: Iterable<string>, start: string, end: string): Iterable<string> {
    const own = this.keysBetween(start, end)[Symbol.iterator]();
    let next = own.next();
    for (const key of below) {
      for (; !next.done && next.value < key; next = own.next()) if (this.values.get(next.value)) yield next.value;
      if (next.done || next.value !== key) yield key;
    }
    for (; !next.done; next = own.next()) if (this.values.get(next.value)) yield next.value;
  }
}

/** The first key after all that start with `prefix`. */
export function keyAfter(prefix: string): string {
  let end = prefix.length;
  while (prefix[end - 1] === '\xff') end--;
  return prefix.slice(0, end - 1) + String.fromCharCode(prefix.charCodeAt(end - 1) + 1);
}

/**
 * Ordered keys in lmdb, under changes that are held in memory and written many at a time. A change is seen at once,
 * and costs no disk access; the journal covers the time until it is written.
 */
export class OrderedStore {
  readonly #database: RootDatabase<Uint8Array, string>;
  readonly #path: string;
  #recent = new Changes();
  #frozen: Changes | undefined;
  #closed = false;

  constructor(path: string) {
    this.#path = path;
    const settings = { noSubdir: true, overlappingSync: false, eventTurnBatching: false };
    this.#database = open({ path, encoding: 'binary', keyEncoder, ...settings });
  }

  get #open(): RootDatabase<Uint8Array, string> {
    if (this.#closed) throw new ClosedError('The storage engine is closed.');
    return this.#database;
  }

  /** The size below which the file has lost pages. Touching one of those would kill the process. */
  get expectedSize(): number {
    const { pageSize, lastPageNumber } = this.#database.getStats() as { pageSize: number; lastPageNumber: number };
    return (lastPageNumber + 1) * pageSize;
  }

  /** The number of changes since the last `freeze`. */
  get pending(): number {
    return this.#recent.values.size;
  }

  /** A copy, which is the caller's to keep. */
  get(key: string): Buffer | undefined {
    let value = this.#recent.values.get(key);
    if (value === undefined) value = this.#frozen?.values.get(key);
    if (value !== undefined) return value === null ? undefined : Buffer.from(value);
    // This is lmdb's one reused buffer, with only its `length` set to the value's.
    const reused = this.#open.getBinaryFast(key);
    return reused && Buffer.from(new Uint8Array(reused.buffer, reused.byteOffset, reused.length));
  }

  set(key: string, value: Uint8Array): void {
    this.#recent.set(key, value);
  }

  delete(key: string): void {
    this.#recent.set(key, null);
  }

  /** From `start`, up to but without `end`. Finish or leave the loop before changing anything or awaiting. */
  keys(start: string, end: string): Iterable<string> {
    if (start >= end) return [];
    const written = this.#open.getKeys({ start, end });
    return this.#recent.over(this.#frozen?.over(written, start, end) ?? written, start, end);
  }

  /** What follows `prefix` in up to `limit` keys, after the one in which `after` follows it. */
  suffixes(prefix: string, limit = Infinity, after?: string): string[] {
    const found = [];
    for (const key of this.keys(after === undefined ? prefix : `${prefix}${after}\0`, keyAfter(prefix))) {
      if (found.push(key.slice(prefix.length)) >= limit) break;
    }
    return found;
  }

  /** Sets the changes so far aside for `writeFrozen`, which must have succeeded for the last ones. */
  freeze(): void {
    this.#frozen = this.#recent;
    this.#recent = new Changes();
  }

  /** One synced transaction, on lmdb's own thread. When it fails, the changes stay, and it can be tried again. */
  async writeFrozen(): Promise<void> {
    const database = this.#database;
    try {
      await database.batch(() => {
        for (const [key, value] of this.#frozen!.values) void (value ? database.put(key, value) : database.remove(key));
      });
    } catch (error) {
      // lmdb gives the reason in a second promise.
      await (error as { commitError?: Promise<never> }).commitError;
      throw error;
    }
    database.resetReadTxn();
    this.#frozen = undefined;
    await this.#pad().catch(ignoreFailure);
  }

  /** lmdb may leave free pages at its end unwritten. The file would then look cut short, and be rebuilt for nothing. */
  async #pad(): Promise<void> {
    const { expectedSize } = this;
    if ((await stat(this.#path)).size >= expectedSize) return;
    const file = await openFile(this.#path, 'r+');
    try {
      await file.truncate(expectedSize);
      await file.datasync();
    } finally {
      await file.close();
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#database.close().catch(ignoreFailure);
  }
}
