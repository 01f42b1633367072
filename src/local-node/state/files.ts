import { readFile } from 'node:fs/promises';
import { equalBytes, utf8ToBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { type Shape, readJson } from '../../core/json/shape.js';
import { parseJson, stringifyJson } from '../../core/json/text.js';
import { StorageError, diskError } from '../../storage/errors.js';
import { unlessMissing, writeFileDurably } from '../../storage/files/durable.js';
import { nodeFiles } from '../../storage/files/node-files.js';

/** A damaged file stops the node from opening: going on without it could drop a denial. */
export async function readStateFile<Value>(path: string, shape: Shape<Value>): Promise<Value | undefined> {
  try {
    const bytes = await unlessMissing(readFile(path));
    return bytes && readJson(shape, parseJson(bytes, path), path);
  } catch (cause) {
    if (!(cause instanceof DecodeError)) throw diskError(cause, `read ${path}`);
    throw new StorageError('STATE_CORRUPT', `${cause.message} Restore the file from a backup.`, { cause });
  }
}

const bytesOf = <Value>(shape: Shape<Value>, value: Value): Uint8Array =>
  utf8ToBytes(`${stringifyJson(shape.write(value)!, 2)}\n`);

export async function writeStateFile<Value>(path: string, shape: Shape<Value>, value: Value): Promise<void> {
  try {
    await writeFileDurably(nodeFiles, path, bytesOf(shape, value));
  } catch (cause) {
    throw diskError(cause, `write ${path}`);
  }
}

/** Leaves a file alone that already holds the value. */
export async function updateStateFile<Value>(path: string, shape: Shape<Value>, value: Value): Promise<void> {
  const present = await readFile(path).catch(() => undefined);
  if (present === undefined || !equalBytes(present, bytesOf(shape, value))) await writeStateFile(path, shape, value);
}

export function requireWritable(readOnly: boolean): void {
  if (readOnly) throw new StorageError('READ_ONLY', 'The node was opened with readOnly, so nothing can be changed.');
}
