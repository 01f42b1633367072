import { readFile } from 'node:fs/promises';
import { utf8ToBytes } from '../../core/bytes.js';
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

export async function writeStateFile<Value>(path: string, shape: Shape<Value>, value: Value): Promise<void> {
  try {
    await writeFileDurably(nodeFiles, path, utf8ToBytes(`${stringifyJson(shape.write(value)!, 2)}\n`));
  } catch (cause) {
    throw diskError(cause, `write ${path}`);
  }
}
