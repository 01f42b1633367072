import type { ObjectAddress } from '../../neofs/model/ids.js';
import { KeyedMutex } from '../../storage/concurrency/keyed-mutex.js';
import type { StorageEngine } from '../../storage/index.js';

const DELETED_AT_ONCE = 64;

/**
 * The parts of the objects that the node is cutting, so that a failed upload leaves none behind. They are counted,
 * because a retry makes the very same parts, and may start before the first attempt has been cleared away.
 */
export class UnfinishedParts {
  readonly #engine: StorageEngine;
  readonly #uploads = new Map<string, number>();
  readonly #mutex = new KeyedMutex();

  constructor(engine: StorageEngine) {
    this.#engine = engine;
  }

  /** Call it before the part is stored. */
  hold({ object }: ObjectAddress): Promise<void> {
    return this.#mutex.run(object, async () => {
      this.#uploads.set(object, (this.#uploads.get(object) ?? 0) + 1);
    });
  }

  async release(parts: readonly ObjectAddress[], finished: boolean): Promise<void> {
    for (let start = 0; start < parts.length; start += DELETED_AT_ONCE) {
      await Promise.all(parts.slice(start, start + DELETED_AT_ONCE).map((part) => this.#releaseOne(part, finished)));
    }
  }

  #releaseOne(part: ObjectAddress, finished: boolean): Promise<void> {
    return this.#mutex.run(part.object, async () => {
      const others = this.#uploads.get(part.object)! - 1;
      if (others > 0) {
        this.#uploads.set(part.object, others);
        return;
      }
      this.#uploads.delete(part.object);
      // The engine refuses when a finished object shares the part, and the upload's own failure is the one to report.
      if (!finished) await this.#engine.delete(part).catch(() => undefined);
    });
  }
}
