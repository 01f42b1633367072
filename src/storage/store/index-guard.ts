import type { Operations } from '../operations.js';
import { rebuild } from './rebuild.js';
import type { Store } from './store.js';

const MAX_REBUILDS = 2;

/** Makes damage to the index a delay, and not a failure. Call it outside the gate. */
export class IndexGuard {
  readonly #store: Store;
  readonly #operations: Operations;
  #repairing: Promise<unknown> | undefined;

  constructor(store: Store, operations: Operations) {
    this.#store = store;
    this.#operations = operations;
  }

  /** `work` starts again after a rebuild, so it must be harmless to repeat. */
  async run<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    for (let rebuilds = 0; ; rebuilds++) {
      const before = this.#store.metabase;
      try {
        return await work();
      } catch (error) {
        if (rebuilds === MAX_REBUILDS || !(before.store.damage ?? this.#store.metabase.store.damage)) throw error;
        await this.repair();
      }
    }
  }

  /** Resolves once the index is not known to be damaged. */
  async repair(): Promise<void> {
    const store = this.#store;
    const { damage } = store.metabase.store;
    if (damage === undefined) return;
    this.#repairing ??= this.#operations
      .run('rebuild the damaged metabase', {}, (signal) => {
        store.settings.log('warn', `In ${store.settings.path}, ${damage.message}; rebuilding the metabase.`);
        return rebuild(store, { signal });
      })
      .finally(() => (this.#repairing = undefined));
    await this.#repairing;
  }
}
