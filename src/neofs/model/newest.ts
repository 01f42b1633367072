import { InvalidInputError, quote } from '../../core/errors.js';
import { ROOT_FILTER, type SearchFilter, type SearchHit } from './search.js';

/** Searches one container, and gives these attributes with each hit. */
export type Searcher = (filters: readonly SearchFilter[], attributes: readonly string[]) => AsyncIterable<SearchHit>;

const EPOCH = '$Object:creationEpoch';
/** What `newestFirst` needs of each hit. */
export const AGE_ATTRIBUTES: readonly string[] = ['Timestamp', EPOCH];

/** A `Timestamp` that is missing, or is no whole number, counts as 0. */
export function timeOf({ attributes }: SearchHit, key = 'Timestamp'): bigint {
  const text = attributes.get(key) ?? '';
  return /^\d{1,20}$/.test(text) ? BigInt(text) : 0n;
}

/** By `Timestamp`, as gateways choose. The epoch and then the ID break a tie, so that every reader agrees. */
export function newestFirst(left: SearchHit, right: SearchHit): number {
  const difference = timeOf(right) - timeOf(left) || timeOf(right, EPOCH) - timeOf(left, EPOCH);
  if (difference !== 0n) return difference > 0n ? 1 : -1;
  return left.id < right.id ? 1 : -1;
}

/** Some tools start a `FilePath` with a slash, and some do not. */
export const withoutLeadingSlash = (path: string): string => path.replace(/^\//, '');

/**
 * The objects called `name`, newest first. An object is called by its `FilePath`, or by its `FileName` if it has no
 * path. When that finds none, a `FileName` in any folder serves.
 */
export async function versionsOf(search: Searcher, name: string): Promise<SearchHit[]> {
  if (typeof name !== 'string' || withoutLeadingSlash(name) === '') {
    throw new InvalidInputError(`An object's name must be a FilePath or a FileName, not ${quote(name)}.`);
  }
  async function having(key: string, value: string): Promise<SearchHit[]> {
    const hits: SearchHit[] = [];
    const attributes = [...new Set([key, 'FilePath', ...AGE_ATTRIBUTES])];
    for await (const hit of search([{ key, equals: value }, { key: ROOT_FILTER }], attributes)) hits.push(hit);
    return hits;
  }
  const path = withoutLeadingSlash(name);
  const [relative, absolute, named] = await Promise.all([
    having('FilePath', path),
    having('FilePath', `/${path}`),
    having('FileName', name),
  ]);
  const exact = [...relative, ...absolute, ...named.filter(({ attributes }) => !attributes.has('FilePath'))];
  return (exact.length > 0 ? exact : named).sort(newestFirst);
}
