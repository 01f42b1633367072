import type { Stats } from 'node:fs';
import { link, mkdir, realpath, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { throwIfAborted, untilAborted } from '../../../core/deadline.js';
import { NeoError, VerificationError, quote } from '../../../core/errors.js';
import type { SignedHeader } from '../../model/header.js';
import type { ObjectAddress } from '../../model/ids.js';
import { verifiedPayload } from '../../model/object.js';
import { hasStatus } from '../../model/status.js';
import type { Call } from '../call.js';
import type { CallOptions } from '../context.js';
import { type Download, download, payloadOf, readSpan } from '../download.js';
import { type ProgressOptions, progressOf, withProgress } from '../progress.js';
import { contentOf, entryAt, fileFailure, isPlainName, requirePath } from './files.js';
import { type PartialFile, openPartial } from './partial-file.js';

/** Taken by `getFile`. */
export interface GetFileOptions extends CallOptions, ProgressOptions {
  /** Replaces a file that is already there, and keeps its mode. Without it, that is an error. */
  readonly overwrite?: boolean | undefined;
  /** Keeps what has arrived when the download fails or is cancelled, so that the next one goes on from there. */
  readonly keepPartial?: boolean | undefined;
}

/** A file that `getFile` wrote. */
export interface DownloadedFile {
  readonly path: string;
  readonly header: SignedHeader;
}

/** Where the bytes go, and the file that they replace. */
interface Destination {
  readonly path: string;
  readonly overwrite: boolean;
  readonly old?: Stats;
  /** The file as it was when it was found safe to replace. */
  readonly judged?: Stats | undefined;
}

const PERMISSION_BITS = 0o777;

/** Whoever stored the object chose its `FileName`, so only a plain last segment is used. Otherwise it is the ID. */
function safeName({ id, attributes }: SignedHeader): string {
  const name = attributes.get('FileName')?.split(/[/\\]/).at(-1) ?? '';
  return isPlainName(name) ? name : id;
}

const exists = (path: string): NeoError =>
  new NeoError('FILE_EXISTS', `${quote(path)} already exists. Pass overwrite to replace it.`);

/** A link is followed only where the caller named it, and not where the network did. */
export async function destinationOf(path: string, overwrite: boolean, followsLink: boolean): Promise<Destination> {
  const old = await entryAt(path);
  if (old === undefined) return { path, overwrite };
  if (!overwrite) throw exists(path);
  if (old.isFile()) return { path, overwrite, old };
  if (old.isSymbolicLink() && followsLink) return destinationOf(await realpath(path), overwrite, false);
  let kind = 'a pipe, a socket or a device';
  if (old.isSymbolicLink()) kind = 'a symbolic link';
  else if (old.isDirectory()) kind = 'a folder';
  throw new NeoError('FILE_ERROR', `Cannot write ${quote(path)}: it is ${kind}, and only a regular file is replaced.`);
}

async function requireUnedited(path: string, judged: Stats): Promise<void> {
  const now = await entryAt(path);
  if (now === undefined || (now.ino === judged.ino && now.size === judged.size && now.mtimeMs === judged.mtimeMs))
    return;
  throw new NeoError('FILE_EXISTS', `${quote(path)} was changed during the download. Pass overwrite to replace it.`);
}

async function publish(temporary: string, { path, overwrite, judged }: Destination): Promise<void> {
  if (judged !== undefined) await requireUnedited(path, judged);
  if (overwrite) return rename(temporary, path);
  try {
    // Unlike a rename, a link never replaces a file that appeared meanwhile.
    await link(temporary, path);
  } catch {
    if ((await entryAt(path)) !== undefined) throw exists(path);
    await rename(temporary, path);
  }
}

/** Writes the chunks, but for the first `kept` bytes, which the file has already. */
async function writeFrom({ file }: PartialFile, kept: number, chunks: AsyncIterable<Uint8Array>): Promise<void> {
  let position = 0;
  for await (const chunk of chunks) {
    for (let done = Math.max(kept - position, 0); done < chunk.length;) {
      const { bytesWritten } = await file.write(chunk, done, chunk.length - done, position + done);
      done += bytesWritten;
    }
    position += chunk.length;
  }
}

/** Fills the file with the verified payload. What an earlier download left is hashed with the rest, and so is checked too. */
async function fillFile(
  call: Call,
  partial: PartialFile,
  opened: Download,
  report: (bytes: number) => void,
): Promise<void> {
  const { header } = opened;
  const address = { container: header.container, object: header.id };
  const { size: kept } = await partial.file.stat();
  if (kept === 0) return writeFrom(partial, 0, withProgress(opened.payload, report));
  await opened.cancel();
  async function* resumed(): AsyncGenerator<Uint8Array, void> {
    yield* contentOf(partial.file, partial.path, kept);
    if (kept < header.size) yield* readSpan(call, address, { offset: kept, length: header.size - kept });
  }
  try {
    await writeFrom(partial, kept, withProgress(verifiedPayload(header, resumed()), report));
  } catch (error) {
    // What was kept is wrong, or the right to get does not cover ranges.
    if (!(error instanceof VerificationError || hasStatus(error, 'ACCESS_DENIED'))) throw error;
    await partial.file.truncate(0);
    await writeFrom(partial, 0, withProgress(payloadOf(call, address), report));
  }
}

async function finish({ file }: PartialFile, { attributes }: SignedHeader, old: Stats | undefined): Promise<void> {
  if (old !== undefined) {
    // Only a privileged process may give a file away.
    await file.chown(old.uid, old.gid).catch(() => undefined);
    await file.chmod(old.mode & PERMISSION_BITS);
  }
  const timestamp = attributes.get('Timestamp') ?? '';
  if (/^\d{1,11}$/.test(timestamp)) await file.utimes(new Date(), Number(timestamp));
  await file.sync();
}

/** Downloads to the place that `locate` chooses from the header. The file appears only when whole and verified. */
export function downloadTo(
  call: Call,
  address: ObjectAddress,
  locate: (header: SignedHeader) => Promise<Destination>,
  options: GetFileOptions,
): Promise<SignedHeader> {
  async function save(opened: Download): Promise<void> {
    const { header } = opened;
    const destination = await locate(header);
    const { path, old } = destination;
    // Never more open than the file that it replaces, even while it is being written.
    const partial = await openPartial(path, header, old && (old.mode & PERMISSION_BITS) | 0o600);
    let keep = false;
    try {
      await untilAborted(fillFile(call, partial, opened, progressOf(options, header.size)), call.deadline);
      await finish(partial, header, old);
      throwIfAborted(call.deadline);
      await publish(partial.path, destination);
    } catch (error) {
      keep = options.keepPartial === true && !(error instanceof VerificationError);
      throw error;
    } finally {
      await partial.end(keep);
    }
  }
  return download(call, address).then(async (opened) => {
    try {
      throwIfAborted(call.deadline);
      await call.waitingFor(save(opened));
      return opened.header;
    } finally {
      await opened.cancel();
    }
  });
}

export async function getFile(
  call: Call,
  address: ObjectAddress,
  target: string,
  options: GetFileOptions,
): Promise<DownloadedFile> {
  requirePath(target);
  const isFolder = /[/\\]$/.test(target) || (await stat(target).catch(() => undefined))?.isDirectory() === true;
  let path = target;
  async function locate(header: SignedHeader): Promise<Destination> {
    if (isFolder) {
      path = join(target, safeName(header));
      await mkdir(target, { recursive: true });
    }
    return destinationOf(path, options.overwrite ?? false, !isFolder);
  }
  try {
    const header = await downloadTo(call, address, locate, options);
    return { path, header };
  } catch (error) {
    throw fileFailure('write', path, error);
  }
}
