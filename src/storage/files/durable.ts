import { dirname } from 'node:path';
import { DecodeError, systemCodeOf } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { isMissing } from '../errors.js';
import type { FileSystem, OpenFile, OpenMode } from './file-system.js';

const MAX_SETTINGS_SIZE = 1 << 20;

export async function withFile<Result>(
  files: FileSystem,
  path: string,
  mode: OpenMode,
  use: (file: OpenFile) => Promise<Result>,
): Promise<Result> {
  const file = await files.open(path, mode);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** Resolves to `undefined` where `work` fails for want of a file. */
export async function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** A file's bytes, durable, under a name that is not yet. */
export function writeSynced(files: FileSystem, path: string, chunks: readonly Uint8Array[]): Promise<void> {
  return withFile(files, path, 'create', async (file) => {
    await file.write(0, chunks);
    await file.sync();
  });
}

/** After a crash the file is whole, as it was or as written. Calls for one path must not overlap. */
export async function writeFileDurably(files: FileSystem, path: string, bytes: Uint8Array): Promise<void> {
  const temporary = `${path}.tmp`;
  try {
    await writeSynced(files, temporary, [bytes]);
    await files.rename(temporary, path);
  } catch (error) {
    await files.unlink(temporary).catch(ignoreFailure);
    throw error;
  }
  await files.syncDirectory(dirname(path));
}

export function readSettingsFile(files: FileSystem, path: string): Promise<Uint8Array | undefined> {
  return unlessMissing(
    withFile(files, path, 'read', async (file) => {
      const { size } = await file.stats();
      if (size > MAX_SETTINGS_SIZE) throw new DecodeError(`${path} has ${size} bytes, too many for its kind of file.`);
      return file.read(0, size);
    }),
  );
}

/** The parent is synced even when the directory exists: the process that made it may have died before that. */
export async function makeDirectoryDurably(files: FileSystem, path: string): Promise<void> {
  try {
    await files.makeDirectory(path);
  } catch (error) {
    if (isMissing(error) && dirname(path) !== path) {
      await makeDirectoryDurably(files, dirname(path));
      return makeDirectoryDurably(files, path);
    }
    if (systemCodeOf(error) !== 'EEXIST') throw error;
  }
  await files.syncDirectory(dirname(path)).catch((error: unknown) => {
    // A folder that was made for us may be in one that we cannot open.
    if (systemCodeOf(error) !== 'EACCES') throw error;
  });
}

export async function listNames(files: FileSystem, directory: string): Promise<string[]> {
  const names = [];
  try {
    for await (const { name } of files.list(directory)) names.push(name);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  return names;
}
