import { type FileHandle, link, lstat, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { randomBytes } from '#crypto';
import { bytesToHex, plainBytes } from '../../core/bytes.js';
import { throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError, NeoError, messageOf, quote } from '../../core/errors.js';
import { toAttributeMap } from '../model/attributes.js';
import type { SignedHeader } from '../model/header.js';
import type { ContainerId, ObjectAddress } from '../model/ids.js';
import type { Call } from './call.js';
import type { CallOptions } from './context.js';
import { download } from './download.js';
import { type ProgressOptions, progressOf, withProgress } from './progress.js';
import { type PutOptions, type StoredObject, upload } from './upload.js';

/** Taken by `getFile`. */
export interface GetFileOptions extends CallOptions, ProgressOptions {
  /** Replaces a file that is already there. Without it, that is an error. */
  readonly overwrite?: boolean | undefined;
}

/** A file that `getFile` wrote. */
export interface DownloadedFile {
  readonly path: string;
  readonly header: SignedHeader;
}

const READ_SIZE = 1024 * 1024;
const MAX_NAME_BYTES = 255;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;
const FILE_PROBLEMS: Partial<Record<string, string>> = {
  ENOENT: 'there is no such file or folder',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is not a folder',
  EACCES: 'permission is denied',
  ENOSPC: 'the disk is full',
};

const codeOf = (error: unknown): string => String((error as { code?: unknown } | undefined)?.code);

function fileFailure(verb: string, path: string, cause: unknown): unknown {
  if (cause instanceof NeoError || !(cause instanceof Error && 'syscall' in cause)) return cause;
  const problem = FILE_PROBLEMS[codeOf(cause)] ?? messageOf(cause);
  return new NeoError('FILE_ERROR', `Cannot ${verb} ${quote(path)}: ${problem}.`, { cause });
}

function requirePath(path: string): void {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return;
  throw new InvalidInputError(`A file's path must be a string, with no NUL and not empty, but it is ${quote(path)}.`);
}

async function* contentOf(file: FileHandle, path: string): AsyncGenerator<Uint8Array, void> {
  const buffer = plainBytes(Buffer.allocUnsafeSlow(READ_SIZE));
  for (;;) {
    const { bytesRead } = await file.read(buffer, 0, READ_SIZE, null).catch((error: unknown) => {
      throw fileFailure('read', path, error);
    });
    if (bytesRead === 0) return;
    yield buffer.subarray(0, bytesRead);
  }
}

export async function putFile(
  call: Call,
  container: ContainerId,
  path: string,
  options: PutOptions,
): Promise<StoredObject> {
  requirePath(path);
  const given = toAttributeMap(options.attributes);
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const stats = await file.stat();
    if (stats.isDirectory()) throw new NeoError('FILE_ERROR', `Cannot read ${quote(path)}: it is a folder.`);
    const { default: mime } = await import('mime');
    const attributes = new Map([
      ['FileName', basename(path)],
      ['Content-Type', mime.getType(given.get('FileName') ?? path) ?? 'application/octet-stream'],
      ['Timestamp', String(Math.floor(stats.mtimeMs / 1000))],
      ...given,
    ]);
    // With its size stated, a file that grows or shrinks meanwhile is refused. Pipes and the like state none.
    const size = stats.isFile() && stats.size > 0 ? stats.size : undefined;
    return await upload(call, container, contentOf(file, path), { ...options, attributes, size });
  } catch (error) {
    throw fileFailure('read', path, error);
  } finally {
    await file?.close();
  }
}

/** Whoever stored the object chose its `FileName`, so only a plain last segment is used. Otherwise it is the ID. */
function safeName({ id, attributes }: SignedHeader): string {
  const name = attributes.get('FileName')?.split(/[/\\]/).at(-1) ?? '';
  const isOdd = /^[. ]*$|[\p{Cc}\p{Bidi_Control}]/u.test(name) || Buffer.byteLength(name) > MAX_NAME_BYTES;
  const isOddOnWindows = process.platform === 'win32' && (/[<>:"|?*]/.test(name) || WINDOWS_DEVICE.test(name));
  return isOdd || isOddOnWindows ? id : name;
}

async function requireFree(path: string): Promise<void> {
  if ((await lstat(path).catch(() => undefined)) === undefined) return;
  throw new NeoError('FILE_EXISTS', `${quote(path)} already exists. Pass overwrite to replace it.`);
}

async function publish(temporary: string, path: string, overwrite: boolean): Promise<void> {
  if (overwrite) return rename(temporary, path);
  try {
    // Unlike a rename, a link never replaces a file that appeared meanwhile.
    await link(temporary, path);
  } catch {
    await requireFree(path);
    await rename(temporary, path);
  }
}

async function writeWhole(path: string, header: SignedHeader, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  const file = await open(path, 'wx');
  try {
    for await (const chunk of chunks) await file.writeFile(chunk);
    const timestamp = header.attributes.get('Timestamp') ?? '';
    if (/^\d{1,11}$/.test(timestamp)) await file.utimes(new Date(), Number(timestamp));
    await file.sync();
  } finally {
    await file.close();
  }
}

export async function getFile(
  call: Call,
  address: ObjectAddress,
  target: string,
  options: GetFileOptions,
): Promise<DownloadedFile> {
  requirePath(target);
  const { overwrite = false } = options;
  const isFolder = /[/\\]$/.test(target) || (await stat(target).catch(() => undefined))?.isDirectory();
  const { header, payload, cancel } = await download(call, address);
  const path = isFolder ? join(target, safeName(header)) : target;
  const temporary = join(dirname(path), `.${bytesToHex(randomBytes(8))}.download`);
  try {
    if (isFolder) await mkdir(target, { recursive: true });
    if (!overwrite) await requireFree(path);
    await writeWhole(temporary, header, withProgress(payload, progressOf(options, header.size)));
    throwIfAborted(call.deadline);
    await publish(temporary, path, overwrite);
    return { path, header };
  } catch (error) {
    throw fileFailure('write', path, error);
  } finally {
    await cancel();
    await rm(temporary, { force: true }).catch(() => undefined);
  }
}
