import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { messageOf } from '../../core/errors.js';
import { Gate } from '../concurrency/gate.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { isMissing } from '../errors.js';
import { listNames, makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import { Journal } from '../metabase/journal.js';
import { Metabase } from '../metabase/metabase.js';
import { OrderedStore } from '../metabase/ordered-store.js';
import type { Settings } from '../options.js';
import { IndexDamage } from '../pages/page-file.js';

const METABASE_FILE = /^([1-9]\d{0,14})\.idx$/;
const VERSION_1_FILE = /^\d+\.mdb(-lock)?$/;
/** How far the changes in memory may outrun the disk, in checkpoints, before writers wait. */
const MAX_BACKLOG = 3;
const PAGES_BETWEEN_PAUSES = 256;

/** Fills a new metabase, and calls `relieve` as it goes. */
type Fill<Result> = (metabase: Metabase, relieve: () => Promise<void>) => Promise<Result>;

/** Keeps the metabase and its journal in step: when changes are written, and which file is the current one. */
export class IndexKeeper {
  /** Whatever changes files or the metabase passes this, from its journal entry to its note in the metabase. */
  readonly gate = new Gate();
  readonly #settings: Settings;
  readonly #folder: string;
  readonly #beforeWriting: () => Promise<unknown>;
  #metabase: Metabase | undefined;
  #journal: Journal | undefined;
  #number = 0;
  #lastNumber = 0;
  /** One checkpoint, check or replacement at a time. */
  readonly #turns = new Gate();
  #checkpoint: Promise<void> | undefined;

  constructor(settings: Settings, beforeWriting: () => Promise<unknown>) {
    this.#settings = settings;
    this.#beforeWriting = beforeWriting;
    this.#folder = join(settings.path, 'index');
  }

  get metabase(): Metabase {
    return this.#metabase!;
  }

  get journal(): Journal {
    return this.#journal!;
  }

  /** The metabase, unless there is none yet or it is damaged. */
  get sound(): Metabase | undefined {
    return this.#metabase?.store.damage === undefined ? this.#metabase : undefined;
  }

  /** Whether a metabase was found. If not, it takes `discard` and `replace` to have one. */
  async open(): Promise<boolean> {
    const { files, readOnly } = this.#settings;
    if (!readOnly) await makeDirectoryDurably(files, this.#folder);
    try {
      this.#journal = await Journal.open(files, this.#folder, readOnly ? 'read' : 'update');
    } catch (error) {
      if (readOnly && isMissing(error)) return false;
      throw error;
    }
    const names = await listNames(files, this.#folder);
    for (const name of names.filter((each) => VERSION_1_FILE.test(each))) await this.#remove(join(this.#folder, name));
    const numbers = names.flatMap((name) => METABASE_FILE.exec(name)?.[1] ?? []).map(Number);
    this.#lastNumber = Math.max(0, ...numbers);
    for (const number of numbers.sort((left, right) => right - left)) {
      const metabase = this.#metabase === undefined ? await this.#openIfSound(number) : undefined;
      if (metabase === undefined) await this.#remove(this.#pathOf(number));
      else [this.#metabase, this.#number] = [metabase, number];
    }
    return this.#metabase !== undefined;
  }

  /** While opening: drops the metabase and the journal, which cannot be trusted. */
  async discard(): Promise<void> {
    await this.#metabase?.store.close();
    if (this.#metabase !== undefined) await this.#remove(this.#pathOf(this.#number));
    this.#metabase = undefined;
    if (this.#settings.readOnly) return;
    await this.journal.clear();
    this.journal.begin(0);
    await this.#settings.files.syncDirectory(this.#folder);
  }

  /** Resolves once there is room in memory for more changes. Call it outside the gate. */
  async room(): Promise<void> {
    if (this.#settings.readOnly) return;
    const backlog = Math.max(this.metabase.store.pending, this.journal.length) / this.#settings.checkpointSize;
    if (backlog >= MAX_BACKLOG) await this.checkpoint();
    else if (backlog >= 1 && this.#checkpoint === undefined) this.checkpoint().catch(ignoreFailure);
  }

  /** Writes the changes, so that the journal need not cover them. Call it outside the gate. */
  checkpoint(): Promise<void> {
    if (this.#settings.readOnly) return Promise.resolve();
    return (this.#checkpoint ??= this.#turns
      .exclusive(async () => {
        await this.#writeFrozen();
        if (this.metabase.store.pending === 0 && this.journal.length === 0) return;
        await this.gate.exclusive(() => this.#freeze());
        await this.#writeFrozen();
      })
      .catch((error: unknown) => {
        this.#settings.log('error', `Cannot write the metabase; the journal keeps its changes: ${messageOf(error)}`);
        throw error;
      })
      .finally(() => (this.#checkpoint = undefined)));
  }

  /** After a crash, with both generations of the journal applied in memory: goes on from the second one's `length`. */
  resume(length: number): void {
    this.#freeze();
    this.journal.begin(this.journal.generation, length);
  }

  /** Reads every page of the metabase, and throws `IndexDamage` for a bad one. */
  check(signal: Cancellation | undefined): Promise<void> {
    return this.#turns.exclusive(async () => {
      const pages = this.metabase.store.check();
      for (let count = 1; !pages.next().done; count++) {
        if (count % PAGES_BETWEEN_PAUSES === 0) await setImmediate();
        throwIfAborted(signal);
      }
    });
  }

  /**
   * Fills a new metabase while the old one serves reads, then changes over. With no sound one to fall back on, what
   * cannot be written is kept in memory, so that a full disk does not keep the store from being read and cleared.
   */
  replace<Result>(fill: Fill<Result>): Promise<Result> {
    return this.#turns.exclusive(() => this.gate.exclusive(() => this.#replace(fill)));
  }

  async close(): Promise<void> {
    await this.#metabase?.store.close();
    await this.#journal?.close();
  }

  async #replace<Result>(fill: Fill<Result>): Promise<Result> {
    const { files, readOnly, checkpointSize, log } = this.#settings;
    const [old, oldPath] = [this.#metabase, this.#pathOf(this.#number)];
    const isOptional = this.sound !== undefined;
    if (old && !isOptional) await this.#remove(oldPath).catch(ignoreFailure);
    const number = ++this.#lastNumber;
    const fresh = new Metabase(new OrderedStore(files, this.#pathOf(number)));
    let isInMemory = readOnly;
    const write = async (generation?: number): Promise<void> => {
      fresh.freeze(generation);
      try {
        if (!isInMemory) await fresh.store.writeFrozen();
      } catch (error) {
        if (isOptional || error instanceof IndexDamage) throw error;
        log('error', `Cannot write the metabase; it is kept in memory for now: ${messageOf(error)}`);
        isInMemory = true;
      }
    };
    let writing = Promise.resolve();
    const isFull = (): boolean => !isInMemory && fresh.store.pending >= checkpointSize;
    const relieve = (): Promise<void> =>
      isFull() ? (writing = writing.then(() => (isFull() ? write() : undefined))) : Promise.resolve();
    let result: Result;
    try {
      result = await fill(fresh, relieve);
      if (!readOnly) fresh.summary.identity = await this.journal.identity();
      await this.#beforeWriting();
      await write(this.#journal?.generation ?? 0);
    } catch (error) {
      await fresh.store.close();
      await this.#remove(this.#pathOf(number)).catch(ignoreFailure);
      throw error;
    }
    [this.#metabase, this.#number] = [fresh, number];
    this.#journal?.begin(this.journal.generation + 1);
    await old?.store.close();
    // Were it left to be found again, it would pass for the current one once this one is damaged.
    if (old) await this.#remove(oldPath).catch(ignoreFailure);
    return result;
  }

  #freeze(): void {
    this.metabase.freeze(this.journal.generation);
    this.journal.begin(this.journal.generation + 1);
  }

  async #writeFrozen(): Promise<void> {
    if (this.metabase.store.hasFrozen) await this.#beforeWriting();
    await this.metabase.store.writeFrozen();
  }

  #pathOf(number: number): string {
    return join(this.#folder, `${number}.idx`);
  }

  /** Any failure but damage says nothing against the file, and is passed on. */
  async #openIfSound(number: number): Promise<Metabase | undefined> {
    const { files, readOnly, log } = this.#settings;
    let store: OrderedStore | undefined;
    try {
      store = await OrderedStore.open(files, this.#pathOf(number), readOnly ? 'read' : 'update');
      const metabase = new Metabase(store);
      if (metabase.isComplete) return metabase;
    } catch (error) {
      if (!(error instanceof IndexDamage)) throw error;
      log('warn', `Cannot use ${this.#pathOf(number)}: ${error.message}.`);
    }
    await store?.close();
    return undefined;
  }

  async #remove(path: string): Promise<void> {
    const { files, readOnly } = this.#settings;
    if (readOnly) return;
    await unlessMissing(files.unlink(path));
    await files.syncDirectory(this.#folder);
  }
}
