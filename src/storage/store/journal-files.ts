import { ignoreFailure } from '../concurrency/settle.js';
import { makeDirectoryDurably } from '../files/durable.js';
import type { FileSystem, HeldFile } from '../files/file-system.js';
import { Journal } from '../metabase/journal.js';

const NO_FILE: HeldFile = {
  read: async () => new Uint8Array(),
  readNow: () => 0,
  write: async () => undefined,
  writeNow: () => undefined,
  sync: async () => undefined,
  stats: async () => ({ size: 0, identity: '', links: 0, born: '' }),
  close: async () => undefined,
};

/** It keeps nothing, and reads as damaged. That does no harm while no metabase is on the disk: a crash costs a rebuild. */
export function standInJournal(files: FileSystem, folder: string): Promise<Journal> {
  return Journal.open({ ...files, hold: async () => NO_FILE }, folder, 'update');
}

export async function emptyJournal(files: FileSystem, folder: string): Promise<Journal> {
  await makeDirectoryDurably(files, folder);
  const journal = await Journal.open(files, folder, 'update');
  try {
    await journal.clear();
    await files.syncDirectory(folder);
    return journal;
  } catch (error) {
    await journal.close().catch(ignoreFailure);
    throw error;
  }
}
