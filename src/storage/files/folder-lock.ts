import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { type RootDatabase, open } from 'lmdb';
import { StorageError } from '../errors.js';

export const LOCK_FILE = '.lock';

export interface FolderLock {
  release(): Promise<void>;
}

// lmdb's code for a file that is not one of its own, as a power cut may leave it.
const INVALID_FILE = -30793;
// A process in another container, which has our process ID, holds our place in the table.
const PLACE_TAKEN = /Resource temporarily unavailable/;

function held(folder: string, holder: string): StorageError {
  return new StorageError('STORE_LOCKED', `${folder} is in use by ${holder}. Close it there, or use another folder.`);
}

function openTable(path: string): RootDatabase {
  const options = { path, noSubdir: true, noSync: true, overlappingSync: false };
  try {
    return open(options);
  } catch (error) {
    if ((error as { code?: unknown }).code !== INVALID_FILE) throw error;
    rmSync(path, { force: true });
    return open(options);
  }
}

/**
 * Node has no file locks, but lmdb lists its readers, each under a lock that the kernel drops when the process dies.
 * So the holder is the one reader of an empty database, and a reused process ID deceives nobody.
 */
export async function lockFolder(folder: string): Promise<FolderLock> {
  let table: RootDatabase | undefined;
  try {
    const opened = (table = openTable(join(folder, LOCK_FILE)));
    // The write transaction makes looking and entering one step.
    const reader = opened.transactionSync(() => {
      opened.readerCheck();
      const holder = /^\s*(\d+) \S+ \d+$/m.exec(opened.readerList())?.[1];
      if (holder === undefined) return opened.useReadTransaction();
      throw held(folder, Number(holder) === process.pid ? 'this process' : `process ${holder}`);
    });
    return {
      async release() {
        reader.done();
        await opened.close();
      },
    };
  } catch (error) {
    await table?.close();
    throw error instanceof Error && PLACE_TAKEN.test(error.message) ? held(folder, 'another process') : error;
  }
}
