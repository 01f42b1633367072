import { Gate } from '../concurrency/gate.js';
import { KeyedMutex } from '../concurrency/keyed-mutex.js';
import { StorageError } from '../errors.js';
import type { Key, RawId } from '../key.js';

interface RunningRestore {
  readonly path: string;
  /** The objects and containers that were deleted since it began. Their marks may be collected before it gets to them. */
  readonly deleted: Set<string>;
}

/** Keeps restores from undoing deletions: a put lifts its object's mark, so the two have to take turns. */
export class RunningRestores {
  readonly #running = new Set<RunningRestore>();
  readonly #objects = new KeyedMutex();
  readonly #containers = new Gate();

  async run<Result>(path: string, work: (deleted: ReadonlySet<string>) => Promise<Result>): Promise<Result> {
    const restore: RunningRestore = { path, deleted: new Set() };
    this.#running.add(restore);
    try {
      return await work(restore.deleted);
    } finally {
      this.#running.delete(restore);
    }
  }

  /** Neither the object nor its container is deleted during `work`. */
  puttingBack(key: Key, work: () => Promise<void>): Promise<void> {
    return this.#containers.shared(() => this.#objects.run(key, work));
  }

  deletingObject(key: Key, work: () => Promise<void>): Promise<void> {
    return this.#objects.run(key, () => this.#deleting(key, work));
  }

  deletingContainer(container: RawId, work: () => Promise<void>): Promise<void> {
    return this.#containers.exclusive(() => this.#deleting(container, work));
  }

  /** A restore opens its backup read-only, which keeps no writer out. */
  requireNoneFrom(path: string): void {
    if (![...this.#running].some((restore) => restore.path === path)) return;
    throw new StorageError('STORE_LOCKED', `A restore is reading ${path}. Back up to it when that has ended.`);
  }

  async #deleting(target: string, work: () => Promise<void>): Promise<void> {
    await work();
    for (const { deleted } of this.#running) deleted.add(target);
  }
}
