import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { messageOf } from '../../core/errors.js';
import { Gate } from '../concurrency/gate.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { isDiskFull, isMissing } from '../errors.js';
import { listNames, makeDirectoryDurably, unlessMissing } from '../files/durable.js';
import { Journal } from '../metabase/journal.js';
import { Metabase } from '../metabase/metabase.js';
import { OrderedStore } from '../metabase/ordered-store.js';
import type { Settings } from '../options.js';
import { IndexDamage } from '../pages/page-file.js';
import { type Doubts, IndexDraft, draftNoteOf } from './index-draft.js';
import { emptyJournal, standInJournal } from './journal-files.js';
import { isRecent } from './notes.js';

const METABASE_FILE = /^([1-9]\d{0,14})\.idx$/;
const VERSION_1_FILE = /^\d+\.mdb(-lock)?$/;
/** How far the changes in memory may outrun the disk, in checkpoints, before writers wait. */
const MAX_BACKLOG = 3;
const PAGES_BETWEEN_PAUSES = 256;

/** In milliseconds. It bounds what a store has to check, and a long job to do again, after a crash. */
export const CHECKPOINT_INTERVAL = 5000;

type Fill<Result> = (draft: IndexDraft) => Promise<Result>;

async function checkPages({ store }: Metabase, signal: Cancellation | undefined): Promise<void> {
  const pages = store.check();
  for (let count = 1; !pages.next().done; count++) {
    if (count % PAGES_BETWEEN_PAUSES === 0) await setImmediate();
    throwIfAborted(signal);
  }
}

