import { getSystemErrorName } from 'node:util';
import { NeoError, messageOf } from '../core/errors.js';

/** The disk or what is on it stood in the way. `code` says how; docs/errors.md lists the codes. */
export class StorageError extends NeoError {}

/** The operating system's code for a failure, such as `ENOENT`, however deeply it is wrapped. */
export function systemCodeOf(error: unknown): string | undefined {
  if (error instanceof NeoError) return systemCodeOf(error.cause);
  const code = (error as { code?: unknown } | null | undefined)?.code;
  // lmdb gives the system's number, or a negative one of its own.
  if (typeof code === 'number' && Number.isInteger(code)) return code > 0 ? getSystemErrorName(-code) : 'LMDB';
  return typeof code === 'string' ? code : undefined;
}

export function isMissing(error: unknown): boolean {
  return systemCodeOf(error) === 'ENOENT';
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
  return new StorageError('IO_ERROR', `Cannot ${activity}: ${messageOf(cause)}.`, { cause });
}

export function corruptObject(name: string, reason: string, cause?: unknown): StorageError {
  const advice = 'Put it again from a good copy, or delete it.';
  return new StorageError('OBJECT_CORRUPT', `The object ${name} is damaged: ${reason}. ${advice}`, { cause });
}

export function tooNew(path: string, found: number, known: number): StorageError {
  const message = `${path} has format version ${found}, and this release reads up to ${known}. Upgrade @org/neo-sdk.`;
  return new StorageError('STORE_TOO_NEW', message);
}
