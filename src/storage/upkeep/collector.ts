import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { messageOf } from '../../core/errors.js';
import { settleAll } from '../concurrency/settle.js';
import { hasCode } from '../errors.js';
import { KEY_LENGTH, type Key, type RawId, containerOf, textId } from '../key.js';
import { removalSteps } from '../metabase/family.js';
import { chainOf, epochKey } from '../metabase/metabase.js';
import { type FileName, fileAddress, fileOf } from '../metabase/record.js';
import { isDead, isLocked, isMarked, stateOf } from '../metabase/states.js';
import { Table } from '../metabase/tables.js';
import { IndexDamage } from '../pages/page-file.js';
import { rereadDamaged } from '../store/scan.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { targetOf } from '../stored-object.js';
import type { Obstacle } from '../write/admission.js';
import { noteMoved, pack } from './packer.js';

/** What a garbage collection removed. */
export interface CollectedGarbage {
  /** Physical objects. */
  readonly objects: number;
  /** Of their payloads. */
  readonly bytes: number;
}

interface Run {
  objects: number;
  bytes: number;
  readonly failures: unknown[];
  readonly signal?: Cancellation | undefined;
  /** Containers in which a lock may be unreadable for now, so that nothing expires there. */
  readonly unsure?: ReadonlySet<RawId>;
}

const MAX_REMEMBERED_CHAINS = 4096;

/** Removes what is deleted or expired. It works in batches, each alone in the gate, and writers go on between them. */
export class Collector {
  readonly #store: Store;
  readonly #thinnedChains = new Set<string>();
  #isPaused = false;
  #unsure: ReadonlySet<RawId> = new Set();
  #makingRoom: Promise<unknown> | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  /** Whether parts of this chain have been collected lately. */
  hasThinned(chain: string | undefined): boolean {
    return chain !== undefined && this.#thinnedChains.has(chain);
  }

