import { existsSync } from 'node:fs';
import { cp, mkdir, readdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { InvalidInputError, quote } from '../../core/errors.js';
import { formatObjectAddress } from '../../neofs/model/ids.js';
import { StorageEngine } from '../../storage/index.js';
import { MANIFEST_FILE, isInside, parseManifest } from '../../storage/store/manifest.js';
import type { Context } from '../context.js';
import { fileFailure, readDocument } from '../files.js';
import { type AskingOptions, confirm } from '../terminal/confirm.js';
import { type Row, countOf, formatSize, rowsOf, table } from '../terminal/text.js';
import { engineFolder, isNodeFolder } from './store-folder.js';

/** What a local node and `dev --keep-chain` keep beside the engine. */
const NODE_PARTS = ['node', 'chain'];

const amountOf = ({ objects, bytes }: { objects: number; bytes: number }): string =>
  `${countOf(objects, 'object')}, ${formatSize(bytes)}`;

async function openStore(context: Context, folder: string, readOnly: boolean): Promise<StorageEngine> {
  return context.use(await StorageEngine.open({ path: engineFolder(folder), create: false, readOnly }));
}

function watching(context: Context, label: string): { signal: AbortSignal; onProgress(done: { bytes: number }): void } {
  const bar = context.progress(label);
  return { signal: context.deadline(), onProgress: ({ bytes }) => bar.update(bytes) };
}

export async function showStats(context: Context, folder: string): Promise<void> {
  const stats = await (await openStore(context, folder, true)).stats();
  const { epoch, containers, objects, bytes, physicalObjects, physicalBytes, tombstones, locks, garbage, writeCache } =
    stats;
  const shards = stats.shards.map(({ path, mode, bytes, freeSpace = null }) => ({ path, mode, bytes, freeSpace }));
  const shardLines = shards.map(({ path, mode, bytes, freeSpace }) => {
    return `${path}: ${mode}, holds ${formatSize(bytes)}${freeSpace === null ? '' : `, ${formatSize(freeSpace)} free`}`;
  });
  context.print(
    {
      epoch,
      containers,
      objects,
      bytes,
      physicalObjects,
      physicalBytes,
      tombstones,
      locks,
      garbage,
      writeCache,
      shards,
    },
    table([
      ['Readable', `${amountOf(stats)}, in ${countOf(containers, 'container')}`],
      ['On disk', `${amountOf({ objects: physicalObjects, bytes: physicalBytes })}, with parts, locks and tombstones`],
      ['To collect', amountOf(garbage)],
      ['To flush', amountOf(writeCache)],
      ['Epoch', String(epoch)],
      ...rowsOf('Shards', shardLines),
    ]),
  );
}

/** The old copy stays until the new one is whole. */
async function copyPart(source: string, target: string): Promise<void> {
  const [fresh, old] = [`${target}.new`, `${target}.old`];
  await rm(fresh, { recursive: true, force: true });
  await cp(source, fresh, { recursive: true });
  if (existsSync(target)) {
    await rm(old, { recursive: true, force: true });
    await rename(target, old);
  }
  await rename(fresh, target);
  await rm(old, { recursive: true, force: true });
}

/** A backup replaces what it finds under its own names, and holds a node's key, so it gets a folder to itself. */
async function requireOwnFolder(folder: string, target: string, objectsTarget: string): Promise<void> {
  const advice = 'Choose a new or empty folder elsewhere.';
  if (isInside(resolve(folder), resolve(target))) {
    throw new InvalidInputError(`${quote(target)} is inside the store, and would be lost with it. ${advice}`);
  }
  // Where there is a store, the engine itself refuses any but its own backup.
  if (!existsSync(target) || existsSync(join(objectsTarget, MANIFEST_FILE))) return;
  const names = await readdir(target).catch(fileFailure('read', target));
  // A new disk has the first, and a first run that was cut short may have left the second.
  const other = names.find((name) => name !== 'lost+found' && name !== 'objects');
  if (other === undefined) return;
  throw new InvalidInputError(`${quote(join(target, other))} exists, and is no part of a backup. ${advice}`);
}

export async function backUpStore(context: Context, folder: string, target: string): Promise<void> {
  const parts = isNodeFolder(folder) ? NODE_PARTS.filter((part) => existsSync(join(folder, part))) : [];
  const objectsTarget = parts.length > 0 ? join(target, 'objects') : target;
  await requireOwnFolder(folder, target, objectsTarget);
  const engine = await openStore(context, folder, true);
  if (parts.length > 0) await mkdir(target, { recursive: true }).catch(fileFailure('write', target));
  const { objects, bytes, removed } = await engine.backup(objectsTarget, watching(context, 'Copying'));
  for (const part of parts) await copyPart(join(folder, part), join(target, part)).catch(fileFailure('write', target));
  const summary = `Copied ${amountOf({ objects, bytes })} to ${target}, and removed ${removed} that the store no longer has`;
  context.print({ path: target, objects, bytes, removed }, summary);
}

async function describeShard(engine: StorageEngine, folder: string, given: string): Promise<string> {
  const [path, home] = [resolve(given), resolve(engineFolder(folder))];
  const shard = (await engine.stats()).shards.find((each) => resolve(each.path) === path);
  if (shard !== undefined) return `the shard ${path} (${shard.mode}, ${formatSize(shard.bytes)})`;
  const { trees } = parseManifest(await readDocument(join(home, MANIFEST_FILE)), home);
  if (trees.some((tree) => tree.path === path)) return `the write cache ${path}`;
  const paths = trees.map((tree) => tree.path).join(', ');
  throw new InvalidInputError(`${quote(given)} is no shard or write cache of this store. Give one of these: ${paths}`);
}

export async function removeShard(
  context: Context,
  folder: string,
  shardPath: string,
  options: AskingOptions & { force?: boolean },
): Promise<void> {
  const { force = false, dryRun = false } = options;
  const engine = await openStore(context, folder, dryRun);
  const path = resolve(shardPath);
  const rows: Row[] = [
    ['Remove', await describeShard(engine, folder, shardPath)],
    ['From', resolve(folder)],
    [
      'Its objects',
      `go to the other shards. ${force ? 'Any that cannot be read are LOST.' : 'If one cannot be read, the shard stays.'}`,
    ],
  ];
  if (!(await confirm(context, { rows, json: { path, force } }, 'Remove it?', options))) return;
  const { objects, bytes, ...removal } = await engine.removeShard(path, { force, ...watching(context, 'Moving') });
  const lost = removal.lost.map(formatObjectAddress);
  context.print({ path, objects, bytes, lost }, [
    ...lost.map((each) => `lost  ${each}`),
    `Moved ${amountOf({ objects, bytes })}`,
  ]);
}