/** Keeps the metabase and its journal in step: when changes are written, and which file is the current one. */
export class IndexKeeper {
  /** Whatever changes files or the metabase passes this, from its journal entry to its note in the metabase. */
  readonly gate = new Gate();
  readonly #settings: Settings;
  readonly #folder: string;
  readonly #beforeWriting: () => Promise<unknown>;
  #metabase: Metabase | undefined;
  #journal: Journal | undefined;
  /** The disk had no room for one. Until it has, no metabase may be written. */
  #lacksJournal = false;
  #number = 0;
  #lastNumber = 0;
  /** When the file with the last number was put aside, if it is the draft of a rebuild that was broken off. */
  #draftSavedAt: number | undefined;
  #unsavedProgress: { steps: number; readonly since: number } | undefined;
  #savingProgress: Promise<void> | undefined;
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
    try {
      if (!readOnly) await makeDirectoryDurably(files, this.#folder);
      this.#journal = await Journal.open(files, this.#folder, readOnly ? 'read' : 'update');
    } catch (error) {
      if (readOnly && isMissing(error)) return false;
      if (!isDiskFull(error) || (await listNames(files, this.#folder)).includes('journal-1')) throw error;
      await this.#doWithoutJournal();
    }
    const names = await listNames(files, this.#folder);
    for (const name of names.filter((each) => VERSION_1_FILE.test(each))) await this.#remove(join(this.#folder, name));
    const numbers = names.flatMap((name) => METABASE_FILE.exec(name)?.[1] ?? []).map(Number);
    this.#lastNumber = Math.max(0, ...numbers);
    for (const number of numbers.sort((left, right) => right - left)) {
      if (this.#metabase !== undefined || !(await this.#adopt(number))) await this.#remove(this.#pathOf(number));
    }
    return this.#metabase !== undefined;
  }

  /** While opening: drops the metabase and the journal, which cannot be trusted. */
  async discard(doubts: Doubts): Promise<void> {
    if (doubts.outOfStep.length + doubts.mixed.length > 0) {
      const draft = await this.#takeDraft(false, undefined);
      draft.addDoubts(doubts);
      await this.#putAside(draft);
    }
    await this.#metabase?.store.close();
    if (this.#metabase !== undefined) await this.#remove(this.#pathOf(this.#number));
    this.#metabase = undefined;
    if (this.#settings.readOnly) return;
    if (this.#lacksJournal) return;
    try {
      await this.journal.clear();
      this.journal.begin(0);
      await this.#settings.files.syncDirectory(this.#folder);
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      await this.#doWithoutJournal();
    }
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
        if (this.#lacksJournal) await this.gate.exclusive(() => this.#makeJournal());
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

  /** The same, with all changes so far: a checkpoint that is under way may lack some. A failure is only logged. */
  async flush(): Promise<void> {
    await this.#checkpoint?.catch(ignoreFailure);
    await this.checkpoint().catch(ignoreFailure);
  }

  /** For a long job that has noted how far it has come: has that written now and then. Call it outside the gate. */
  async progressed(steps: number): Promise<void> {
    this.#unsavedProgress ??= { steps: 0, since: performance.now() };
    const unsaved = this.#unsavedProgress;
    unsaved.steps += steps;
    const isDue = performance.now() - unsaved.since >= CHECKPOINT_INTERVAL;
    if (unsaved.steps >= this.#settings.checkpointSize || isDue) {
      this.#unsavedProgress = undefined;
      this.#savingProgress = this.flush();
    }
    // All of the job's workers wait, so that it does not run far ahead of what is written.
    await this.#savingProgress;
  }

  /** After a crash, with both generations of the journal applied in memory: goes on from the second one's `length`. */
  resume(length: number): void {
    this.#freeze();
    this.journal.begin(this.journal.generation, length);
  }

  /** Reads every page of the metabase, and throws `IndexDamage` for a bad one. */
  check(signal: Cancellation | undefined): Promise<void> {
    return this.#turns.exclusive(() => checkPages(this.metabase, signal));
  }

  /** Fills a new metabase while the old one serves reads, then changes over. If `fill` fails, its draft is kept. */
  replace<Result>(signal: Cancellation | undefined, fill: Fill<Result>): Promise<Result> {
    return this.#turns.exclusive(() => this.gate.exclusive(() => this.#replace(signal, fill)));
  }

  /** Frees the room of a rebuild that the store does not need, and that nobody has come back to. */
  async dropOldDraft(): Promise<void> {
    const isOld = (): boolean => this.#draftSavedAt !== undefined && !isRecent(this.#draftSavedAt);
    if (!isOld()) return;
    await this.#turns.exclusive(async () => {
      if (isOld() && this.sound !== undefined) await this.#dropDraft();
    });
  }

  async close(): Promise<void> {
    await this.#metabase?.store.close();
    await this.#journal?.close();
  }

  async #replace<Result>(signal: Cancellation | undefined, fill: Fill<Result>): Promise<Result> {
    const [old, oldPath] = [this.#metabase, this.#pathOf(this.#number)];
    const isOptional = this.sound !== undefined;
    if (old && !isOptional) await this.#remove(oldPath).catch(ignoreFailure);
    const draft = await this.#takeDraft(isOptional, signal);
    let result: Result;
    try {
      result = await fill(draft);
      if (!this.#settings.readOnly) draft.metabase.summary.identity = await this.journal.identity();
      await this.#beforeWriting();
      await draft.finish(this.#journal?.generation ?? 0);
    } catch (error) {
      await this.#putAside(draft);
      throw error;
    }
    [this.#metabase, this.#number, this.#draftSavedAt] = [draft.metabase, this.#lastNumber, undefined];
    this.#journal?.begin(this.journal.generation + 1);
    await old?.store.close();
    // Were it left to be found again, it would pass for the current one once this one is damaged.
    if (old) await this.#remove(oldPath).catch(ignoreFailure);
    return result;
  }

  /** The draft that was put aside if every page of it is sound, or else a new one. */
  async #takeDraft(isOptional: boolean, signal: Cancellation | undefined): Promise<IndexDraft> {
    const use = { isOptional, isInMemory: this.#settings.readOnly || this.#lacksJournal };
    if (this.#draftSavedAt !== undefined) {
      const draft = await this.#openIfSound(this.#lastNumber, async (metabase) => {
        await checkPages(metabase, signal);
        if (metabase.isComplete || draftNoteOf(metabase) === undefined) throw new IndexDamage('it is another file now');
        return new IndexDraft(this.#settings, this.#pathOf(this.#lastNumber), use, metabase);
      });
      if (draft !== undefined) return draft;
      await this.#dropDraft();
    }
    this.#lastNumber++;
    return new IndexDraft(this.#settings, this.#pathOf(this.#lastNumber), use);
  }

  async #putAside(draft: IndexDraft): Promise<void> {
    if (await draft.putAside()) this.#draftSavedAt = Date.now();
    else await this.#dropDraft();
  }

  async #dropDraft(): Promise<void> {
    this.#draftSavedAt = undefined;
    await this.#remove(this.#pathOf(this.#lastNumber)).catch(ignoreFailure);
  }

  /** While opening: whether this file is the metabase, or the draft of the next one. */
  async #adopt(number: number): Promise<boolean> {
    const isAdopted = await this.#openIfSound(number, async (metabase) => {
      if (metabase.isComplete) {
        [this.#metabase, this.#number] = [metabase, number];
        return true;
      }
      const mayGoOn = number === this.#lastNumber && !this.#settings.readOnly;
      if (mayGoOn) this.#draftSavedAt = draftNoteOf(metabase)?.savedAt;
      await metabase.store.close();
      return mayGoOn && this.#draftSavedAt !== undefined;
    });
    return isAdopted === true;
  }

  /** A store on a full disk has to open, to be cleared. */
  async #doWithoutJournal(): Promise<void> {
    const { files, log } = this.#settings;
    log('error', `The disk of ${this.#folder} is full, so the metabase is kept in memory for now.`);
    await this.#journal?.close();
    this.#journal = await standInJournal(files, this.#folder);
    this.#lacksJournal = true;
  }

  /** Call it alone inside the gate. */
  async #makeJournal(): Promise<void> {
    const journal = await emptyJournal(this.#settings.files, this.#folder);
    journal.begin(this.journal.generation);
    this.#journal = journal;
    this.#lacksJournal = false;
    // Before anything can fail: what was frozen earlier lacks changes that are in no journal.
    this.#freeze();
    this.metabase.summary.identity = await journal.identity();
    this.metabase.touch();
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
  async #openIfSound<Result>(number: number, use: (found: Metabase) => Promise<Result>): Promise<Result | undefined> {
    const { files, readOnly, log } = this.#settings;
    let store: OrderedStore | undefined;
    try {
      store = await OrderedStore.open(files, this.#pathOf(number), readOnly ? 'read' : 'update');
      return await use(new Metabase(store));
    } catch (error) {
      await store?.close();
      if (!(error instanceof IndexDamage)) throw error;
      log('warn', `Cannot use ${this.#pathOf(number)}: ${error.message}.`);
      return undefined;
    }
  }

  async #remove(path: string): Promise<void> {
    const { files, readOnly } = this.#settings;
    if (readOnly) return;
    await unlessMissing(files.unlink(path));
    await files.syncDirectory(this.#folder);
  }
}
