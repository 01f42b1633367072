import { dirname, join, relative, resolve, sep } from 'node:path';
import { equalBytes } from '../../core/bytes.js';
import { DecodeError, systemCodeOf } from '../../core/errors.js';
import { StorageError, isShortage } from '../errors.js';
import { readSettingsFile, writeFileDurably } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import type { Settings } from '../options.js';
import { readDescriptor } from '../tree/descriptor.js';
import { type Manifest, type TreeListing, isInside, manifestBytes, parseManifest, readManifest } from './manifest.js';

// Whose a tree is. Each holds a copy of its store's manifest, which says where that store's folder is.

export const OWNER_FILE = '.fstree-store.json';
/** How far from a version 1 store its copied trees are looked for, in folders. */
const NEARBY = 3;

/** Nothing where there is no such file, or none that makes sense. */
async function ifSound<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof DecodeError || ['ENOENT', 'ENOTDIR'].includes(systemCodeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** For a look at a place that may well be out of reach. */
export async function ifReachable<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error: unknown) => {
    if (isShortage(error)) throw error;
    return undefined;
  });
}

export async function isSameFolder(files: FileSystem, left: string, right: string): Promise<boolean> {
  if (left === right) return true;
  const [one, other] = await Promise.all([left, right].map((path) => ifSound(files.stats(path))));
  return one !== undefined && one.identity === other?.identity;
}

/** The tree's copy of a manifest, with its inner paths taken from our own folder. */
export function readOwner({ files, path: folder }: Settings, tree: string): Promise<Manifest | undefined> {
  return ifSound(
    readSettingsFile(files, join(tree, OWNER_FILE)).then((bytes) => bytes && parseManifest(bytes, folder)),
  );
}

export async function writeOwner({ files, path: folder }: Settings, tree: string, manifest: Manifest): Promise<void> {
  const [path, bytes] = [join(tree, OWNER_FILE), manifestBytes(folder, manifest)];
  const found = await ifSound(readSettingsFile(files, path));
  if (found === undefined || !equalBytes(found, bytes)) await writeFileDurably(files, path, bytes);
}

async function isListedAt(files: FileSystem, home: string, tree: string): Promise<boolean> {
  for (const { path } of (await ifSound(readManifest(files, home)))?.trees ?? []) {
    if (await ifReachable(isSameFolder(files, path, tree))) return true;
  }
  return false;
}

/** The folder of another store that uses this very tree, and not a copy of it. */
export async function otherOwnerOf(settings: Settings, tree: string): Promise<string | undefined> {
  const { files, path: folder } = settings;
  const home = (await readOwner(settings, tree))?.home;
  if (home === undefined || home === folder) return undefined;
  const isOthers = (async () => !(await isSameFolder(files, home, folder)) && isListedAt(files, home, tree))();
  // A copy may have gone to a user who cannot look into the original.
  return (await (isInside(folder, tree) ? ifReachable(isOthers) : isOthers)) ? home : undefined;
}

export async function requireNoOtherOwner(settings: Settings, tree: string): Promise<void> {
  const owner = await otherOwnerOf(settings, tree);
  if (owner === undefined) return;
  throw new StorageError(
    'STORE_MISMATCH',
    `${tree} belongs to the store ${owner}, and not to ${settings.path}. If this is a copy, copy that tree too and ` +
      `name the new one in \`shards\` or \`writeCache\`. If this store replaces the other, move ${owner} away first.`,
  );
}

function placesNear(folder: string, tree: string): string[] {
  const places = [];
  let above = folder;
  for (let up = 0; up < NEARBY; up++) {
    above = dirname(above);
    for (let down = 1; down <= NEARBY; down++) places.push(join(above, ...tree.split(sep).slice(-down)));
  }
  return places;
}

/** Where a tree is, now that the store's folder may have been moved or copied, with it or without. */
async function locate(settings: Settings, { home }: Manifest, { id, path }: TreeListing): Promise<string> {
  const { files, path: folder } = settings;
  if (home === folder || isInside(folder, path)) return path;
  const holdsIt = async (place: string): Promise<boolean> =>
    (await ifReachable(readDescriptor(files, place)))?.shardId === id;
  for (const named of [...settings.shards, settings.writeCache]) {
    if (named !== undefined && (await holdsIt(named.path))) return named.path;
  }
  const places = home === undefined ? placesNear(folder, path) : [resolve(folder, relative(home, path))];
  for (const place of places) {
    if (!(await holdsIt(place))) continue;
    if (await isSameFolder(files, place, path)) return path;
    if (!(await holdsIt(path)) || (await otherOwnerOf(settings, path)) !== undefined) return place;
    // The tree of a store that is still at `home` was read-only there, and so does not name it.
    if (home !== undefined && (await ifReachable(isListedAt(files, home, path)))) return place;
    throw new StorageError(
      'STORE_MISMATCH',
      `${path} and ${place} are copies of one tree, and either may belong to ${folder}. ` +
        'Name the right one in `shards` or `writeCache`.',
    );
  }
  return path;
}

async function withTreesLocated(settings: Settings, manifest: Manifest): Promise<Manifest> {
  const trees = [];
  for (const tree of manifest.trees) trees.push({ ...tree, path: await locate(settings, manifest, tree) });
  return { ...manifest, trees };
}

/** The manifest that applies: the folder's own, or a newer one from its trees if the folder has been restored. */
export async function currentManifest(settings: Settings, own: Manifest): Promise<Manifest> {
  const located = await withTreesLocated(settings, own);
  for (const path of new Set([...located.trees, ...settings.shards].map((tree) => tree.path))) {
    const copy = await ifReachable(readOwner(settings, path));
    if (copy?.id !== own.id || copy.revision <= own.revision || (await otherOwnerOf(settings, path))) continue;
    // A tree that was taken from a copy of the store tells of what happened to that copy.
    const isFromCopy = copy.home !== undefined && ![own.home, settings.path].includes(copy.home);
    if (isFromCopy && (await ifReachable(readManifest(settings.files, copy.home)))) continue;
    settings.log(
      'warn',
      `The manifest of ${settings.path} is older than its tree ${path}; using the tree's copy of it.`,
    );
    return currentManifest(settings, copy);
  }
  return located;
}
