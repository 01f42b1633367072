import { NeoError } from '../../core/errors.js';
import { type ObjectAddress, formatObjectAddress } from '../../neofs/model/ids.js';
import { StorageEngine } from '../../storage/index.js';
import type { Context } from '../context.js';
import { countOf, formatSize } from '../terminal/text.js';
import { engineFolder } from './store-folder.js';

interface Problem {
  readonly address?: ObjectAddress;
  readonly path?: string;
  readonly message: string;
  readonly repaired?: boolean;
}

interface Scan {
  readonly signal: AbortSignal;
  readonly onProgress: (progress: { readonly bytes: number }) => void;
}

async function startScan(context: Context, folder: string, label: string): Promise<[StorageEngine, Scan]> {
  const signal = context.deadline();
  const engine = context.use(await StorageEngine.open({ path: engineFolder(folder), create: false }));
  const bar = context.progress(label);
  return [engine, { signal, onProgress: ({ bytes }) => bar.update(bytes) }];
}

/** Fails after printing when a problem remains, so that a script notices. */
function report(context: Context, counts: Record<string, number>, found: readonly Problem[], summary: string): void {
  const problems = found.map(({ address, path, message, repaired = false }) => {
    return { address: address && formatObjectAddress(address), path, message, repaired };
  });
  const lines = problems.map(({ address, path, message, repaired }) =>
    [repaired ? 'repaired' : 'damaged', address ?? path, message].filter(Boolean).join('  '),
  );
  context.print({ ...counts, problems }, [...lines, summary]);
  const left = problems.filter(({ repaired }) => !repaired).length;
  if (left > 0) throw new NeoError('STORE_DAMAGED', `The store has ${countOf(left, 'problem')}.`);
}

export async function verifyStore(context: Context, folder: string, { repair }: { repair?: boolean }): Promise<void> {
  const [engine, scan] = await startScan(context, folder, 'Verifying');
  const { objects, bytes, problems } = await engine.verify({ ...scan, repair });
  report(context, { objects, bytes }, problems, `Verified ${countOf(objects, 'object')}, ${formatSize(bytes)}`);
}

export async function rebuildStore(context: Context, folder: string): Promise<void> {
  const [engine, scan] = await startScan(context, folder, 'Rebuilding');
  const { objects, problems } = await engine.rebuild(scan);
  report(context, { objects }, problems, `Indexed ${countOf(objects, 'object')}`);
}
