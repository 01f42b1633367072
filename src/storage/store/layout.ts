import { dirname, join } from 'node:path';
import { randomBytes } from '#crypto';
import bs58 from 'bs58';
import { equalBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { StorageError, hasCode, isDiskFull, isShortage } from '../errors.js';
import { makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import type { Settings } from '../options.js';
import {
  DESCRIPTOR_FILE,
  type Descriptor,
  type TreeKind,
  createDescriptor,
  readDescriptor,
} from '../tree/descriptor.js';
import { SCRATCH_FOLDER } from '../tree/scratch.js';
import {
  FORMAT_VERSION,
  MANIFEST_FILE,
  MAX_TREES,
  type Manifest,
  type TreeListing,
  manifestBytes,
  readManifest,
  writeManifest,
} from './manifest.js';
import { requireOwnPlace } from './nesting.js';
import {
  OWNER_FILE,
  currentManifest,
  ifReachable,
  isSameFolder,
  otherOwnerOf,
  requireNoOtherOwner,
} from './ownership.js';

// Which trees a store has: those of its manifest, and those that the options add.

export const DEFAULT_SHARD = 'objects';

interface Wanted {
  readonly path: string;
  readonly kind: TreeKind;
  readonly descriptor: Descriptor | undefined;
}

export interface Layout {
  /** What the store's folder holds, and what applies: its trees may have moved, or know of later changes. */
  readonly found: Manifest | undefined;
  readonly manifest: Manifest | undefined;
  readonly wanted: readonly Wanted[];
}

async function holds({ files }: Settings, ...path: string[]): Promise<boolean> {
  return (await unlessMissing(files.stats(join(...path)))) !== undefined;
}

/** Two stores on one tree would each collect the other's files. */
async function requireUnowned(settings: Settings, path: string): Promise<void> {
  const refuse = (what: string): StorageError => new StorageError('NOT_A_STORE', `${path} is ${what}.`);
  if (await holds(settings, path, 'node', 'node.json')) {
    throw refuse('the folder of a LocalNode. Open it with LocalNode.open, or use another folder');
  }
  if (path !== settings.path && (await holds(settings, path, MANIFEST_FILE))) {
    throw refuse('the folder of another store, and cannot be a tree of this one');
  }
  const parent = dirname(path);
  const neighbour =
    parent === settings.path ? undefined : await readManifest(settings.files, parent).catch(ignoreFailure);
  if (neighbour?.trees.some((tree) => tree.path === path))
    throw refuse(`a tree of the store ${parent}. Open that instead`);
  if (
    path === settings.path &&
    (await holds(settings, path, DESCRIPTOR_FILE)) &&
    (await holds(settings, path, SCRATCH_FOLDER))
  ) {
    throw refuse('a tree of another store. Open that store or, if it is lost, name this folder in `shards`');
  }
}

/** Such a store would open with a new, empty shard, as if it had never held anything. */
async function requireNoLostManifest(settings: Settings): Promise<void> {
  const { path } = settings;
  const wasStore = (await holds(settings, path, 'index')) && (await holds(settings, path, 'deleted-objects'));
  if (!wasStore || (await holds(settings, path, DEFAULT_SHARD))) return;
  throw new StorageError(
    'NOT_A_STORE',
    `${path} has lost its ${MANIFEST_FILE}, which said where its objects are. Open it with its \`shards\` and ` +
      'its other settings again.',
  );
}

/** A tree that the options name has the mode that they give it. Any other keeps its own. */
function modeAt(settings: Settings, path: string, known?: TreeListing): TreeListing['mode'] {
  if (settings.readOnly) return 'read-only';
  const named = settings.writeCache?.path === path ? 'read-write' : settings.shards.find((s) => s.path === path)?.mode;
  return named ?? known?.mode ?? 'read-write';
}

/** Changes nothing, so whatever it refuses is left untouched. */
export async function inspectLayout(settings: Settings): Promise<Layout> {
  const { files, path: folder, writeCache } = settings;
  const found = await readManifest(files, folder);
  const manifest = found && (await currentManifest(settings, found));
  if (manifest?.backup?.complete === false && !settings.readOnly && settings.backupOf === undefined) {
    const advice = 'Run the backup again, or open it with readOnly to see what it has.';
    throw new StorageError('BACKUP_INCOMPLETE', `${folder} is a backup that was never finished. ${advice}`);
  }
  let shards = settings.shards.map(({ path }) => path);
  if (manifest === undefined) {
    await requireUnowned(settings, folder);
    // The tree of a NeoFS node can be opened where it is.
    const isTree = (await readDescriptor(files, folder)) !== undefined;
    if (!isTree && (!settings.create || settings.readOnly)) {
      throw new StorageError('NOT_A_STORE', `${folder} is not a store: it has no ${MANIFEST_FILE}.`);
    }
    if (shards.length === 0 && !isTree) await requireNoLostManifest(settings);
    if (shards.length === 0) shards = [isTree ? folder : join(folder, DEFAULT_SHARD)];
  }
  const known = manifest?.trees ?? [];
  const describe = (path: string): Promise<Descriptor | undefined> =>
    readDescriptor(files, path).catch((error: unknown) => {
      // A known tree that has failed is set aside later, and the others serve.
      if (hasCode(error, 'STORE_TOO_NEW') || isShortage(error) || !known.some((tree) => tree.path === path))
        throw error;
      return undefined;
    });
  for (const { path } of known) await describe(path);

  const wanted: Wanted[] = [];
  const given = shards.map((path): [string, TreeKind] => [path, 'blobstor']);
  for (const [path, kind] of writeCache ? [...given, [writeCache.path, 'write-cache'] as const] : given) {
    const descriptor = await describe(path);
    if (descriptor && manifest?.removed?.includes(descriptor.shardId)) {
      settings.log('warn', `${path} was removed from the store, and is not used. To add it again, empty it first.`);
      continue;
    }
    const actualKind = descriptor?.kind ?? known.find((tree) => tree.path === path)?.kind ?? kind;
    if (actualKind !== kind)
      throw new InvalidInputError(`${path} is a ${actualKind} tree, and cannot be a ${kind} one.`);
    let twin = wanted.find((each) => descriptor && each.descriptor?.shardId === descriptor.shardId);
    for (const each of wanted) if (await ifReachable(isSameFolder(files, each.path, path))) twin ??= each;
    if (twin) throw new InvalidInputError(`${twin.path} and ${path} are the same tree. Each needs its own folder.`);
    wanted.push({ path, kind, descriptor });
  }

  const isNew = ({ path, descriptor }: Wanted): boolean =>
    !known.some((tree) => tree.path === path || tree.id === descriptor?.shardId);
  for (const { path, descriptor } of wanted.filter((each) => isNew(each) && each.path !== folder)) {
    await requireUnowned(settings, path);
    if (descriptor === undefined && settings.readOnly) {
      throw new InvalidInputError(`${path} holds no tree, and a store that is opened with readOnly cannot make one.`);
    }
    if (descriptor === undefined || modeAt(settings, path) !== 'read-write') continue;
    // A tree that is in use must be refused before the manifest names it.
    await files.requireUnlocked(path);
    // Only a new store may take another's trees over, as when that one's folder is beyond repair.
    if (manifest !== undefined) await requireNoOtherOwner(settings, path);
  }
  for (const tree of known) {
    const { path } = wanted.find(({ descriptor }) => descriptor?.shardId === tree.id) ?? tree;
    if (modeAt(settings, path, tree) !== 'read-write') continue;
    await requireNoOtherOwner(settings, path).catch((error: unknown) => {
      if (hasCode(error, 'STORE_MISMATCH') || isShortage(error)) throw error;
    });
  }
  const all = [...known, ...wanted.filter(isNew)];
  if (all.length > MAX_TREES)
    throw new InvalidInputError(`A store can have at most ${MAX_TREES} shards and write caches.`);
  for (const tree of wanted.filter((each) => isNew(each) && each.descriptor === undefined)) {
    const others = all.filter((other) => other !== tree);
    await requireOwnPlace(settings, tree, others);
  }
  const shardCount = all.filter(({ kind }) => kind === 'blobstor').length;
  const parts = settings.erasure ? settings.erasure.data + settings.erasure.parity : 0;
  // A store goes on with its rule when a shard has been removed, and makes whole copies.
  const isNewRule = JSON.stringify(settings.erasure) !== JSON.stringify(manifest?.erasure);
  if (isNewRule && parts > shardCount) {
    throw new InvalidInputError(
      `The erasure rule has ${parts} parts, each for its own shard, but there are ${shardCount}.`,
    );
  }
  const { epochInterval } = settings;
  if (epochInterval && manifest?.epochs && epochInterval !== manifest.epochs.interval) {
    throw new InvalidInputError(
      `The epochs of ${folder} last ${manifest.epochs.interval} ms, and another epochInterval would move the expiry ` +
        'of every object. If that is what you want, open the store once with `epochInterval: null`.',
    );
  }
  return { found, manifest, wanted };
}

async function newListing(settings: Settings, wanted: Wanted, others: readonly TreeListing[]): Promise<TreeListing> {
  const { files } = settings;
  const { path, kind, descriptor } = wanted;
  const mode = modeAt(settings, path);
  if (descriptor === undefined) await makeDirectoryDurably(files, path);
  const { shardId, depth } =
    descriptor ?? (await createDescriptor(files, path, kind, kind === 'blobstor' ? settings.depth : 1));
  const owner = mode === 'read-write' ? await otherOwnerOf(settings, path) : undefined;
  if (owner !== undefined) {
    settings.log('warn', `${path} is taken over from the store ${owner}, which can no longer be opened with it.`);
    await files.unlink(join(path, OWNER_FILE));
    await files.syncDirectory(path);
  }
  let slot = 0;
  while (others.some((tree) => tree.slot === slot)) slot++;
  return { id: shardId, kind, depth, path, slot, mode };
}

/** Makes the new trees, and brings the manifest up to date. That one write is the whole migration from version 1. */
export async function applyLayout(settings: Settings, { found, manifest, wanted }: Layout): Promise<Manifest> {
  const { files, path: folder, backupOf } = settings;
  const trees = (manifest?.trees ?? []).map((tree) => {
    const { path } = wanted.find(({ descriptor }) => descriptor?.shardId === tree.id) ?? tree;
    return { ...tree, path, mode: modeAt(settings, path, tree) };
  });
  for (const each of wanted) {
    if (!trees.some(({ path }) => path === each.path)) trees.push(await newListing(settings, each, trees));
  }
  const updated: Manifest = {
    version: FORMAT_VERSION,
    id: manifest?.id ?? bs58.encode(randomBytes(16)),
    revision: manifest?.revision ?? 0,
    home: folder,
    trees,
    removed: manifest?.removed,
    erasure: settings.erasure === undefined ? manifest?.erasure : (settings.erasure ?? undefined),
    epochs: settings.epochInterval === null ? undefined : manifest?.epochs,
    backup: manifest === undefined && backupOf !== undefined ? { of: backupOf, complete: false } : manifest?.backup,
  };
  const isUnchanged = found && equalBytes(manifestBytes(folder, found), manifestBytes(folder, updated));
  if (isUnchanged || settings.readOnly) return updated;
  const next = { ...updated, revision: updated.revision + 1 };
  try {
    await writeManifest(files, folder, next);
    return next;
  } catch (error) {
    // A store on a full disk has to open, to be cleared. New paths and modes can be given again; a new tree cannot.
    if (!isDiskFull(error) || found?.version !== FORMAT_VERSION || found.trees.length !== trees.length) throw error;
    settings.log('warn', `The disk of ${folder} is full, so its manifest does not have the new options yet.`);
    return updated;
  }
}
