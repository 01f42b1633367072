import { join } from 'node:path';
import { randomBytes } from '#crypto';
import bs58 from 'bs58';
import { utf8ToBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { isJsonObject, parseJson } from '../../core/json/text.js';
import { tooNew } from '../errors.js';
import { readSettingsFile, writeFileDurably } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';

export const DESCRIPTOR_FILE = '.fstree.json';
export const MAX_DEPTH = 8;
const VERSION = 3;

export type TreeKind = 'blobstor' | 'write-cache';

export interface Descriptor {
  readonly depth: number;
  readonly shardId: string;
  /** Versions 1 and 2 do not say. */
  readonly kind: TreeKind | undefined;
}

export function parseDescriptor(bytes: Uint8Array, path: string): Descriptor {
  const json = parseJson(bytes, path);
  const { version, depth, shard_id: shardId, subtype: kind } = isJsonObject(json) ? json : {};
  const malformed = (field: string, rule: string): DecodeError =>
    new DecodeError(`Cannot read ${path}: "${field}" must be ${rule}.`);
  if (typeof version !== 'number' || !(version >= 1)) throw malformed('version', 'a positive number');
  if (version > VERSION) throw tooNew(path, version, VERSION);
  if (typeof depth !== 'number' || !Number.isInteger(depth) || depth < 0 || depth > MAX_DEPTH) {
    throw malformed('depth', `an integer from 0 to ${MAX_DEPTH}`);
  }
  if (typeof shardId !== 'string' || shardId === '') throw malformed('shard_id', 'a text');
  if (kind === 'blobstor' || kind === 'write-cache') return { depth, shardId, kind };
  if (version < VERSION) return { depth, shardId, kind: undefined };
  throw malformed('subtype', '"blobstor" or "write-cache"');
}

export async function readDescriptor(files: FileSystem, root: string): Promise<Descriptor | undefined> {
  const path = join(root, DESCRIPTOR_FILE);
  const bytes = await readSettingsFile(files, path);
  return bytes && parseDescriptor(bytes, path);
}

/** A NeoFS node refuses a descriptor with any other field. */
export async function createDescriptor(
  files: FileSystem,
  root: string,
  kind: TreeKind,
  depth: number,
  shardId = bs58.encode(randomBytes(16)),
): Promise<Descriptor> {
  const json = JSON.stringify({ version: VERSION, depth, shard_id: shardId, subtype: kind });
  await writeFileDurably(files, join(root, DESCRIPTOR_FILE), utf8ToBytes(json));
  return { depth, shardId, kind };
}
