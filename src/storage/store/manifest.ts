import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { utf8ToBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { parseJson, stringifyJson } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import type { ErasureRule } from '../erasure/parts.js';
import { tooNew } from '../errors.js';
import { readSettingsFile, writeFileDurably } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { SHARD_MODES, type ShardMode, requireRule } from '../options.js';
import { MAX_DEPTH, type TreeKind } from '../tree/descriptor.js';

export const MANIFEST_FILE = 'neo-sdk-store.json';
export const FORMAT_VERSION = 2;
export const MAX_TREES = 250;

export interface TreeListing {
  readonly id: string;
  readonly kind: TreeKind;
  readonly depth: number;
  /** Absolute in memory. On disk it is relative where the tree is inside the store, which can then be moved. */
  readonly path: string;
  /** The number by which the metabase and the journal name the tree. */
  readonly slot: number;
  /** As the operator set it. */
  readonly mode: ShardMode;
  /** Set while `removeShard` is at work on it. */
  readonly removal?: 'careful' | 'forced' | undefined;
}

/** Ties epochs to time: `epoch` began at `time`, and each lasts `interval`. Both are in milliseconds. */
export interface EpochSchedule {
  readonly interval: number;
  readonly epoch: bigint;
  readonly time: number;
}

export interface BackupNote {
  /** The ID of the store that it mirrors. */
  readonly of: string;
  /** Whether a run has ever reached its end. */
  readonly complete: boolean;
  /** The store has it too, for as long as it has lost nothing. */
  readonly token?: string | undefined;
}

export interface Manifest {
  readonly version: number;
  readonly id: string;
  /** Rises with each change, so that the newest of several copies can be told. */
  readonly revision: number;
  /** Where the store's folder was when this was written. Version 1 does not say. */
  readonly home?: string | undefined;
  readonly trees: readonly TreeListing[];
  /** The IDs of removed trees that kept their files, some of which may have been deleted since. */
  readonly removed?: readonly string[] | undefined;
  readonly erasure?: ErasureRule | undefined;
  readonly epochs?: EpochSchedule | undefined;
  readonly backup?: BackupNote | undefined;
}

const asItIs = <Value>(value: Value): Value => value;
const between = (min: number, max?: number): json.Shape<number> =>
  json.converted(json.integer, (value) => requireWholeNumber(value, 'It', min, max), asItIs);
const pathShape = json.converted(
  json.string,
  (path) => {
    if (path.includes('\0')) throw new DecodeError('A path must not hold a zero byte.');
    return path;
  },
  asItIs,
);
/** Version 1 has no slots. There, a tree's place in the list is its slot. */
const BY_PLACE = -1;

const versionShape = json.object<{ version: number }>({ version: json.integer });
const manifestShape = json.object<Manifest>({
  version: json.integer,
  id: json.withDefault(json.string, ''),
  revision: json.withDefault(between(0), 0),
  home: json.optional(pathShape),
  trees: json.array(
    json.object<TreeListing>({
      id: json.string,
      kind: json.oneOf(['blobstor', 'write-cache']),
      depth: between(0, MAX_DEPTH),
      path: pathShape,
      slot: json.withDefault(between(0, MAX_TREES - 1), BY_PLACE),
      mode: json.withDefault(json.oneOf(SHARD_MODES), 'read-write'),
      removal: json.optional(json.oneOf(['careful', 'forced'])),
    }),
  ),
  removed: json.optional(json.array(json.string)),
  erasure: json.optional(
    json.converted(json.object<ErasureRule>({ data: json.integer, parity: json.integer }), requireRule, asItIs),
  ),
  epochs: json.optional(
    json.object<EpochSchedule>({ interval: between(1), epoch: json.bigintString, time: json.integer }),
  ),
  backup: json.optional(
    json.object<BackupNote>({ of: json.string, complete: json.boolean, token: json.optional(json.string) }),
  ),
});

export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return steps.split(sep)[0] !== '..' && !isAbsolute(steps);
}

export function parseManifest(bytes: Uint8Array, folder: string): Manifest {
  const path = join(folder, MANIFEST_FILE);
  const parsed = parseJson(bytes, path);
  const { version } = json.readJson(versionShape, parsed, path);
  if (version > FORMAT_VERSION) throw tooNew(`The store ${folder}`, version, FORMAT_VERSION);
  const manifest = json.readJson(manifestShape, parsed, path);
  const trees = manifest.trees.map((tree, place) => ({
    ...tree,
    path: resolve(folder, tree.path),
    slot: tree.slot === BY_PLACE ? place : tree.slot,
  }));
  if (trees.length > MAX_TREES || new Set(trees.map(({ slot }) => slot)).size < trees.length) {
    throw new DecodeError(`Cannot read ${path}: it must list at most ${MAX_TREES} trees, each in a slot of its own.`);
  }
  // Every copy of a version 1 store comes to the same ID, so one that is restored after the migration is recognized.
  return { ...manifest, id: manifest.id || (trees[0]?.id ?? ''), trees };
}

export async function readManifest(files: FileSystem, folder: string): Promise<Manifest | undefined> {
  const bytes = await readSettingsFile(files, join(folder, MANIFEST_FILE));
  return bytes && parseManifest(bytes, folder);
}

export function manifestBytes(folder: string, manifest: Manifest): Uint8Array {
  const trees = manifest.trees.map((tree) =>
    isInside(folder, tree.path) ? { ...tree, path: relative(folder, tree.path).split(sep).join('/') || '.' } : tree,
  );
  return utf8ToBytes(`${stringifyJson(manifestShape.write({ ...manifest, trees }), 2)}\n`);
}

export function writeManifest(files: FileSystem, folder: string, manifest: Manifest): Promise<void> {
  return writeFileDurably(files, join(folder, MANIFEST_FILE), manifestBytes(folder, manifest));
}
