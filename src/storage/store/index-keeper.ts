import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { Gate } from '../concurrency/gate.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { listNames, makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import { Journal } from '../metabase/journal.js';
import { Metabase } from '../metabase/metabase.js';
import { OrderedStore } from '../metabase/ordered-store.js';
import type { Settings } from '../options.js';

const METABASE_FILE = /^(\d+)\.mdb$/;
/** How far the changes in memory may outrun the disk, in checkpoints, before writers wait. */
const MAX_BACKLOG = 3;

/** Keeps the metabase and its journal in step: when changes are written, and which file is the current one. */
export class IndexKeeper {
  /** Whatever changes files or the metabase passes this, from its journal entry to its note in the metabase. */
  readonly gate = new Gate();
  readonly #settings: Settings;
  readonly #folder: string;
  #metabase: Metabase | undefined;
  #journal: Journal | undefined;
  #number = 0;
  #lastNumber = 0;
  /** One checkpoint or replacement at a time. */
  readonly #turns = new Gate();
  #checkpoint: Promise<void> | undefined;
  #hasFrozen = false;

  constructor(settings: Settings) {
    this.#settings = settings;
    this.#folder = join(settings.path, 'index');
  }

  get metabase(): Metabase {
    return this.#metabase!;
  }

  get journal(): Journal {
    return this.#journal!;
  }

  /** Whether a sound metabase was found. If not, it takes `replace` to have one. */
  async open(mayReuse: boolean): Promise<boolean> {
    const { files } = this.#settings;
    await makeDirectoryDurably(files, this.#folder);
    const numbers = (await listNames(files, this.#folder))
      .flatMap((name) => METABASE_FILE.exec(name)?.[1] ?? [])
      .map(Number);
    this.#lastNumber = Math.max(0, ...numbers);
    for (const number of numbers.sort((left, right) => right - left)) {
      const metabase = mayReuse && this.#metabase === undefined ? await this.#openIfSound(number) : undefined;
      if (metabase === undefined) await this.#remove(number);
      else [this.#metabase, this.#number] = [metabase, number];
    }
    this.#journal = await Journal.open(files, this.#folder, this.#metabase === undefined);
    return this.#metabase !== undefined;
  }

  /** Resolves once there is room in memory for more changes. Call it outside the gate. */
  async room(): Promise<void> {
    const backlog = Math.max(this.metabase.store.pending, this.journal.length) / this.#settings.checkpointSize;
    if (backlog >= MAX_BACKLOG) await this.checkpoint();
    else if (backlog >= 1 && this.#checkpoint === undefined) this.checkpoint().catch(ignoreFailure);
  }

  /** Writes the changes, so that the journal need not cover them. Call it outside the gate. */
  checkpoint(): Promise<void> {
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

  /**
   * After a crash, with both generations of the journal applied in memory: goes on from the second one's `length`.
   * That holds even if the metabase cannot be written now, so a full disk does not keep the store from opening.
   */
  async resume(length: number): Promise<void> {
    this.#freeze();
    this.journal.begin(this.journal.generation, length);
    await this.checkpoint().catch(ignoreFailure);
  }

  /** Fills a new metabase while the old one serves reads, then changes over. `fill` calls `relieve` as it goes. */
  replace<Result>(fill: (metabase: Metabase, relieve: () => Promise<void>) => Promise<Result>): Promise<Result> {
    const work = async (): Promise<Result> => {
      const number = ++this.#lastNumber;
      const fresh = new Metabase(new OrderedStore(this.#pathOf(number)));
      let writing = Promise.resolve();
      let result: Result;
      try {
        result = await fill(fresh, () => {
          if (fresh.store.pending < this.#settings.checkpointSize) return Promise.resolve();
          return (writing = writing.then(() => {
            if (fresh.store.pending < this.#settings.checkpointSize) return undefined;
            fresh.freeze();
            return fresh.store.writeFrozen();
          }));
        });
        await this.#settings.files.syncDirectory(this.#folder);
        fresh.freeze(this.journal.generation);
        await fresh.store.writeFrozen();
      } catch (error) {
        await fresh.store.close();
        await this.#remove(number).catch(ignoreFailure);
        throw error;
      }
      const [old, oldNumber] = [this.#metabase, this.#number];
      [this.#metabase, this.#number, this.#hasFrozen] = [fresh, number, false];
      this.journal.begin(this.journal.generation + 1);
      await old?.store.close();
      // Were it left to be found again, it would pass for the current one once this one is damaged.
      if (old) await this.#remove(oldNumber).catch(ignoreFailure);
      return result;
    };
    return this.#turns.exclusive(() => this.gate.exclusive(work));
  }

  async close(): Promise<void> {
    await this.#metabase?.store.close();
    await this.#journal?.close();
  }

  #freeze(): void {
    this.metabase.freeze(this.journal.generation);
    this.journal.begin(this.journal.generation + 1);
    this.#hasFrozen = true;
  }

  async #writeFrozen(): Promise<void> {
    if (this.#hasFrozen) await this.metabase.store.writeFrozen();
    this.#hasFrozen = false;
  }

  #pathOf(number: number): string {
    return join(this.#folder, `${number}.mdb`);
  }

  async #openIfSound(number: number): Promise<Metabase | undefined> {
    let store: OrderedStore | undefined;
    try {
      const { size } = await this.#settings.files.stats(this.#pathOf(number));
      store = new OrderedStore(this.#pathOf(number));
      if (size < store.expectedSize) this.#settings.log('warn', `The metabase ${this.#pathOf(number)} is cut short.`);
      const metabase = size >= store.expectedSize ? new Metabase(store) : undefined;
      if (metabase?.isComplete) return metabase;
    } catch (error) {
      this.#settings.log('warn', `Cannot open the metabase ${this.#pathOf(number)}: ${messageOf(error)}`);
    }
    await store?.close();
    return undefined;
  }

  async #remove(number: number): Promise<void> {
    const { files } = this.#settings;
    for (const suffix of ['', '-lock']) await unlessMissing(files.unlink(this.#pathOf(number) + suffix));
    await files.syncDirectory(this.#folder);
  }
}
