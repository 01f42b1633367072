import type { Stats } from 'node:fs';
import { type FileHandle, lstat, open } from 'node:fs/promises';
import { createSha256 } from '#crypto';
import { bytesToHex } from '../../../core/bytes.js';
import { type Cancellation, throwIfAborted } from '../../../core/deadline.js';
import { InvalidInputError, NeoError, messageOf, quote } from '../../../core/errors.js';
import { allocate } from '../../model/allocate.js';

const READ_SIZE = 1024 * 1024;
const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 2048;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const FILE_PROBLEMS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is not a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
};

export const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code);

/** Names the file in a failure of the system's, and leaves any other as it is. */
export function fileFailure(verb: string, path: string, cause: unknown): unknown {
  if (cause instanceof NeoError || typeof cause !== 'object' || cause === null || !('syscall' in cause)) return cause;
  const problem = FILE_PROBLEMS[codeOf(cause)] ?? messageOf(cause);
  return new NeoError('FILE_ERROR', `Cannot ${verb} ${quote(path)}: ${problem}.`, { cause });
}

export function requirePath(path: string): void {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return;
  throw new InvalidInputError(`A file's path must be a string, with no NUL and not empty, but it is ${quote(path)}.`);
}

/** What is at `path`, without following a link. */
export const entryAt = (path: string): Promise<Stats | undefined> => lstat(path).catch(() => undefined);

/** Whether a name that came from the network can only mean one plain entry of a folder. */
export function isPlainName(name: string): boolean {
  const isOdd = /^[. ]*$|[/\\\p{Cc}\p{Bidi_Control}]/u.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES;
  const isOddOnWindows = process.platform === 'win32' && (/[<>:"|?*]|[. ]$/.test(name) || WINDOWS_DEVICE.test(name));
  return !isOdd && !isOddOnWindows;
}

export const isPlainPath = (path: string): boolean =>
  Buffer.byteLength(path) <= MAX_PATH_BYTES && path.split('/').every(isPlainName);

/** A regular file's bytes from its start, or with no `size` whatever comes next. Each chunk overwrites the last. */
export async function* contentOf(file: FileHandle, path: string, size?: number): AsyncGenerator<Uint8Array, void> {
  const buffer = allocate(size ? Math.min(size, READ_SIZE) : READ_SIZE);
  for (let position = 0; ;) {
    const reading = file.read(buffer, 0, buffer.length, size === undefined ? null : position);
    const { bytesRead } = await reading.catch((error: unknown) => {
      throw fileFailure('read', path, error);
    });
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The SHA-256 of a regular file, in hex as a search gives it. */
export async function hashOfFile(path: string, size: number, signal: Cancellation): Promise<string> {
  const file = await open(path).catch((error: unknown) => {
    throw fileFailure('read', path, error);
  });
  try {
    const hash = createSha256();
    for await (const chunk of contentOf(file, path, size)) {
      throwIfAborted(signal);
      hash.update(chunk);
    }
    return bytesToHex(hash.digest());
  } finally {
    await file.close();
  }
}
