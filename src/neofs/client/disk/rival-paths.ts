// Nothing is deleted from a container, so it may hold both `a` and `a/b`. A disk can hold only one: the later.
import { timeOf } from '../../model/newest.js';
import type { SearchHit } from '../../model/search.js';
import { isPlainPath } from './files.js';

/** `a` and `a/b`, for `a/b/c`. */
export function foldersOf(path: string): string[] {
  const names = path.split('/');
  return names.slice(1).map((_, index) => names.slice(0, index + 1).join('/'));
}

/** Settles which names are files and which are folders, from the versions of each path, newest first. */
export class RivalPaths {
  readonly #fileTimes = new Map<string, bigint>();
  /** The latest `Timestamp` inside each folder. */
  readonly #folderTimes = new Map<string, bigint>();

  constructor(versions: ReadonlyMap<string, readonly SearchHit[]>) {
    for (const [path, hits] of versions) {
      if (!isPlainPath(path)) continue;
      const time = timeOf(hits[0]!);
      this.#fileTimes.set(path, time);
      for (const folder of foldersOf(path)) {
        if (time >= (this.#folderTimes.get(folder) ?? 0n)) this.#folderTimes.set(folder, time);
      }
    }
  }

  #isFile(path: string): boolean {
    return (this.#fileTimes.get(path) ?? -1n) > (this.#folderTimes.get(path) ?? -1n);
  }

  /** Why a stored path is no longer a file of the folder, if it is not. */
  whyReplaced(path: string): string | undefined {
    if (foldersOf(path).some((folder) => this.#isFile(folder))) return 'a newer file has replaced its folder';
    return this.#folderTimes.has(path) && !this.#isFile(path) ? 'other objects make it a folder' : undefined;
  }

  /** The `Timestamp` that a new version of `path` must pass, to prevail over its older versions and its rivals. */
  timeToPass(path: string): bigint {
    const times = [this.#folderTimes.get(path), ...[path, ...foldersOf(path)].map((each) => this.#fileTimes.get(each))];
    return times.reduce<bigint>((latest, time = 0n) => (time > latest ? time : latest), 0n);
  }
}
