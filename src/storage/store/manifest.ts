import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { utf8ToBytes } from '../../core/bytes.js';
import { parseJson, stringifyJson } from '../../core/json/text.js';
import { array, converted, integer, object, oneOf, optional, readJson, string } from '../../core/json/values.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { ErasureRule } from '../erasure/parts.js';
import { tooNew } from '../errors.js';
import { readSettingsFile, writeFileDurably } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { requireRule } from '../options.js';
import { MAX_DEPTH, type TreeKind } from '../tree/descriptor.js';

export const MANIFEST_FILE = 'neo-sdk-store.json';
export const FORMAT_VERSION = 1;

export interface TreeListing {
  readonly id: string;
  readonly kind: TreeKind;
  readonly depth: number;
  /** Absolute in memory. On disk it is relative where the tree is inside the store, which can then be moved. */
  readonly path: string;
}

export interface Manifest {
  /** Only ever added to: the metabase and the journal name a tree by its place here. */
  readonly trees: readonly TreeListing[];
  readonly erasure?: ErasureRule | undefined;
}

const versionShape = object<{ version: number }>({ version: integer });
const asItIs = <Value>(value: Value): Value => value;
const depthShape = converted(integer, (depth) => requireWholeNumber(depth, 'It', 0, MAX_DEPTH), asItIs);
const manifestShape = object<Manifest>({
  trees: array(
    object<TreeListing>({ id: string, kind: oneOf(['blobstor', 'write-cache']), depth: depthShape, path: string }),
  ),
  erasure: optional(converted(object<ErasureRule>({ data: integer, parity: integer }), requireRule, asItIs)),
});

export function parseManifest(bytes: Uint8Array, folder: string): Manifest {
  const path = join(folder, MANIFEST_FILE);
  const json = parseJson(bytes, path);
  const { version } = readJson(versionShape, json, path);
  if (version > FORMAT_VERSION) throw tooNew(`The store ${folder}`, version, FORMAT_VERSION);
  const { trees, erasure } = readJson(manifestShape, json, path);
  return { trees: trees.map((tree) => ({ ...tree, path: resolve(folder, tree.path) })), erasure };
}

export async function readManifest(files: FileSystem, folder: string): Promise<Manifest | undefined> {
  const bytes = await readSettingsFile(files, join(folder, MANIFEST_FILE));
  return bytes && parseManifest(bytes, folder);
}

export function manifestText(folder: string, { trees, erasure }: Manifest): string {
  const listed = trees.map((tree) => {
    const inside = relative(folder, tree.path).split(sep);
    return inside[0] === '..' || isAbsolute(inside.join(sep)) ? tree : { ...tree, path: inside.join('/') || '.' };
  });
  return `${stringifyJson({ version: FORMAT_VERSION, ...manifestShape.write({ trees: listed, erasure }) }, 2)}\n`;
}

export function writeManifest(files: FileSystem, folder: string, manifest: Manifest): Promise<void> {
  return writeFileDurably(files, join(folder, MANIFEST_FILE), utf8ToBytes(manifestText(folder, manifest)));
}
