import * as fs from 'node:fs';
import { promisify } from 'node:util';
import type { FileStats, FileSystem, OpenFile, OpenMode } from './file-system.js';

// Bare descriptors cost the event loop about half of what the handles of `fs/promises` do.
const open = promisify(fs.open);
const close = promisify(fs.close);
const read = promisify(fs.read);
const writev = promisify(fs.writev);
const fdatasync = promisify(fs.fdatasync);
const fsync = promisify(fs.fsync);
const fstat = promisify(fs.fstat);
const stat = promisify(fs.stat);
const mkdir = promisify(fs.mkdir);

const FLAGS = { read: 'r', create: 'w+', update: 'r+' } as const;
// What users store is for them and their group, as on a NeoFS node.
const FILE_MODE = 0o640;
const DIRECTORY_MODE = 0o750;

function statsOf({ size, dev, ino, nlink }: fs.BigIntStats): FileStats {
  return { size: Number(size), identity: `${dev}:${ino}`, links: Number(nlink) };
}

function withoutFirstBytes(chunks: readonly Uint8Array[], count: number): Uint8Array[] {
  const rest = [];
  for (const chunk of chunks) {
    if (count < chunk.length) rest.push(chunk.subarray(count));
    count = Math.max(0, count - chunk.length);
  }
  return rest;
}

class NodeFile implements OpenFile {
  readonly #descriptor: number;
  readonly #mode: OpenMode;

  constructor(descriptor: number, mode: OpenMode) {
    this.#descriptor = descriptor;
    this.#mode = mode;
  }

  async read(position: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer);
    for (let filled = 0; filled < length;) {
      const { bytesRead } = await read(this.#descriptor, bytes, filled, length - filled, position + filled);
      // A copy, so that the memory that was never filled is not handed out.
      if (bytesRead === 0) return bytes.slice(0, filled);
      filled += bytesRead;
    }
    return bytes;
  }

  async write(position: number, chunks: readonly Uint8Array[]): Promise<void> {
    // A disk that fills up takes part of a write, and reports its error for the next one.
    for (let rest = chunks; rest.length > 0;) {
      const { bytesWritten } = await writev(this.#descriptor, rest, position);
      position += bytesWritten;
      rest = withoutFirstBytes(rest, bytesWritten);
    }
  }

  sync(): Promise<void> {
    return fdatasync(this.#descriptor);
  }

  async stats(): Promise<FileStats> {
    return statsOf(await fstat(this.#descriptor, { bigint: true }));
  }

  async close(): Promise<void> {
    // With nothing to flush, closing is quicker than the trip to the thread pool.
    if (this.#mode === 'read') fs.closeSync(this.#descriptor);
    else await close(this.#descriptor);
  }
}

export const nodeFiles: FileSystem = {
  open: async (path, mode) => new NodeFile(await open(path, FLAGS[mode], FILE_MODE), mode),
  stats: async (path) => statsOf(await stat(path, { bigint: true })),
  link: promisify(fs.link),
  rename: promisify(fs.rename),
  unlink: promisify(fs.unlink),
  makeDirectory: (path) => mkdir(path, DIRECTORY_MODE),

  async *list(directory) {
    for await (const entry of await fs.promises.opendir(directory, { bufferSize: 256 })) {
      const isDirectory = entry.isSymbolicLink()
        ? (await stat(`${directory}/${entry.name}`).catch(() => entry)).isDirectory()
        : entry.isDirectory();
      yield { name: entry.name, isDirectory };
    }
  },

  async syncDirectory(path) {
    // Windows cannot open a directory for this.
    if (process.platform === 'win32') return;
    // The directory has just been changed, so opening it does not touch the disk.
    const descriptor = fs.openSync(path, 'r');
    try {
      await fsync(descriptor);
    } catch (error) {
      // Some network and user-space file systems have no such call.
      if ((error as NodeJS.ErrnoException).code !== 'EINVAL') throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  },
};
