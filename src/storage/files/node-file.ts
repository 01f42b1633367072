import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { systemCodeOf } from '../../core/errors.js';
import { backoff } from '../../core/backoff.js';
import { sleep } from '../../core/wait.js';
import { StorageError } from '../errors.js';
import type { DescriptorPool, Evictable } from './descriptor-pool.js';
import type { FileStats, HeldFile, OpenFile, OpenMode } from './file-system.js';

// Bare descriptors cost the event loop about half of what the handles of `fs/promises` do.
const open = promisify(fs.open);
const close = promisify(fs.close);
const read = promisify(fs.read);
const writev = promisify(fs.writev);
const fdatasync = promisify(fs.fdatasync);
const fsync = promisify(fs.fsync);

// What users store is for them and their group, as on a NeoFS node.
export const FILE_MODE = 0o640;
/** Copying this much into the system's cache is quicker than the trip to the thread pool. */
const MAX_IMMEDIATE_WRITE = 16 * 1024;
const ATTEMPTS = 6;
/** The last three are how Windows says that a scanner has the file open. */
const PASSING = new Set(['EMFILE', 'ENFILE', ...(process.platform === 'win32' ? ['EPERM', 'EBUSY', 'EACCES'] : [])]);

export function statsOf({ size, dev, ino, nlink, birthtimeNs }: fs.BigIntStats): FileStats {
  return { size: Number(size), identity: `${dev}:${ino}`, links: Number(nlink), born: String(birthtimeNs) };
}

/** The system has these in memory while the file is open. */
async function statsOfOpen(descriptor: number): Promise<FileStats> {
  return statsOf(fs.fstatSync(descriptor, { bigint: true }));
}

/** Repeats a call that fails for a reason that tends to pass within a moment. */
export async function patiently<Result>(pool: DescriptorPool, call: () => Result | Promise<Result>): Promise<Result> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await call();
    } catch (error) {
      if (attempt === ATTEMPTS || !PASSING.has(systemCodeOf(error) ?? '')) throw error;
      if (systemCodeOf(error) === 'EMFILE') pool.shrink();
      pool.evictIdle();
      await sleep(backoff(attempt, { first: 10 }));
    }
  }
}

function withoutFirstBytes(chunks: readonly Uint8Array[], count: number): Uint8Array[] {
  const rest = [];
  for (const chunk of chunks) {
    if (count < chunk.length) rest.push(chunk.subarray(count));
    count = Math.max(0, count - chunk.length);
  }
  return rest;
}

async function readAt(descriptor: number, position: number, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
  for (let filled = 0; filled < length;) {
    const { bytesRead } = await read(descriptor, bytes, filled, length - filled, position + filled);
    // A copy, so that the memory that was never filled is not handed out.
    if (bytesRead === 0) return bytes.slice(0, filled);
    filled += bytesRead;
  }
  return bytes;
}

async function writeAt(descriptor: number, position: number, chunks: readonly Uint8Array[]): Promise<void> {
  // A disk that fills up takes part of a write, and reports its error for the next one.
  for (let rest = chunks; rest.length > 0;) {
    const isSmall = rest.reduce((sum, { length }) => sum + length, 0) <= MAX_IMMEDIATE_WRITE;
    const bytesWritten = isSmall
      ? fs.writevSync(descriptor, rest, position)
      : (await writev(descriptor, rest, position)).bytesWritten;
    position += bytesWritten;
    rest = withoutFirstBytes(rest, bytesWritten);
  }
}

export async function syncDirectory(pool: DescriptorPool, path: string): Promise<void> {
  // Windows cannot open a directory for this.
  if (process.platform === 'win32') return;
  await pool.take();
  try {
    // The directory has just been changed, so opening it does not touch the disk.
    const descriptor = await patiently(pool, () => fs.openSync(path, 'r'));
    await fsync(descriptor).finally(() => fs.closeSync(descriptor));
  } catch (error) {
    // Some network and user-space file systems have no such call.
    if (systemCodeOf(error) !== 'EINVAL') throw error;
  } finally {
    pool.giveBack();
  }
}

/** In a copy that was made of hard links, a write in place would change the original too. */
async function unshare(pool: DescriptorPool, path: string): Promise<void> {
  if ((fs.statSync(path, { throwIfNoEntry: false })?.nlink ?? 1) < 2) return;
  await fs.promises.copyFile(path, `${path}.tmp`);
  const copy = await open(`${path}.tmp`, 'r+');
  await fdatasync(copy).finally(() => close(copy));
  await fs.promises.rename(`${path}.tmp`, path);
  // Later syncs go to the new file, so a power cut must not bring back the old one.
  await syncDirectory(pool, dirname(path));
}

