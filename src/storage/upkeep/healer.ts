import { setTimeout } from 'node:timers/promises';
import { type Cancellation, type Deadline, MAX_TIMER_DELAY, throwIfAborted } from '../../core/deadline.js';
import { Gate } from '../concurrency/gate.js';
import { ignoreFailure, visitAll } from '../concurrency/settle.js';
import { unlessMissing } from '../files/durable.js';
import type { Key } from '../key.js';
import { type ObjectRecord, fileAddress, fileOf } from '../metabase/record.js';
import { livingRecord } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { fullWidth, isEnough, needsHealing, writableShards } from '../store/health.js';
import { refreshVolumes } from '../store/presence.js';
import { type ScanReport, type ScanWatchers, type StorageProblem, rereadDamaged } from '../store/scan.js';
import type { Store } from '../store/store.js';
import { keyPages } from './pages.js';
import type { Verifier } from './verifier.js';

const OBJECTS_AT_ONCE = 16;
/** What the scrub counts for a file, however small: finding it costs the disk as much as reading this would. */
const LEAST_FILE_COST = 16 * 1024;
/** In milliseconds. A shorter pause is saved up. */
const LEAST_PAUSE = 20;

/**
 * Gives objects the files that they should have. What waits for that is noted in the metabase, as is how far the search
 * for such objects and the scrub have come, so all three go on after a restart.
 */
export class Healer {
  readonly #store: Store;
  readonly #verifier: Verifier;
  readonly #turns = new Gate();

  constructor(store: Store, verifier: Verifier) {
    this.#store = store;
    this.#verifier = verifier;
  }

  heal(watchers: ScanWatchers): Promise<ScanReport> {
    return this.#turns.exclusive(() => this.#heal(watchers));
  }

  /** Reads every object and mends what it can, if a pass is due or under way. */
  async scrub(signal: Deadline): Promise<void> {
    const store = this.#store;
    const { scrub, log, path } = store.settings;
    const { scrubAfter, scrubbedAt } = store.metabase.summary;
    // A time in the future was noted by a clock that was wrong.
    if (scrubAfter === undefined && Math.abs(Date.now() - scrubbedAt) < scrub.interval) return;
    if (scrub.interval === Infinity) return;
    if (scrubAfter === undefined) await store.index.check(signal);
    let owed = 0;
    for await (const keys of keyPages(store, signal, scrubAfter)) {
      for (const key of keys) {
        const copies = store.metabase.record(key)?.copies ?? [];
        // Paid first, so that the pace holds from the first object on.
        for (const { size } of copies) owed += (Math.max(size, LEAST_FILE_COST) * 1000) / scrub.bytesPerSecond;
        if (owed >= LEAST_PAUSE) {
          // It must not keep the process alive.
          const pause = setTimeout(Math.min(owed, MAX_TIMER_DELAY), undefined, { signal: signal.signal, ref: false });
          await pause.catch(ignoreFailure);
          owed = 0;
        }
        throwIfAborted(signal);
        if (copies.length > 0) this.#report(await this.#verifier.check(key, true));
        const { summary } = store.metabase;
        summary.scrubAfter = key;
        if (copies.length > 0) summary.scrubbedObjects = (summary.scrubbedObjects ?? 0) + 1;
        store.metabase.touch();
        await store.index.progressed(1);
      }
    }
    Object.assign(store.metabase.summary, {
      scrubAfter: undefined,
      scrubbedObjects: undefined,
      scrubbedAt: Date.now(),
    });
    store.metabase.touch();
    log('info', `The scrub of ${path} has read every object.`);
  }

