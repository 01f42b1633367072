import * as fs from 'node:fs';
import { promisify } from 'node:util';
import { systemCodeOf } from '../errors.js';
import { DescriptorPool } from './descriptor-pool.js';
import type { FileSystem } from './file-system.js';
import { lockFolder, requireUnlocked } from './folder-lock.js';
import { PooledFile, holdFile, patiently, statsOf } from './node-file.js';

const fsync = promisify(fs.fsync);
const stat = promisify(fs.stat);
const statfs = promisify(fs.statfs);
const mkdir = promisify(fs.mkdir);
const rename = promisify(fs.rename);
const unlink = promisify(fs.unlink);

const DIRECTORY_MODE = 0o750;

async function syncDirectory(pool: DescriptorPool, path: string): Promise<void> {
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

/** The real disk, with a bound of its own on descriptors. */
export function createNodeFiles(): FileSystem {
  const pool = new DescriptorPool();
  return {
    open: (path, mode) => PooledFile.open(pool, path, mode),
    hold: (path, mode) => holdFile(pool, path, mode),
    stats: async (path) => statsOf(await stat(path, { bigint: true })),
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
      for await (const entry of await patiently(pool, () => fs.promises.opendir(directory, { bufferSize: 256 }))) {
        const isDirectory = entry.isSymbolicLink()
          ? (await stat(`${directory}/${entry.name}`).catch(() => entry)).isDirectory()
          : entry.isDirectory();
        yield { name: entry.name, isDirectory };
      }
    },
  };
}

export const nodeFiles = /* @__PURE__ */ createNodeFiles();
