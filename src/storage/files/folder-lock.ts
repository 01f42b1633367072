import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { sleep } from '../../core/wait.js';
import { StorageError, isShortage } from '../errors.js';
import type { FolderLock } from './file-system.js';
import { SOCKET_NAME_LENGTH, isKernelLocked, takeKernelLock } from './kernel-lock.js';
import { FILE_MODE } from './node-file.js';

// The kernel's lock decides. On Linux it is seen only within one network namespace, so the holder also renews a note
// in the folder, by which a process in another container knows of it. Bun and Node give the lock different names,
// so they too learn of each other by the note.

export const LOCK_FILE = '.lock';
/** Release 0.1.0 makes this in each folder that it opens for writing. */
export const OLD_LOCK_FILE = '.lock-lock';
const NOTE_LENGTH = 256;
/** In seconds. */
const [RENEWAL, LAPSE] = [2, 10];

export interface HolderNote {
  readonly pid: number;
  /** This holder's own, since processes in different containers can have the same ID. */
  readonly nonce: string;
  /** The system's boot and the folder's number. A note that was copied here, or survived a restart, has others. */
  readonly place: string;
  /** Holders with the same one see each other's kernel locks. */
  readonly namespace: string;
  /** Seconds since that boot. */
  readonly renewed: number;
}

export function parseHolderNote(text: string): HolderNote | undefined {
  const match = /^holder (\d{1,10}) (\S+) (\S+) (\S+) (\d{1,12})\s*$/.exec(text);
  if (match === null) return undefined;
  return { pid: Number(match[1]), nonce: match[2]!, place: match[3]!, namespace: match[4]!, renewed: Number(match[5]) };
}

/** For what only some systems and folders have. Running out of descriptors is no sign that it is not there. */
function ifReadable<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (isShortage(error)) throw error;
    return undefined;
  }
}

function withNoteFile<Result>(folder: string, flags: number, use: (descriptor: number) => Result): Result {
  const descriptor = fs.openSync(join(folder, LOCK_FILE), flags, FILE_MODE);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function readNote(folder: string): HolderNote | undefined {
  const bytes = Buffer.alloc(NOTE_LENGTH);
  ifReadable(() => withNoteFile(folder, fs.constants.O_RDONLY, (file) => fs.readSync(file, bytes, 0, NOTE_LENGTH, 0)));
  return parseHolderNote(bytes.toString('latin1'));
}

function writeNote(folder: string, note: HolderNote | undefined): void {
  const text = note ? `holder ${note.pid} ${note.nonce} ${note.place} ${note.namespace} ${note.renewed}` : '';
  try {
    const flags = fs.constants.O_WRONLY | fs.constants.O_CREAT;
    withNoteFile(folder, flags, (file) => fs.writeSync(file, `${text.padEnd(NOTE_LENGTH - 1)}\n`, 0));
  } catch {
    // A full disk must not keep the store from opening, and the kernel's lock still holds.
  }
}

function ownNote(folder: string): HolderNote {
  const boot = ifReadable(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim());
  const network = ifReadable(() => fs.readlinkSync('/proc/self/ns/net')) ?? 'none';
  return {
    pid: process.pid,
    nonce: randomUUID(),
    place: `${boot}/${fs.statSync(folder, { bigint: true }).ino}`,
    namespace: `${network}/${SOCKET_NAME_LENGTH}`,
    renewed: Math.floor(uptime()),
  };
}

function held(folder: string, holder: string): StorageError {
  return new StorageError('STORE_LOCKED', `${folder} is in use by ${holder}. Close it there, or use another folder.`);
}

function heldByNoted(folder: string): StorageError {
  const pid = readNote(folder)?.pid;
  if (pid === undefined) return held(folder, 'another process');
  return held(folder, pid === process.pid ? 'this process' : `process ${pid}`);
}

/** Release 0.1.0 holds a POSIX lock on a file of its own, which Linux lists. */
function requireNoOlderRelease(folder: string): void {
  const file = fs.statSync(join(folder, OLD_LOCK_FILE), { bigint: true, throwIfNoEntry: false });
  if (file === undefined) return;
  const locks = ifReadable(() => fs.readFileSync('/proc/locks', 'latin1')) ?? '';
  const pid = new RegExp(`^\\d+: POSIX .* (\\d+) [0-9a-f]+:[0-9a-f]+:${file.ino} `, 'm').exec(locks)?.[1];
  if (pid !== undefined) throw held(folder, `process ${pid}, which runs an earlier release`);
}

/** Waits until the note of a holder in another container is renewed, which refuses, or lapses. */
async function requireNoOtherContainer(folder: string, own: HolderNote): Promise<void> {
  const first = readNote(folder);
  if (first?.place !== own.place || first.namespace === own.namespace) return;
  for (let waited = 0; uptime() < first.renewed + LAPSE && waited < LAPSE; waited += RENEWAL / 10) {
    await sleep(RENEWAL * 100);
    const latest = readNote(folder);
    if (latest === undefined) return;
    if (latest.renewed !== first.renewed) throw held(folder, `process ${latest.pid} of another container or runtime`);
  }
}

export async function requireUnlocked(folder: string): Promise<void> {
  if (await isKernelLocked(folder)) throw heldByNoted(folder);
  requireNoOlderRelease(folder);
  await requireNoOtherContainer(folder, ownNote(folder));
}

export async function lockFolder(folder: string): Promise<FolderLock> {
  const own = ownNote(folder);
  const release = await takeKernelLock(folder);
  if (release === undefined) throw heldByNoted(folder);
  try {
    requireNoOlderRelease(folder);
    await requireNoOtherContainer(folder, own);
  } catch (error) {
    await release();
    throw error;
  }
  let successor: HolderNote | undefined;
  let renewedAt = -Infinity;
  const renew = (note: HolderNote | undefined): void => {
    try {
      // A folder that has been replaced under its path is no longer the one that is held.
      if (ownNote(folder).place !== own.place) return;
      const found = readNote(folder);
      if (renewedAt > 0 && found?.place === own.place && found.nonce !== own.nonce) successor ??= found;
      if (successor === undefined) writeNote(folder, note && { ...note, renewed: Math.floor(uptime()) });
    } catch {
      // The disk is away, or descriptors are short. The next renewal tries again.
    } finally {
      renewedAt = performance.now();
    }
  };
  renew(own);
  const timer = setInterval(() => renew(own), RENEWAL * 1000).unref();
  return {
    confirm() {
      // A process that has been frozen gets here before its timer fires.
      if (performance.now() - renewedAt > RENEWAL * 2000) renew(own);
      if (successor !== undefined) throw held(folder, `process ${successor.pid} of another container or runtime`);
    },
    async release() {
      clearInterval(timer);
      renew(undefined);
      await release();
    },
  };
}
