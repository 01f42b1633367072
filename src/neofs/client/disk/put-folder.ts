import { isUtf8 } from 'node:buffer';
import { lstat, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { throwIfAborted } from '../../../core/deadline.js';
import { InvalidInputError, quote } from '../../../core/errors.js';
import { EXPIRATION_ATTRIBUTE, toAttributeMap } from '../../model/attributes.js';
import { toLastEpoch } from '../../model/expiry.js';
import type { ContainerId } from '../../model/ids.js';
import { withoutLeadingSlash } from '../../model/newest.js';
import type { Call } from '../call.js';
import { fetchInfo } from '../network-state.js';
import type { StoredObject } from '../put-stream.js';
import type { PutOptions } from '../upload.js';
import { fileFailure, hashOfFile, isPlainPath, requirePath } from './files.js';
import {
  type FolderOptions,
  type SkippedPath,
  folderSettings,
  forEachAtOnce,
  hashOf,
  sharedProgress,
  sizeOf,
  versionsByPath,
} from './folder-transfer.js';
import { isPartialName } from './partial-file.js';
import { putFile } from './put-file.js';
import { RivalPaths } from './rival-paths.js';

/** Taken by `putFolder`. Its `attributes` go on every file that is sent. */
export interface PutFolderOptions extends Omit<PutOptions, 'size'>, FolderOptions {
  /** Gets the path of each regular file. Those for which it gives `false` are left out, and are not in the result. */
  readonly filter?: ((path: string) => boolean) | undefined;
  /** Sends nothing. `sent` and `bytes` tell what a run would send, and `files` has only the unchanged files. */
  readonly dryRun?: boolean | undefined;
}

/** What `putFolder` did. Paths start inside the folder, and have forward slashes. */
export interface StoredFolder {
  /** The object that now holds each file. */
  readonly files: ReadonlyMap<string, StoredObject>;
  /** The files that this run sent. The container had the rest. */
  readonly sent: readonly string[];
  /** The size of those files together. */
  readonly bytes: number;
  /** Links, pipes and the like. */
  readonly skipped: readonly SkippedPath[];
}

interface Listing {
  readonly files: { readonly path: string; readonly size: number }[];
  readonly skipped: SkippedPath[];
}

const OWN_ATTRIBUTES = ['FilePath', 'FileName', 'Timestamp'];

/** Links are not followed: one could lead to a file that was never meant to be published. */
async function list(call: Call, folder: string, inside: string, listing: Listing): Promise<Listing> {
  let current = join(folder, inside);
  try {
    const names = await readdir(current, { encoding: 'buffer' });
    for (const name of names.filter((each) => !isUtf8(each))) {
      listing.skipped.push({ path: inside + name.toString(), reason: 'its name is not UTF-8' });
    }
    for (const name of names
      .filter((each) => isUtf8(each))
      .map(String)
      .sort()) {
      throwIfAborted(call.deadline);
      const path = inside + name;
      current = join(folder, path);
      const entry = await lstat(current);
      if (entry.isDirectory()) await list(call, folder, `${path}/`, listing);
      else if (entry.isSymbolicLink()) listing.skipped.push({ path, reason: 'it is a symbolic link' });
      else if (!entry.isFile()) listing.skipped.push({ path, reason: 'it is not a regular file' });
      else if (isPartialName(name)) listing.skipped.push({ path, reason: 'it is an unfinished download' });
      else listing.files.push({ path, size: entry.size });
    }
    return listing;
  } catch (error) {
    throw fileFailure('read', current, error);
  }
}

function requirePlainPrefix(prefix: string): void {
  const path = withoutLeadingSlash(prefix);
  if (path === '' || isPlainPath(path.slice(0, -1))) return;
  throw new InvalidInputError(
    `prefix must be plain names between slashes, such as 'site/v2', not ${quote(prefix)}: getFolder skips other paths.`,
  );
}

function chooserOf({ filter = () => true }: PutFolderOptions): (file: { readonly path: string }) => boolean {
  if (typeof filter !== 'function') throw new InvalidInputError(`filter must be a function, not ${quote(filter)}.`);
  return ({ path }) => {
    const isChosen = filter(path);
    // A promise would pass every file, and publish those that were meant to stay.
    if (typeof isChosen === 'boolean') return isChosen;
    throw new InvalidInputError(`filter must give true or false, not ${quote(isChosen)}.`);
  };
}

/** What has no expiry lasts for ever. */
const lastEpochIn = (attributes: ReadonlyMap<string, string>): number =>
  Number(attributes.get(EXPIRATION_ATTRIBUTE) ?? Infinity);

/** The epoch that a stored object must reach for its file not to be sent again. */
async function epochToReach(
  call: Call,
  { expiresAt }: PutFolderOptions,
  common: ReadonlyMap<string, string>,
): Promise<number> {
  if (expiresAt === undefined) return lastEpochIn(common);
  const epoch = Number(toLastEpoch(expiresAt, await fetchInfo(call), 'expiresAt'));
  // One date rounds to either of two epochs, by how far the current one has run.
  return expiresAt instanceof Date ? epoch - 1 : epoch;
}

export async function putFolder(
  call: Call,
  container: ContainerId,
  folder: string,
  options: PutFolderOptions,
): Promise<StoredFolder> {
  requirePath(folder);
  const { prefix, concurrency } = folderSettings(options);
  requirePlainPrefix(prefix);
  const { dryRun = false } = options;
  if (typeof dryRun !== 'boolean') throw new InvalidInputError(`dryRun must be true or false, not ${quote(dryRun)}.`);
  const isChosen = chooserOf(options);
  const common = toAttributeMap(options.attributes);
  const own = OWN_ATTRIBUTES.find((key) => common.has(key));
  if (own !== undefined) {
    throw new InvalidInputError(`putFolder gives each file its own ${own}, so attributes must not have it.`, {
      code: 'INVALID_ATTRIBUTE',
    });
  }
  const { files: found, skipped } = await list(call, folder, '', { files: [], skipped: [] });
  const files = found.filter(isChosen);
  const versions = await versionsByPath(call, container, prefix);
  const rivals = new RivalPaths(versions);
  const lastEpoch = await epochToReach(call, options, common);
  const stored = new Map<string, StoredObject>();
  await forEachAtOnce(call, files, concurrency, async ({ path, size }) => {
    const newest = versions.get(path)?.[0];
    if (newest === undefined || sizeOf(newest) !== size) return;
    if (lastEpochIn(newest.attributes) < lastEpoch || rivals.whyReplaced(path) !== undefined) return;
    const isSame = hashOf(newest) === (await hashOfFile(join(folder, path), size, call.deadline));
    if (isSame) stored.set(path, { container, object: newest.id });
  });
  const changed = files.filter(({ path }) => !stored.has(path));
  const bytes = changed.reduce((total, { size }) => total + size, 0);
  const result = (): StoredFolder => ({
    files: new Map(files.filter(({ path }) => stored.has(path)).map(({ path }) => [path, stored.get(path)!])),
    sent: changed.map(({ path }) => path),
    bytes,
    skipped,
  });
  if (dryRun) return result();
  const progressOfOne = sharedProgress(options, bytes);
  await forEachAtOnce(call, changed, concurrency, async ({ path }) => {
    const settings = {
      ...options,
      attributes: [['FilePath', prefix + path] as const, ...common],
      onProgress: progressOfOne(),
    };
    stored.set(path, await putFile(call, container, join(folder, path), settings, rivals.timeToPass(path)));
  });
  return result();
}
