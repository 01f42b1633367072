import { InvalidInputError, quote } from '../../../core/errors.js';
import { requireWholeNumber } from '../../../core/integer.js';
import { EXPIRATION_ATTRIBUTE } from '../../model/attributes.js';
import type { ContainerId } from '../../model/ids.js';
import { AGE_ATTRIBUTES, newestFirst, withoutLeadingSlash } from '../../model/newest.js';
import { ROOT_FILTER, type SearchHit } from '../../model/search.js';
import type { Call } from '../call.js';
import { listerOf } from '../listing.js';
import { type ProgressOptions, progressOf } from '../progress.js';

/** What `putFolder` and `getFolder` both take. Their progress counts the bytes of all the files that have to move. */
export interface FolderOptions {
  /** The folder's place among the container's paths, such as `site/v2`. The top unless given. */
  readonly prefix?: string | undefined;
  /** How many files move at once, from 1 to 64. 4 unless given. */
  readonly concurrency?: number | undefined;
}

/** A file or an object that was left out. */
export interface SkippedPath {
  readonly path: string;
  readonly reason: string;
}

const HASH = '$Object:payloadHash';
const SIZE = '$Object:payloadLength';
const MAX_CONCURRENCY = 64;

export const hashOf = ({ attributes }: SearchHit): string | undefined => attributes.get(HASH);
export const sizeOf = ({ attributes }: SearchHit): number => Number(attributes.get(SIZE) ?? 0);

/** An object's path among the others: its `FilePath`, or else its `FileName`. */
export function pathOf(attributes: ReadonlyMap<string, string>): string | undefined {
  const path = attributes.get('FilePath') ?? attributes.get('FileName');
  return path === undefined ? undefined : withoutLeadingSlash(path);
}

/** Checked, with a prefix that is empty or ends with a slash. */
export function folderSettings({ prefix = '', concurrency = 4 }: FolderOptions): {
  prefix: string;
  concurrency: number;
} {
  if (typeof prefix !== 'string')
    throw new InvalidInputError(`prefix must be a path such as 'site', not ${quote(prefix)}.`);
  return {
    prefix: prefix === '' || prefix.endsWith('/') ? prefix : `${prefix}/`,
    concurrency: requireWholeNumber(concurrency, 'concurrency', 1, MAX_CONCURRENCY),
  };
}

/** The versions of each path under `prefix`, newest first, by the rest of that path. */
export async function versionsByPath(
  call: Call,
  container: ContainerId,
  prefix: string,
): Promise<Map<string, SearchHit[]>> {
  const start = withoutLeadingSlash(prefix);
  const versions = new Map<string, SearchHit[]>();
  const attributes = ['FilePath', 'FileName', HASH, SIZE, EXPIRATION_ATTRIBUTE, ...AGE_ATTRIBUTES];
  for await (const hit of listerOf(call, container)([{ key: ROOT_FILTER }], attributes)) {
    const path = pathOf(hit.attributes);
    if (!path?.startsWith(start)) continue;
    const hits = versions.get(path.slice(start.length)) ?? [];
    hits.push(hit);
    versions.set(path.slice(start.length), hits);
  }
  for (const hits of versions.values()) hits.sort(newestFirst);
  return versions;
}

/** Works on a few items at a time. The first failure ends the call, and with it the others. */
export async function forEachAtOnce<Item>(
  call: Call,
  items: Iterable<Item>,
  concurrency: number,
  work: (item: Item) => Promise<void>,
): Promise<void> {
  const queue = [...items].values();
  async function worker(): Promise<void> {
    for (const item of queue) {
      if (call.deadline.aborted) throw call.deadline.reason;
      await work(item);
    }
  }
  await Promise.all(Array.from({ length: concurrency }, worker));
}

/** Gives the `onProgress` of one file at each call, and reports their sum. */
export function sharedProgress(options: ProgressOptions, total: number): () => ProgressOptions['onProgress'] {
  const report = progressOf(options, total);
  let sum = 0;
  report(0);
  return () => {
    let own = 0;
    return ({ bytes }) => {
      sum += Math.max(bytes - own, 0);
      own = Math.max(bytes, own);
      report(sum);
    };
  };
}
