// A download is written beside its target, as `.KEY-PID-RANDOM.download`. KEY names the object and the target, so that
// a later process finds the work of one that was killed.
import { type FileHandle, open, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { randomBytes, sha256 } from '#crypto';
import { bytesToHex, utf8ToBytes } from '../../../core/bytes.js';
import type { SignedHeader } from '../../model/header.js';
import { codeOf, entryAt } from './files.js';

const PARTIAL_NAME = /^\.([\da-f]{16})-(\d+)-[\da-f]{8}\.download$/;
/** A smaller object is fetched again sooner than a large folder is listed. */
const MIN_RESUMED_SIZE = 1024 * 1024;

export const isPartialName = (name: string): boolean => PARTIAL_NAME.test(name);

/** The names that this process is writing. An earlier process may have had the same ID. */
const inUse = new Set<string>();

function isAbandoned(name: string, pid: number): boolean {
  if (pid === process.pid) return !inUse.has(name);
  try {
    // Signal 0 only asks whether the process exists.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** Renames an abandoned download to `path`. Of two processes that try, only one succeeds. */
async function adopt(path: string, key: string): Promise<boolean> {
  for (const name of await readdir(dirname(path)).catch(() => [])) {
    const [, foundKey, pid] = PARTIAL_NAME.exec(name) ?? [];
    if (foundKey !== key || !isAbandoned(name, Number(pid))) continue;
    const found = join(dirname(path), name);
    const entry = await entryAt(found);
    // Through a link, or in someone else's file, the bytes would reach another place or another reader.
    if (!entry?.isFile() || entry.nlink !== 1 || entry.uid !== (process.getuid?.() ?? entry.uid)) continue;
    if (
      await rename(found, path).then(
        () => true,
        () => false,
      )
    )
      return true;
  }
  return false;
}

export interface PartialFile {
  readonly path: string;
  readonly file: FileHandle;
  /** Closes the file, and removes it unless it is to be kept. */
  end(keep: boolean): Promise<void>;
}

/** Opens what an earlier download of the object to `target` left, or else an empty file. */
export async function openPartial(
  target: string,
  { id, size }: SignedHeader,
  mode: number | undefined,
): Promise<PartialFile> {
  const key = bytesToHex(sha256(utf8ToBytes(`${id}/${basename(target)}`)).subarray(0, 8));
  const name = `.${key}-${process.pid}-${bytesToHex(randomBytes(4))}.download`;
  const path = join(dirname(target), name);
  const isResumable = size > MIN_RESUMED_SIZE;
  inUse.add(name);
  try {
    const file = await open(path, isResumable && (await adopt(path, key)) ? 'r+' : 'wx+', mode);
    async function end(keep: boolean): Promise<void> {
      await file.close();
      if (!keep || !isResumable) await rm(path, { force: true }).catch(() => undefined);
      inUse.delete(name);
    }
    return { path, file, end };
  } catch (error) {
    inUse.delete(name);
    throw error;
  }
}
