import { createHash, randomUUID } from 'node:crypto';
import { appendFile, mkdir, readFile, readdir, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { bytesToLatin1 } from '../../core/bytes.js';
import { DecodeError, messageOf } from '../../core/errors.js';
import { doubleSha256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import {
  CACHE_HEADER,
  CACHE_VERSION,
  type CacheRecord,
  MAX_CACHE_BYTES,
  decodeCache,
  encodeRecord,
} from './cache-format.js';

export const DEFAULT_CACHE_FOLDER = '.cache/neo-sdk/forks';
const MAX_FILES_IN_DEFAULT_FOLDER = 100;
const FILE_NAME = /^[0-9a-f]{16}-\d+\.v\d+\.cache$/;

const warn = (message: string): void => process.emitWarning(message, { code: 'NEO_SDK_FORK_CACHE' });

/** The name gives away nothing of the URL, which may hold a key. */
export function cacheFile(folder: string, identity: string, height: number): string {
  const source = createHash('sha256').update(identity).digest('hex').slice(0, 16);
  return resolve(folder, `${source}-${height}.v${CACHE_VERSION}.cache`);
}

/** Each fork at the latest height makes a file, so the least recently used make room. */
async function prune(folder: string): Promise<void> {
  const paths = (await readdir(folder)).filter((name) => FILE_NAME.test(name)).map((name) => join(folder, name));
  if (paths.length < MAX_FILES_IN_DEFAULT_FOLDER) return;
  const used = await Promise.all(
    paths.map((path) =>
      stat(path).then(
        ({ mtimeMs }) => mtimeMs,
        () => 0,
      ),
    ),
  );
  const newestFirst = paths.map((path, index) => ({ path, time: used[index]! })).sort((a, b) => b.time - a.time);
  for (const { path } of newestFirst.slice(MAX_FILES_IN_DEFAULT_FOLDER - 1)) await rm(path, { force: true });
}

/** What a fork has fetched at one height. It is all in memory, and is added to a file as it comes. */
export class ForkCache {
  /** Whether lines of the file were found damaged, and dropped. */
  wasDamaged = false;
  readonly #nodes = new Map<string, Uint8Array>();
  readonly #answers = new Map<string, Json>();
  #size = 0;
  #isWritable = true;
  #writing: Promise<void> = Promise.resolve();

  private constructor(readonly file: string | undefined) {}

  /** A file that cannot be used is no failure: it costs a warning, and the requests that it would have saved. */
  static async open(file: string | undefined): Promise<ForkCache> {
    const cache = new ForkCache(file);
    if (file !== undefined) await cache.#guard(() => cache.#load(file));
    return cache;
  }

  node(hash: Uint8Array): Uint8Array | undefined {
    return this.#nodes.get(bytesToLatin1(hash));
  }

  answer(name: string): Json | undefined {
    return this.#answers.get(name);
  }

  add(record: CacheRecord): Promise<void> {
    this.#remember(record);
    return this.#write((file) => this.#append(file, encodeRecord(record)));
  }

  /** Removes the file, which another chain has made. */
  discard(): Promise<void> {
    this.#answers.clear();
    return this.#write(async (file) => {
      await rm(file, { force: true });
      this.#size = 0;
    });
  }

  /** Settles when all that was added is in the file. */
  flushed(): Promise<void> {
    return this.#writing;
  }

  #remember(record: CacheRecord): void {
    if (record.type === 'answer') this.#answers.set(record.name, record.value);
    else for (const node of record.nodes) this.#nodes.set(bytesToLatin1(doubleSha256(node)), node);
  }

  async #load(file: string): Promise<void> {
    const found = await stat(file).catch((error: { code?: string }) => {
      if (error.code !== 'ENOENT') throw error;
    });
    if (found === undefined) return;
    if (found.size > MAX_CACHE_BYTES) throw new DecodeError(`it is above the limit of ${MAX_CACHE_BYTES} bytes`);
    const bytes = await readFile(file);
    const { records, damagedLines } = decodeCache(bytes);
    for (const record of records) this.#remember(record);
    this.#size = bytes.length;
    this.wasDamaged = damagedLines > 0;
    if (this.wasDamaged)
      warn(`The fork cache ${file} is damaged. What ${damagedLines} of its lines held is fetched again.`);
    if (this.wasDamaged || bytes.at(-1) !== 0x0a) await this.#rewrite(file, records);
    else await utimes(file, new Date(), new Date()).catch(() => {});
  }

  async #rewrite(file: string, records: readonly CacheRecord[]): Promise<void> {
    const text = `${CACHE_HEADER}\n${records.map(encodeRecord).join('')}`;
    const draft = `${file}.${randomUUID()}`;
    try {
      await writeFile(draft, text);
      await rename(draft, file);
    } finally {
      await rm(draft, { force: true });
    }
    this.#size = Buffer.byteLength(text);
  }

  async #append(file: string, line: string): Promise<void> {
    const folder = dirname(file);
    if (this.#size === 0) {
      await mkdir(folder, { recursive: true });
      if (folder === resolve(DEFAULT_CACHE_FOLDER)) await prune(folder);
    }
    const text = this.#size === 0 ? `${CACHE_HEADER}\n${line}` : line;
    this.#size += Buffer.byteLength(text);
    if (this.#size > MAX_CACHE_BYTES) throw new DecodeError(`it has reached the limit of ${MAX_CACHE_BYTES} bytes`);
    await appendFile(file, text);
  }

  #write(change: (file: string) => Promise<void>): Promise<void> {
    const { file } = this;
    if (file !== undefined) this.#writing = this.#writing.then(() => this.#guard(() => change(file)));
    return this.#writing;
  }

  async #guard(use: () => Promise<void>): Promise<void> {
    try {
      if (this.#isWritable) await use();
    } catch (error) {
      this.#isWritable = false;
      warn(`The fork goes on without adding to its cache ${this.file}: ${messageOf(error)}.`);
    }
  }
}
