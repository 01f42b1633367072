import * as fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { promisify } from 'node:util';
import { ignoreFailure } from '../concurrency/settle.js';
import { isMissing } from '../errors.js';
import { DescriptorPool } from './descriptor-pool.js';
import type { FileSystem, Stretch } from './file-system.js';
import { lockFolder, requireUnlocked } from './folder-lock.js';
import { PooledFile, holdFile, patiently, statsOf, syncDirectory } from './node-file.js';

const stat = promisify(fs.stat);
const statfs = promisify(fs.statfs);
const mkdir = promisify(fs.mkdir);
const rename = promisify(fs.rename);
const unlink = promisify(fs.unlink);

const DIRECTORY_MODE = 0o750;
const MAX_LINKS = 8;

async function realPath(path: string, linksLeft = MAX_LINKS): Promise<string> {
  try {
    return await fs.promises.realpath(path);
  } catch (error) {
    if (!isMissing(error) || dirname(path) === path) throw error;
  }
  const parent = await realPath(dirname(path), linksLeft);
  const target = await fs.promises.readlink(path).catch(ignoreFailure);
  const next = resolve(parent, target ?? basename(path));
  return target === undefined || linksLeft === 0 ? next : realPath(next, linksLeft - 1);
}

/** With callbacks, since this is all of a small read and each promise would show. */
function readOnce(pool: DescriptorPool, path: string, stretches: readonly Stretch[]): Promise<Uint8Array[]> {
  return new Promise((resolve, reject) => {
    const readAll = (failure: Error | null, descriptor: number): void => {
      if (failure) {
        pool.giveBack();
        reject(failure);
        return;
      }
      const results = stretches.map(({ size }) => new Uint8Array(Buffer.allocUnsafeSlow(size).buffer));
      let left = stretches.length;
      stretches.forEach(({ offset, size }, index) => {
        fs.read(descriptor, results[index]!, 0, size, offset, (error, count) => {
          failure ??= error;
          // A copy, so that the memory that was never filled is not handed out.
          if (!error && count < size) results[index] = results[index]!.slice(0, count);
          left--;
          if (left > 0) return;
          try {
            fs.closeSync(descriptor);
          } catch {
            // The descriptor is gone all the same, and nothing was written.
          }
          pool.giveBack();
          if (failure) reject(failure);
          else resolve(results);
        });
      });
    };
    const open = (): void => fs.open(path, 'r', readAll);
    const place = pool.take();
    if (place === undefined) open();
    else place.then(open).catch(reject);
  });
}

/** The real disk, with a bound of its own on descriptors. */
export function createNodeFiles(): FileSystem {
  const pool = new DescriptorPool();
  return {
    open: (path, mode) => PooledFile.open(pool, path, mode),
    readOnce: (path, stretches) => readOnce(pool, path, stretches),
    hold: (path, mode) => holdFile(pool, path, mode),
    stats: async (path) => statsOf(await stat(path, { bigint: true })),
    realPath,
    link: promisify(fs.link),
    rename: (from, to) => patiently(pool, () => rename(from, to)),
    unlink: (path) => patiently(pool, () => unlink(path)),
    makeDirectory: (path) => mkdir(path, DIRECTORY_MODE),
    syncDirectory: (path) => syncDirectory(pool, path),
    lock: lockFolder,
    requireUnlocked,
    releaseDescriptors: () => pool.stopKeepingIdle(),

    async space(path) {
      const { bsize, blocks, bfree, bavail } = await statfs(path);
      return { used: (blocks - bfree) * bsize, free: bavail * bsize };
    },

    async *list(directory) {
      const entries = await patiently(pool, () => fs.promises.opendir(directory, { bufferSize: 256 }));
      try {
        for (;;) {
          const entry = await entries.read();
          if (entry === null) return;
          const isDirectory = entry.isSymbolicLink()
            ? (await stat(`${directory}/${entry.name}`).catch(() => entry)).isDirectory()
            : entry.isDirectory();
          yield { name: entry.name, isDirectory };
        }
      } finally {
        // Quicker than the trip to the thread pool.
        entries.closeSync();
      }
    },
  };
}

export const nodeFiles = /* @__PURE__ */ createNodeFiles();
