import { NeoError, messageOf, systemCodeOf } from '../core/errors.js';

/** The disk or what is on it stood in the way. `code` says how; docs/errors.md lists the codes. */
export class StorageError extends NeoError {}

export function isMissing(error: unknown): boolean {
  return systemCodeOf(error) === 'ENOENT';
}

/** These say nothing against the disk or the file. */
const SHORTAGES = new Set(['ENOSPC', 'EDQUOT', 'EFBIG', 'EMFILE', 'ENFILE', 'ENOMEM']);

export function isShortage(error: unknown): boolean {
  return SHORTAGES.has(systemCodeOf(error) ?? '');
}

export function isDiskFull(error: unknown): boolean {
  return ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(systemCodeOf(error) ?? '');
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof NeoError && codes.includes(error.code);
}

/** `activity` completes "Cannot ...". A `NeoError` is passed on as it is. */
export function diskError(cause: unknown, activity: string): NeoError {
  if (cause instanceof NeoError) return cause;
  const code = systemCodeOf(cause);
  if (code === 'ENOSPC' || code === 'EDQUOT') {
    return new StorageError('DISK_FULL', `Cannot ${activity}: the disk is full. Free some space and try again.`, {
      cause,
    });
  }
  const advice = code === 'EROFS' ? ' A store on a read-only disk is opened with `readOnly: true`.' : '';
  return new StorageError('IO_ERROR', `Cannot ${activity}: ${messageOf(cause)}.${advice}`, { cause });
}

export function corruptObject(name: string, reason: string, cause?: unknown): StorageError {
  const advice = 'Put it again from a good copy, or delete it.';
  return new StorageError('OBJECT_CORRUPT', `The object ${name} is damaged: ${reason}. ${advice}`, { cause });
}

export function tooNew(path: string, found: number, known: number): StorageError {
  const message = `${path} has format version ${found}, and this release reads up to ${known}. Upgrade @org/neo-sdk.`;
  return new StorageError('STORE_TOO_NEW', message);
}

export function shardUnavailable(what: string, path: string, cause?: unknown): StorageError {
  const advice = 'Mount its disk. If the disk is lost for good, call removeShard.';
  return new StorageError('SHARD_UNAVAILABLE', `${what} ${path}, which is unavailable. ${advice}`, { cause });
}
