import type { Deadline } from '../core/deadline.js';
import type { WaitOptions } from '../core/wait.js';
import { type ObjectAddress, parseObjectAddress } from '../neofs/model/ids.js';
import type { ScanOptions } from './calls.js';
import type { ObjectRecord } from './metabase/record.js';
import { callersCallback } from './operations.js';
import { IndexDamage } from './pages/page-file.js';
import { readableRecord } from './read/look-up.js';
import type { ScanWatchers } from './store/scan.js';
import type { Services } from './upkeep/services.js';

type Work<Result> = (signal: Deadline) => Promise<Result>;

/** How the engine's calls get at the store. Each `activity` completes "Cannot ...". */
export class Front {
  readonly #services: Services;

  constructor(services: Services) {
    this.#services = services;
  }

  /** Asks the metabase. */
  async look<Result>(ask: () => Result): Promise<Result> {
    const { operations } = this.#services;
    operations.requireOpen();
    try {
      return ask();
    } catch (error) {
      if (error instanceof IndexDamage) return this.read('read the metabase', {}, async () => ask());
      throw operations.failed(error, 'read the metabase');
    }
  }

  /** An object that can be read. `use` says what for. */
  find(address: ObjectAddress | string, use: 'header' | 'payload' | 'patch' | 'lock'): Promise<ObjectRecord> {
    const { operations, store } = this.#services;
    if (use === 'header' || use === 'payload') operations.calls.reads++;
    return this.look(() => readableRecord(store, parseObjectAddress(address), use === 'payload' || use === 'patch'));
  }

  /** The work starts again if the metabase has had to be rebuilt. */
  read<Result>(activity: string, options: WaitOptions, work: Work<Result>): Promise<Result> {
    const { operations, guard } = this.#services;
    return operations.run(activity, options, (signal) => guard.run(() => work(signal)));
  }

  /** The same, and it is refused where the store is read-only. */
  change<Result>(activity: string, options: WaitOptions, work: Work<Result>): Promise<Result> {
    return this.changeOnce(activity, options, (signal) => this.#services.guard.run(() => work(signal)));
  }

  /** For work that sees to a rebuild itself, as a put must: its source can be read only once. */
  changeOnce<Result>(activity: string, options: WaitOptions, work: Work<Result>): Promise<Result> {
    const { operations, store } = this.#services;
    return operations.run(activity, options, (signal) => {
      store.requireWritable();
      return work(signal);
    });
  }
}

export function watchersOf(
  { onProgress }: ScanOptions,
  signal: Deadline,
): ScanWatchers & { readonly signal: Deadline } {
  return { signal, onProgress: callersCallback(onProgress) };
}
