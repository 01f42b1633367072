import { dirname, join } from 'node:path';
import { InvalidInputError } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { StorageError } from '../errors.js';
import { makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import { LOCK_FILE, lockFolder } from '../files/folder-lock.js';
import type { Settings, ShardMode } from '../options.js';
import {
  DESCRIPTOR_FILE,
  type Descriptor,
  type TreeKind,
  createDescriptor,
  readDescriptor,
} from '../tree/descriptor.js';
import { SCRATCH_FOLDER } from '../tree/tree-writer.js';
import { MANIFEST_FILE, type Manifest, manifestText, readManifest, writeManifest } from './manifest.js';
import { Volume } from './volume.js';

// Which trees a store has: those of its manifest, and those that the options add.

const MAX_TREES = 250;
const DEFAULT_SHARD = 'objects';

interface Wanted {
  readonly path: string;
  readonly kind: TreeKind;
  readonly descriptor: Descriptor | undefined;
}

export interface Layout {
  readonly manifest: Manifest | undefined;
  readonly wanted: readonly Wanted[];
}

const isTooNew = (error: unknown): boolean => error instanceof StorageError && error.code === 'STORE_TOO_NEW';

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

/** Changes nothing, so whatever it refuses is left untouched. */
export async function inspectLayout(settings: Settings): Promise<Layout> {
  const { files, path: folder, writeCache } = settings;
  const manifest = await readManifest(files, folder);
  let shards = settings.shards.map(({ path }) => path);
  if (manifest === undefined) {
    await requireUnowned(settings, folder);
    // The tree of a NeoFS node can be opened where it is.
    const isTree = (await readDescriptor(files, folder)) !== undefined;
    if (!isTree && !settings.create) {
      throw new StorageError('NOT_A_STORE', `${folder} is not a store: it has no ${MANIFEST_FILE}.`);
    }
    if (shards.length === 0) shards = [isTree ? folder : join(folder, DEFAULT_SHARD)];
  }
  const known = manifest?.trees ?? [];
  const describe = (path: string): Promise<Descriptor | undefined> =>
    readDescriptor(files, path).catch((error: unknown) => {
      // A known tree that has failed is set aside later, and the others serve.
      if (isTooNew(error) || !known.some((tree) => tree.path === path)) throw error;
      return undefined;
    });
  for (const { path } of known) await describe(path);

  const wanted: Wanted[] = [];
  const given = shards.map((path): [string, TreeKind] => [path, 'blobstor']);
  for (const [path, kind] of writeCache ? [...given, [writeCache.path, 'write-cache'] as const] : given) {
    const descriptor = await describe(path);
    const actualKind = descriptor?.kind ?? known.find((tree) => tree.path === path)?.kind ?? kind;
    if (actualKind !== kind)
      throw new InvalidInputError(`${path} is a ${actualKind} tree, and cannot be a ${kind} one.`);
    const twin = wanted.find(
      (each) => each.path === path || (descriptor && each.descriptor?.shardId === descriptor.shardId),
    );
    if (twin) throw new InvalidInputError(`${twin.path} and ${path} are the same tree. Each needs its own folder.`);
    wanted.push({ path, kind, descriptor });
  }

  const isNew = ({ path, descriptor }: Wanted): boolean =>
    !known.some((tree) => tree.path === path || tree.id === descriptor?.shardId);
  for (const { path, descriptor } of wanted.filter((each) => isNew(each) && each.path !== folder)) {
    await requireUnowned(settings, path);
    // A tree that is in use must be refused before the manifest names it.
    if (descriptor && (await holds(settings, path, LOCK_FILE))) await (await lockFolder(path)).release();
  }
  const all = [...known, ...wanted.filter(isNew)];
  if (all.length > MAX_TREES) throw new InvalidInputError(`A store has at most ${MAX_TREES} shards and write caches.`);
  const shardCount = all.filter(({ kind }) => kind === 'blobstor').length;
  const parts = settings.erasure ? settings.erasure.data + settings.erasure.parity : 0;
  if (parts > shardCount) {
    throw new InvalidInputError(
      `The erasure rule has ${parts} parts, each for its own shard, but there are ${shardCount}.`,
    );
  }
  return { manifest, wanted };
}

/** Makes the new trees, and brings the manifest up to date. */
export async function applyLayout(settings: Settings, { manifest, wanted }: Layout): Promise<Manifest> {
  const { files, path: folder } = settings;
  const trees = [...(manifest?.trees ?? [])];
  for (const { path, kind, descriptor } of wanted) {
    const slot = trees.findIndex(({ id }) => id === descriptor?.shardId);
    if (slot >= 0) trees[slot] = { ...trees[slot]!, path };
    if (slot >= 0 || trees.some((tree) => tree.path === path)) continue;
    if (descriptor === undefined) await makeDirectoryDurably(files, path);
    const { shardId, depth } =
      descriptor ?? (await createDescriptor(files, path, kind, kind === 'blobstor' ? settings.depth : 1));
    trees.push({ id: shardId, kind, depth, path });
  }
  const updated = {
    trees,
    erasure: settings.erasure === undefined ? manifest?.erasure : (settings.erasure ?? undefined),
  };
  if (manifest === undefined || manifestText(folder, manifest) !== manifestText(folder, updated)) {
    await writeManifest(files, folder, updated);
  }
  return updated;
}

/** Fills `volumes`, which the caller closes even on failure. One that cannot be opened is set aside. */
export async function openVolumes(settings: Settings, { trees }: Manifest, volumes: Volume[]): Promise<void> {
  let failure: unknown;
  for (const [slot, listing] of trees.entries()) {
    const volume = new Volume(settings, volumes, slot, listing);
    volumes.push(volume);
    const mode: ShardMode = settings.shards.find(({ path }) => path === listing.path)?.mode ?? 'read-write';
    try {
      await volume.enter(mode);
    } catch (error) {
      if (error instanceof StorageError && error.code === 'STORE_LOCKED') throw error;
      failure = error;
      // A disk that the system has made read-only can still be read.
      await volume.enter('degraded').catch(() => undefined);
      volume.setAside(error);
    }
  }
  if (volumes.some(({ isPresent, isCache }) => isPresent && !isCache)) return;
  throw failure instanceof Error ? failure : new StorageError('NOT_A_STORE', `${MANIFEST_FILE} lists no shard.`);
}
