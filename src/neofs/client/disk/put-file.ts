import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { basename } from 'node:path';
import { NeoError, quote } from '../../../core/errors.js';
import { toAttributeMap } from '../../model/attributes.js';
import type { ContainerId } from '../../model/ids.js';
import type { Call } from '../call.js';
import { putNamed } from '../named-upload.js';
import type { StoredObject } from '../put-stream.js';
import type { PutOptions } from '../upload.js';
import { contentOf, fileFailure, requirePath } from './files.js';
import { endingLate } from './pipe-end.js';

/** Fails before its end if the file was written to meanwhile, since the bytes would be of two versions. */
async function* unchangedContentOf(file: FileHandle, path: string, before: Stats): AsyncGenerator<Uint8Array, void> {
  yield* contentOf(file, path, before.size);
  const { size, mtimeMs } = await file.stat();
  // Another size has its own error, and files such as those of /proc state neither a size nor a steady time.
  if (size !== before.size || size === 0 || mtimeMs === before.mtimeMs) return;
  throw new NeoError('SOURCE_FAILED', `${quote(path)} changed while it was read. Put it again, or put a copy of it.`);
}

/** `after` is the `Timestamp` of a version that this one replaces. */
export async function putFile(
  call: Call,
  container: ContainerId,
  path: string,
  options: PutOptions,
  after?: bigint,
): Promise<StoredObject> {
  requirePath(path);
  const attributes = toAttributeMap(options.attributes);
  let file: FileHandle | undefined;
  try {
    const opened = await open(path);
    file = opened;
    const stats = await file.stat();
    if (stats.isDirectory()) throw new NeoError('FILE_ERROR', `Cannot read ${quote(path)}: it is a folder.`);
    const { default: mime } = await import('mime');
    const source = {
      name: basename(path),
      type: mime.getType(attributes.get('FileName') ?? path) ?? 'application/octet-stream',
      open: () =>
        stats.isFile() ? unchangedContentOf(opened, path, stats) : endingLate(contentOf(opened, path), call.deadline),
      isRepeatable: stats.isFile(),
      after,
    };
    // With its size stated, a file that grows or shrinks meanwhile is refused. Pipes and the like state none.
    const size = stats.isFile() && stats.size > 0 ? stats.size : undefined;
    return await putNamed(call, container, source, { ...options, attributes, size });
  } catch (error) {
    throw fileFailure('read', path, error);
  } finally {
    await file?.close();
  }
}
