import { dirname } from 'node:path';
import { bytesToUtf8, utf8ToBytes } from '../../core/bytes.js';
import { ClosedError } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import type { FileSystem, HeldFile } from '../files/file-system.js';
import { IndexDamage, PageFile } from '../pages/page-file.js';
import { PageTree } from '../pages/page-tree.js';

const MAX_KNOWN_ABSENT = 1024;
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

/**
 * Changes that are not on the disk yet. `null` is a removal. Keys are sorted only when a range is read. A value is kept
 * as one character for each byte: a small buffer takes more room, and holds on to the pool that it was cut from.
 */
class Changes {
  readonly values = new Map<string, string | null>();
  #sorted: string[] = [];
  #unsorted: string[] = [];

  set(key: string, value: string | null): void {
    const { size } = this.values;
    this.values.set(key, value);
    if (this.values.size > size) this.#unsorted.push(key);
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
      while (!next.done && next.value < key) {
        if (this.values.get(next.value) !== null) yield next.value;
        next = own.next();
      }
      if (next.done || next.value !== key) yield key;
    }
    while (!next.done) {
      if (this.values.get(next.value) !== null) yield next.value;
      next = own.next();
    }
  }
}

/** The first key after all that start with `prefix`. */
export function keyAfter(prefix: string): string {
  let end = prefix.length;
  while (prefix[end - 1] === '\xff') end--;
  return prefix.slice(0, end - 1) + String.fromCharCode(prefix.charCodeAt(end - 1) + 1);
}

/**
 * Ordered keys in a file, under changes that are held in memory and written many at a time. A change is seen at once,
 * and costs no disk access; the journal covers the time until it is written.
 */
export class OrderedStore {
  /** Once it is set, every read throws it: a change may have been broken off half way. */
  damage: IndexDamage | undefined;
  readonly #files: FileSystem;
  readonly #path: string;
  #file: HeldFile | undefined;
  #tree: PageTree | undefined;
  /** A put asks for its object several times before it stores it. */
  readonly #absent = new Set<string>();
  #recent = new Changes();
  #frozen: Changes | undefined;
  #closed = false;

  /** An empty one. Its file is made when it is first written, so it also serves where nothing can be. */
  constructor(files: FileSystem, path: string) {
    this.#files = files;
    this.#path = path;
  }

  static async open(files: FileSystem, path: string, mode: 'read' | 'update'): Promise<OrderedStore> {
    const store = new OrderedStore(files, path);
    store.#file = await files.hold(path, mode);
    try {
      store.#tree = new PageTree(PageFile.open(store.#file));
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** The number of changes since the last `freeze`. */
  get pending(): number {
    return this.#recent.values.size;
  }

  get hasFrozen(): boolean {
    return this.#frozen !== undefined;
  }

  /** A copy, which is the caller's to keep. */
  get(key: string): Buffer | undefined {
    this.#requireSound();
    // A look into an empty map would still hash the key.
    let value = this.pending > 0 ? this.#recent.values.get(key) : undefined;
    if (value === undefined) value = this.#frozen?.values.get(key);
    if (value !== undefined) return value === null ? undefined : Buffer.from(value, 'latin1');
    if (this.#absent.size > 0 && this.#absent.has(key)) return undefined;
    try {
      const written = this.#tree?.get(key);
      if (this.#absent.size >= MAX_KNOWN_ABSENT) this.#absent.clear();
      if (written === undefined) this.#absent.add(key);
      return written;
    } catch (error) {
      throw this.#noted(error);
    }
  }

  set(key: string, value: Uint8Array): void {
    const bytes = Buffer.isBuffer(value) ? value : Buffer.from(value);
    this.#recent.set(key, bytes.toString('latin1'));
  }

  /** Sets a key that has no value. */
  add(key: string): void {
    this.#recent.set(key, '');
  }

  delete(key: string): void {
    this.#recent.set(key, null);
  }

  getJson<Value>(key: string): Value | undefined {
    const value = this.get(key);
    return value && (JSON.parse(bytesToUtf8(value)) as Value);
  }

  /** `undefined` removes the key. */
  setJson(key: string, value: unknown): void {
    if (value === undefined) this.delete(key);
    else this.set(key, utf8ToBytes(JSON.stringify(value)));
  }

  /** From `start`, up to but without `end`. Finish or leave the loop before changing anything or awaiting. */
  *keys(start: string, end: string): Iterable<string> {
    this.#requireSound();
    if (start >= end) return;
    try {
      const written = this.#tree?.keys(start, end) ?? [];
      yield* this.#recent.over(this.#frozen?.over(written, start, end) ?? written, start, end);
    } catch (error) {
      throw this.#noted(error);
    }
  }

  /** What follows `prefix` in up to `limit` keys, after the one in which `after` follows it. */
  suffixes(prefix: string, limit = Infinity, after?: string): string[] {
    const found = [];
    for (const key of this.keys(after === undefined ? prefix : `${prefix}${after}\0`, keyAfter(prefix))) {
      found.push(key.slice(prefix.length));
      if (found.length >= limit) break;
    }
    return found;
  }

  /** All the suffixes, `size` at a time. Between two pages the caller may change keys, and wait. */
  *suffixPages(prefix: string, size: number): Iterable<string[]> {
    let page = this.suffixes(prefix, size);
    while (page.length > 0) {
      yield page;
      page = this.suffixes(prefix, size, page.at(-1));
    }
  }

  /** Reads all of the file, and pauses after each page. Nothing may be written meanwhile. */
  *check(): Generator<void, void> {
    this.#requireSound();
    try {
      yield* this.#tree?.check() ?? [];
    } catch (error) {
      throw this.#noted(error);
    }
  }

  /** Sets the changes so far aside for `writeFrozen`, with any that it has failed to write. */
  freeze(): void {
    if (this.#frozen === undefined) this.#frozen = this.#recent;
    else for (const [key, value] of this.#recent.values) this.#frozen.set(key, value);
    this.#recent = new Changes();
  }

  /** One synced transaction. When it fails, the changes stay, and it can be tried again. */
  async writeFrozen(): Promise<void> {
    this.#requireSound();
    if (this.#frozen === undefined) return;
    try {
      if (this.#tree === undefined) {
        this.#file ??= await this.#files.hold(this.#path, 'update');
        await this.#files.syncDirectory(dirname(this.#path));
        this.#tree = new PageTree(PageFile.empty(this.#file));
      }
      await this.#tree.apply(this.#frozen.values);
    } catch (error) {
      throw this.#noted(error);
    }
    this.#absent.clear();
    this.#frozen = undefined;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#file?.close().catch(ignoreFailure);
  }

  #requireSound(): void {
    if (this.damage !== undefined) throw this.damage;
    if (this.#closed) throw new ClosedError('The storage engine is closed.');
  }

  #noted(error: unknown): unknown {
    if (error instanceof IndexDamage) this.damage ??= error;
    return error;
  }
}
