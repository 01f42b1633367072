import type { Stats } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { NeoError, VerificationError, quote } from '../../../core/errors.js';
import type { ContainerId, ObjectAddress } from '../../model/ids.js';
import type { SearchHit } from '../../model/search.js';
import type { Call } from '../call.js';
import { entryAt, fileFailure, hashOfFile, isPlainPath, requirePath } from './files.js';
import {
  type FolderOptions,
  type SkippedPath,
  folderSettings,
  forEachAtOnce,
  hashOf,
  pathOf,
  sharedProgress,
  sizeOf,
  versionsByPath,
} from './folder-transfer.js';
import { type GetFileOptions, destinationOf, downloadTo } from './get-file.js';
import { RivalPaths, foldersOf } from './rival-paths.js';

/** Taken by `getFolder`. Without `overwrite`, a file is replaced only if the container holds it as an older version. */
export interface GetFolderOptions extends GetFileOptions, FolderOptions {}

/** What `getFolder` did. Paths start inside the folder, and have forward slashes. */
export interface DownloadedFolder {
  /** The object that each file now equals. */
  readonly files: ReadonlyMap<string, ObjectAddress>;
  /** The files that this run wrote. The folder had the rest. */
  readonly written: readonly string[];
  /** Paths that would lead out of the folder, or cannot be a file in it. */
  readonly skipped: readonly SkippedPath[];
}

type Plan =
  | { readonly action: 'keep' | 'create' }
  /** With `judged`, the file may be replaced only as long as it stays as it was then. */
  | { readonly action: 'replace'; readonly judged?: Stats }
  | { readonly action: 'skip'; readonly reason: string };

async function planFor(
  call: Call,
  folder: string,
  path: string,
  versions: readonly SearchHit[],
  overwrite: boolean,
): Promise<Plan> {
  for (const above of foldersOf(path)) {
    const entry = await entryAt(join(folder, above));
    if (entry === undefined) return { action: 'create' };
    // A link could lead out of the folder.
    if (!entry.isDirectory())
      return { action: 'skip', reason: `${quote(above)} is a link or a file here, and not a folder` };
  }
  const local = join(folder, path);
  const entry = await entryAt(local);
  if (entry === undefined) return { action: 'create' };
  if (!entry.isFile()) return { action: 'skip', reason: 'something other than a regular file is in its place' };
  const sameSize = versions.filter((version) => sizeOf(version) === entry.size);
  const hash = sameSize.length === 0 ? undefined : await hashOfFile(local, entry.size, call.deadline);
  const same = sameSize.find((version) => hashOf(version) === hash);
  if (same === versions[0]) return { action: 'keep' };
  if (overwrite) return { action: 'replace' };
  if (same !== undefined) return { action: 'replace', judged: entry };
  throw new NeoError(
    'FILE_EXISTS',
    `${quote(local)} differs from every version in the container. Pass overwrite to replace it.`,
  );
}

async function write(call: Call, local: string, hit: SearchHit, plan: Plan, options: GetFileOptions): Promise<void> {
  try {
    await downloadTo(
      call,
      hit,
      async (header) => {
        // A search's answer is not signed, and the header is.
        if (pathOf(header.attributes) !== pathOf(hit.attributes)) {
          throw new VerificationError(`The node listed object ${hit.id} under a path that is not its own.`, {
            code: 'HEADER_MISMATCH',
          });
        }
        await mkdir(dirname(local), { recursive: true });
        if (plan.action !== 'replace') return destinationOf(local, false, false);
        return { ...(await destinationOf(local, true, false)), judged: plan.judged };
      },
      options,
    );
  } catch (error) {
    throw fileFailure('write', local, error);
  }
}

export async function getFolder(
  call: Call,
  container: ContainerId,
  folder: string,
  options: GetFolderOptions,
): Promise<DownloadedFolder> {
  requirePath(folder);
  const { prefix, concurrency } = folderSettings(options);
  const versions = await versionsByPath(call, container, prefix);
  // A path that ends with a slash only marks a folder.
  const paths = [...versions.keys()].filter((path) => path !== '' && !path.endsWith('/')).sort();
  const rivals = new RivalPaths(versions);
  const plans = new Map<string, Plan>();
  // Every file is judged before the first is written, so that a refusal changes nothing.
  await forEachAtOnce(call, paths, concurrency, async (path) => {
    const reason = isPlainPath(path) ? rivals.whyReplaced(path) : 'it is not a plain path inside the folder';
    if (reason !== undefined) plans.set(path, { action: 'skip', reason });
    else plans.set(path, await planFor(call, folder, path, versions.get(path)!, options.overwrite ?? false));
  });
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw fileFailure('write', folder, error);
  });
  const newest = (path: string): SearchHit => versions.get(path)![0]!;
  const having = (...actions: Plan['action'][]): string[] =>
    paths.filter((path) => actions.includes(plans.get(path)!.action));
  const written = having('create', 'replace');
  const progressOfOne = sharedProgress(
    options,
    written.reduce((total, path) => total + sizeOf(newest(path)), 0),
  );
  await forEachAtOnce(call, written, concurrency, (path) => {
    const settings = { keepPartial: options.keepPartial, onProgress: progressOfOne() };
    return write(call, join(folder, path), newest(path), plans.get(path)!, settings);
  });
  return {
    files: new Map(having('keep', 'create', 'replace').map((path) => [path, { container, object: newest(path).id }])),
    written,
    skipped: paths.flatMap((path) => {
      const plan = plans.get(path)!;
      return plan.action === 'skip' ? [{ path, reason: plan.reason }] : [];
    }),
  };
}