  /** Goes on past what cannot be removed, and then fails with the first reason. */
  async collect(signal?: Cancellation): Promise<CollectedGarbage> {
    const store = this.#store;
    const unsure = await rereadDamaged(store);
    const run: Run = { objects: 0, bytes: 0, failures: [], signal, unsure };
    this.#reportUnsure(unsure);
    for (const volume of store.volumes) if (volume.isWritable) await volume.tree.writer.scratch.discardLeftovers();
    if (store.metabase.strays().length > 0) await this.#batch(run, () => this.#removeStrays(run));
    if (this.#deadDamaged(run).length > 0) await this.#batch(run, () => this.#removeDamaged(run));
    for (const container of [...store.deletedContainers]) await this.#collectContainer(run, container);
    await this.#collectListed(run, Table.garbage);
    // Twice, since a tombstone has to wait for its target, which may come after it.
    for (let pass = 0; pass < 2; pass++) await this.#collectListed(run, Table.expirations, epochKey(store.epoch));
    for (const volume of store.volumes) {
      if (!volume.isWritable || !store.metabase.summary.trees[volume.slot]?.needsPacking) continue;
      await pack(store, volume, signal).catch((error: unknown) => this.#postponePacking(volume, error));
    }
    if (run.failures.length > 0) throw run.failures[0];
    return { objects: run.objects, bytes: run.bytes };
  }

  /** One collection for all who wait for room. It never fails: they find out whether there is any. */
  async makeRoom(): Promise<void> {
    this.#makingRoom ??= this.collect()
      .catch(() => undefined)
      .finally(() => (this.#makingRoom = undefined));
    await this.#makingRoom;
  }

  /** Removes these objects whatever their state, as a backup must. Gives the number that went. */
  async removeNow(keys: readonly Key[]): Promise<number> {
    const run: Run = { objects: 0, bytes: 0, failures: [] };
    if (keys.length > 0) await this.#batch(run, () => this.#remove(run, keys));
    if (run.failures.length > 0) throw run.failures[0];
    return run.objects;
  }

  /** Collects now what stands in the way of a put. */
  async clear(obstacle: Obstacle): Promise<void> {
    const run: Run = { objects: 0, bytes: 0, failures: [], unsure: await rereadDamaged(this.#store) };
    if ('container' in obstacle) await this.#collectContainer(run, obstacle.container);
    else await this.#collectAll(run, obstacle.parents);
    if (run.failures.length > 0) throw run.failures[0];
  }

  #reportUnsure(unsure: ReadonlySet<RawId>): void {
    for (const container of unsure) {
      if (this.#unsure.has(container)) continue;
      this.#store.settings.log(
        'warn',
        `Expired objects of the container ${textId(container)} are not collected: a file that cannot be read may be ` +
          'a lock. verify() names it. Put its object again, or delete it.',
      );
    }
    this.#unsure = unsure;
  }

  /** A shard whose files are not known may hold a lock, or say that the store's marks are out of date. */
  #mayCollect(): boolean {
    const store = this.#store;
    const unknown = store.volumes.find((volume) => !volume.isCache && !store.knows(volume));
    if (unknown && !this.#isPaused) {
      const { path } = unknown.listing;
      store.settings.log('warn', `Nothing is collected until ${path} is back or removed: it may hold locks.`);
    }
    this.#isPaused = unknown !== undefined;
    return !this.#isPaused;
  }

  /** Nothing, while nothing may be collected. */
  async #batch<Result>(run: Run, work: () => Promise<Result>): Promise<Result | undefined> {
    throwIfAborted(run.signal, 'The garbage collection');
    // On a full disk the metabase cannot be written, and collecting is the way out.
    await this.#store.index.room().catch(() => undefined);
    return this.#store.index.gate.exclusive(() => (this.#mayCollect() ? work() : undefined));
  }

  /** The entries of a table end with a key. Those from `end` on are left. */
  async #collectListed(run: Run, table: string, end?: string): Promise<void> {
    for (let after: string | undefined; ;) {
      const found = this.#store.metabase.store.suffixes(table, this.#store.settings.gcBatchSize, after);
      const entries = found.filter((entry) => end === undefined || entry < end);
      if (entries.length === 0 || !this.#mayCollect()) return;
      await this.#collectAll(
        run,
        entries.map((entry) => entry.slice(-KEY_LENGTH)),
      );
      after = entries.at(-1);
    }
  }

  async #collectAll(run: Run, keys: readonly Key[]): Promise<void> {
    const store = this.#store;
    for (let isDone: boolean | undefined = false; isDone === false;) {
      isDone = await this.#batch(run, async () => {
        const doomed = [...new Set(keys.flatMap((key) => this.#nextToRemove(run, key)))];
        if (doomed.length > 0 && (await this.#remove(run, doomed.slice(0, store.settings.gcBatchSize)))) return false;
        await settleAll(keys.map((key) => this.#retire(key).catch((error: unknown) => run.failures.push(error))));
        return true;
      });
    }
  }

  /** The objects of a dead family's first unfinished step. */
  #nextToRemove({ unsure }: Run, key: Key): Key[] {
    const store = this.#store;
    const { metabase } = store;
    const header = metabase.record(key)?.header;
    const state = stateOf(store, key, header);
    if (header === undefined || !isDead(state) || (state === 'expired' && unsure?.has(containerOf(key)))) return [];
    if (header.type === 'TOMBSTONE' && !this.#isGone(targetOf({ key, header }))) return [];
    const steps = removalSteps(store, key);
    if (steps.flat().some((member) => isLocked(store, member))) return [];
    const step = steps.find((members) => members.some((member) => metabase.record(member)!.copies.length > 0));
    return step?.filter((member) => this.#removableFiles(member).length > 0) ?? [];
  }

  #removableFiles(key: Key): FileName[] {
    const copies = this.#store.metabase.record(key)?.copies ?? [];
    return copies.filter(({ slot }) => this.#store.volume(slot).isWritable).map((copy) => fileOf(key, copy));
  }

  /** Whether no file can bring back the object with this key, or any object of the container with this ID. */
  #isGone(prefix: string | undefined): boolean {
    if (prefix === undefined) return true;
    const { metabase, knowsAllFiles } = this.#store;
    const left = [
      metabase.store.suffixes(Table.objects + prefix, 1),
      metabase.strays(prefix),
      metabase.damaged(prefix),
    ];
    return knowsAllFiles && left.every(({ length }) => length === 0);
  }

  async #retire(key: Key): Promise<void> {
    if (!this.#isGone(key)) return;
    if (isMarked(this.#store, key)) await this.#store.setMark(key, false);
    if (this.#store.metabase.store.get(Table.garbage + key)) this.#store.metabase.store.delete(Table.garbage + key);
  }

  async #collectContainer(run: Run, container: RawId): Promise<void> {
    const store = this.#store;
    for (let after: RawId | undefined, isDone: boolean | undefined = false; isDone === false;) {
      isDone = await this.#batch(run, async () => {
        if (!store.deletedContainers.has(container)) return true;
        const ids = store.metabase.store.suffixes(Table.objects + container, store.settings.gcBatchSize, after);
        await this.#remove(
          run,
          ids.map((id) => container + id),
        );
        after = ids.at(-1);
        if (ids.length > 0) return false;
        await this.#removeStrays(run, container);
        await this.#removeDamaged(run);
        if (this.#isGone(container))
          await store.setContainerMark(container, false).catch((error: unknown) => run.failures.push(error));
        return true;
      });
    }
  }

  async #removeStrays(run: Run, prefix?: RawId): Promise<void> {
    const { metabase } = this.#store;
    for (const file of metabase.strays(prefix)) {
      if (!this.#store.volume(file.slot).isWritable) continue;
      try {
        // A later put may have made it a true copy.
        if (!metabase.hasFile(file)) await this.#store.removeFile(file);
        metabase.setStray(file, false);
      } catch (error) {
        run.failures.push(error);
      }
    }
  }

  /** The files that could not be read, of objects that are deleted or expired. */
  #deadDamaged({ unsure }: Run): FileName[] {
    const store = this.#store;
    return store.metabase.damaged().filter(({ key, slot }) => {
      const state = stateOf(store, key, store.metabase.record(key)?.header);
      if (state === 'expired' && unsure?.has(containerOf(key))) return false;
      return store.volume(slot).isWritable && (isDead(state) || store.deletedContainers.has(containerOf(key)));
    });
  }

  async #removeDamaged(run: Run): Promise<void> {
    for (const file of this.#deadDamaged(run)) {
      await this.#store.removeFile(file).catch((error: unknown) => run.failures.push(error));
    }
  }

  /** Whether any file went. */
  async #remove(run: Run, keys: readonly Key[]): Promise<boolean> {
    const store = this.#store;
    const records = keys.flatMap((key) => store.metabase.record(key) ?? []).filter(({ copies }) => copies.length > 0);
    const files = keys.flatMap((key) => this.#removableFiles(key));
    for (const chain of records.flatMap(({ key, header }) => chainOf(key, header) ?? []))
      this.#thinnedChains.add(chain);
    for (const oldest of this.#thinnedChains) {
      if (this.#thinnedChains.size <= MAX_REMEMBERED_CHAINS) break;
      this.#thinnedChains.delete(oldest);
    }
    const slots = new Set(files.map(({ slot }) => slot));
    await settleAll(
      [...slots].map((slot) =>
        this.#reclaim(
          store.volume(slot),
          files.filter((file) => file.slot === slot),
        ),
      ),
    );
    const outcomes = await Promise.allSettled(files.map((file) => store.removeFile(file)));
    for (const outcome of outcomes)
      if (outcome.status === 'rejected' && run.failures.length === 0) run.failures.push(outcome.reason);
    for (const { key, header } of records) {
      if (store.metabase.record(key)?.copies.length) continue;
      run.objects++;
      run.bytes += header.size;
    }
    return outcomes.some(({ status }) => status === 'fulfilled');
  }

  async #reclaim(volume: Volume, files: readonly FileName[]): Promise<void> {
    try {
      for await (const moved of volume.tree.reclaimer.beforeRemoving(files.map(fileAddress))) {
        noteMoved(this.#store, volume, moved);
      }
    } catch (error) {
      // On a full disk above all, the names must go even so.
      this.#postponePacking(volume, error);
    }
  }

  #postponePacking({ slot, listing }: Volume, error: unknown): void {
    if (error instanceof IndexDamage || hasCode(error, 'ABORTED', 'TIMEOUT', 'CLOSED')) throw error;
    const { metabase, settings } = this.#store;
    Object.assign(metabase.summary.trees[slot] ?? {}, { needsPacking: true });
    metabase.touch();
    settings.log('warn', `Cannot rewrite a combined file in ${listing.path} for now: ${messageOf(error)}`);
  }
}