  async #heal({ signal, onProgress }: ScanWatchers): Promise<ScanReport> {
    const store = this.#store;
    await refreshVolumes(store, signal);
    await rereadDamaged(store);
    const problems: StorageProblem[] = [];
    await this.#survey(signal, problems);
    let [objects, bytes] = [0, 0];
    const count = (record: ObjectRecord | undefined): void => {
      objects++;
      bytes += record?.header.size ?? 0;
      onProgress?.({ objects, bytes });
    };
    for (const key of [...store.suspects]) {
      const found = this.#report(await this.#verifier.check(key, true));
      store.suspects.delete(key);
      problems.push(...found.filter(({ repaired }) => !repaired));
      if (found.some(({ repaired }) => repaired)) count(store.metabase.record(key));
    }
    // While shards are out, writing anew would only turn parts into whole copies, and later back.
    if (writableShards(store).length < fullWidth(store)) return { objects, bytes, problems };
    for await (const keys of keyPages(store, signal, undefined, Table.weak)) {
      await visitAll(keys, OBJECTS_AT_ONCE, (key) =>
        store.objects.run(key, async () => {
          throwIfAborted(signal, 'The healing');
          const record = livingRecord(store, key);
          const isWeak = record !== undefined && needsHealing(store, record);
          const problem = isWeak ? await this.#verifier.rewrite(record) : undefined;
          if (problem !== undefined) problems.push(...this.#report([problem]));
          else if (isWeak) count(record);
          if (!isWeak || problem !== undefined) store.metabase.setWeak(key, false);
        }),
      );
    }
    return { objects, bytes, problems };
  }

  /** Looks through the metabase for weak objects, once for each change of the shards or the rule. */
  async #survey(signal: Cancellation | undefined, losses: StorageProblem[]): Promise<void> {
    const store = this.#store;
    const { metabase, erasure, volumes } = store;
    const { summary } = metabase;
    const shards = volumes.filter(({ isCache }) => !isCache);
    const situation = JSON.stringify([erasure, shards.map((each) => [each.slot, each.isPresent, each.takesObjects])]);
    if (summary.surveyed !== situation) {
      Object.assign(summary, { surveyed: situation, surveyAfter: '' });
      metabase.touch();
    }
    if (summary.surveyAfter === undefined) return;
    const hasNewDisk = Object.values(summary.trees).some(({ wasReplaced }) => wasReplaced);
    const pages = shards.length > 1 || hasNewDisk ? keyPages(store, signal, summary.surveyAfter || undefined) : [];
    for await (const keys of pages) {
      await store.index.room().catch(ignoreFailure);
      await visitAll(keys, OBJECTS_AT_ONCE, async (key) => {
        losses.push(...this.#report(await this.#surveyObject(key)));
      });
      summary.surveyAfter = keys.at(-1);
      metabase.touch();
      await store.index.progressed(keys.length);
    }
    summary.surveyAfter = undefined;
    // If a disk was replaced meanwhile, the next round begins again.
    if (summary.surveyed === situation) for (const state of Object.values(summary.trees)) delete state.wasReplaced;
    metabase.touch();
  }

  /** Says so if the object went with a disk that was replaced. */
  async #surveyObject(key: Key): Promise<StorageProblem[]> {
    const store = this.#store;
    let isLost = false;
    const isOnNewDisk = ({ slot }: { slot: number }): boolean =>
      store.metabase.summary.trees[slot]?.wasReplaced === true && store.volume(slot).isPresent;
    if (store.metabase.record(key)?.copies.some(isOnNewDisk)) {
      await store.objects.run(key, () =>
        store.index.gate.shared(async () => {
          for (const copy of store.metabase.record(key)?.copies.filter(isOnNewDisk) ?? []) {
            const { files, paths } = store.volume(copy.slot).tree;
            const file = fileOf(key, copy);
            if (await unlessMissing(files.stats(paths.pathOf(fileAddress(file))))) continue;
            // What cannot do without the file keeps its note of it, so that `verify` names the loss.
            const others = store.metabase.record(key)!.copies.filter(({ slot }) => slot !== copy.slot);
            if (isEnough(others)) store.metabase.removeFile(file);
            else isLost = true;
          }
        }),
      );
    }
    const record = livingRecord(store, key);
    if (record && needsHealing(store, record)) store.metabase.setWeak(key, true);
    return isLost ? this.#verifier.check(key, false) : [];
  }

  #report(problems: StorageProblem[]): StorageProblem[] {
    for (const { message, repaired } of problems) {
      this.#store.settings.log(repaired ? 'warn' : 'error', repaired ? `Repaired: ${message}` : message);
    }
    return problems;
  }
}