export async function holdFile(pool: DescriptorPool, path: string, mode: 'read' | 'update'): Promise<HeldFile> {
  const flags = mode === 'read' ? 'r' : fs.constants.O_RDWR | fs.constants.O_CREAT;
  if (mode === 'update') await unshare(pool, path);
  let descriptor = await patiently(pool, () => open(path, flags, FILE_MODE));
  return {
    read: (position, length) => readAt(descriptor, position, length),
    write: (position, chunks) => writeAt(descriptor, position, chunks),
    sync: () => fdatasync(descriptor),
    stats: () => statsOfOpen(descriptor),
    readNow: (position, target) => fs.readSync(descriptor, target, 0, target.length, position),
    writeNow(position, bytes) {
      for (let done = 0; done < bytes.length;) {
        done += fs.writeSync(descriptor, bytes, done, bytes.length - done, position + done);
      }
    },
    async close() {
      const closing = descriptor;
      // Its number may soon be another file's.
      descriptor = -1;
      if (closing >= 0) await close(closing);
    },
  };
}

function fingerprintOf(descriptor: number): string {
  const { ino, size, mtimeMs } = fs.fstatSync(descriptor);
  return `${ino} ${size} ${mtimeMs}`;
}

/** An open file whose descriptor the pool may take away between calls. */
export class PooledFile implements OpenFile, Evictable {
  readonly #pool: DescriptorPool;
  readonly #path: string;
  readonly #mode: OpenMode;
  #descriptor: number | undefined;
  #reopening: Promise<number> | undefined;
  #fingerprint: string | undefined;
  #calls = 0;

  private constructor(pool: DescriptorPool, path: string, mode: OpenMode) {
    this.#pool = pool;
    this.#path = path;
    this.#mode = mode;
  }

  static async open(pool: DescriptorPool, path: string, mode: OpenMode): Promise<PooledFile> {
    const file = new PooledFile(pool, path, mode);
    file.#descriptor = await file.#obtain(mode === 'read' ? 'r' : 'w+');
    pool.noteIdle(file);
    return file;
  }

  read(position: number, length: number): Promise<Uint8Array> {
    return this.#use((descriptor) => readAt(descriptor, position, length));
  }

  write(position: number, chunks: readonly Uint8Array[]): Promise<void> {
    return this.#use((descriptor) => writeAt(descriptor, position, chunks));
  }

  /** The system syncs a file, whichever descriptor wrote to it. */
  sync(): Promise<void> {
    return this.#use(fdatasync);
  }

  stats(): Promise<FileStats> {
    return this.#use(statsOfOpen);
  }

  /** With nothing left to flush, closing is quicker than the trip to the thread pool. */
  async close(): Promise<void> {
    this.#fingerprint = undefined;
    this.#drop();
  }

  evict(): void {
    try {
      try {
        this.#fingerprint = fingerprintOf(this.#descriptor!);
      } finally {
        this.#drop();
      }
    } catch {
      // The failure belongs to this file's user, whose next call finds that it cannot go on.
      this.#fingerprint = undefined;
    }
  }

  #drop(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    this.#pool.noteBusy(this);
    try {
      fs.closeSync(descriptor);
    } finally {
      this.#pool.giveBack();
    }
  }

  async #obtain(flags: string): Promise<number> {
    const place = this.#pool.take();
    if (place !== undefined) await place;
    try {
      return await patiently(this.#pool, () => open(this.#path, flags, FILE_MODE));
    } catch (error) {
      this.#pool.giveBack();
      throw error;
    }
  }

  async #reopen(): Promise<number> {
    try {
      this.#descriptor = await this.#obtain(this.#mode === 'read' ? 'r' : 'r+');
      if (fingerprintOf(this.#descriptor) === this.#fingerprint) return this.#descriptor;
      throw new StorageError('IO_ERROR', `${this.#path} was replaced while it was in use. Try again.`);
    } catch (error) {
      this.#drop();
      throw error;
    } finally {
      this.#reopening = undefined;
    }
  }

  async #use<Result>(call: (descriptor: number) => Promise<Result>): Promise<Result> {
    this.#calls++;
    this.#pool.noteBusy(this);
    try {
      if (this.#descriptor !== undefined) return await call(this.#descriptor);
      this.#reopening ??= this.#reopen();
      return await call(await this.#reopening);
    } finally {
      this.#calls--;
      if (this.#calls === 0 && this.#descriptor !== undefined) this.#pool.noteIdle(this);
    }
  }
}
