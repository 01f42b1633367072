import { join, resolve } from 'node:path';
import { InvalidInputError, quote } from '../../core/errors.js';
import { formatObjectAddress } from '../../neofs/model/ids.js';
import { StorageEngine } from '../../storage/index.js';
import { MANIFEST_FILE, parseManifest } from '../../storage/store/manifest.js';
import type { Context } from '../context.js';
import { readDocument } from '../files.js';
import { type AskingOptions, confirm } from '../terminal/confirm.js';
import { type Row, countOf, formatSize, rowsOf, table } from '../terminal/text.js';
import { engineFolder } from './store-folder.js';

export const amountOf = ({ objects, bytes }: { objects: number; bytes: number }): string =>
  `${countOf(objects, 'object')}, ${formatSize(bytes)}`;

export async function openStore(context: Context, folder: string, readOnly: boolean): Promise<StorageEngine> {
  return context.use(await StorageEngine.open({ path: engineFolder(folder), create: false, readOnly }));
}

export function watching(
  context: Context,
  label: string,
): { signal: AbortSignal; onProgress(done: { bytes: number }): void } {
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

async function describeShard(engine: StorageEngine, folder: string, given: string): Promise<string> {
  const path = resolve(given);
  const home = resolve(engineFolder(folder));
  const shard = (await engine.stats()).shards.find((each) => resolve(each.path) === path);
  if (shard !== undefined) return `the shard ${path} (${shard.mode}, ${formatSize(shard.bytes)})`;
  const { trees } = parseManifest(await readDocument(join(home, MANIFEST_FILE)), home);
  if (trees.some((tree) => tree.path === path)) return `the write cache ${path}`;
  const paths = trees.map((tree) => tree.path).join(', ');
  throw new InvalidInputError(
    `${quote(given)} is not a shard or a write cache of this store. Give one of these: ${paths}`,
  );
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
