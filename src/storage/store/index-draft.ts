import { messageOf } from '../../core/errors.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { Metabase } from '../metabase/metabase.js';
import { OrderedStore } from '../metabase/ordered-store.js';
import { SCHEMA_VERSION } from '../metabase/tables.js';
import type { Settings } from '../options.js';
import { IndexDamage } from '../pages/page-file.js';
import { Note } from './notes.js';

/** The IDs of the trees that were found to be of another time. Only the metabase that is being replaced could tell. */
export interface Doubts {
  readonly outOfStep: readonly string[];
  readonly mixed: readonly string[];
}

export interface DraftNote extends Doubts {
  /** The totals so far. They are not kept in their usual place, where they would declare the metabase complete. */
  readonly summary: Metabase['summary'];
  readonly savedAt: number;
}

interface DraftUse {
  /**
   * There is a sound metabase to fall back on. Otherwise what cannot be written is kept in memory, so that a full disk
   * does not keep the store from being read and cleared.
   */
  readonly isOptional: boolean;
  readonly isInMemory: boolean;
}

/** Nothing unless this is a draft that this release can go on with. */
export function draftNoteOf(metabase: Metabase): DraftNote | undefined {
  const note = metabase.store.getJson<DraftNote>(Note.draft);
  return note?.summary.schema === SCHEMA_VERSION ? note : undefined;
}

/** A metabase that is being filled. It answers nobody, and what has been saved of it serves the next rebuild. */
export class IndexDraft {
  readonly metabase: Metabase;
  /** Whether an earlier rebuild has left something in it. */
  readonly isResumed: boolean;
  doubts: Doubts;
  /** Whether a write of it has failed for good. */
  hasFailed = false;
  readonly #settings: Settings;
  readonly #isOptional: boolean;
  #isInMemory: boolean;
  #writing = Promise.resolve();

  constructor(settings: Settings, path: string, { isOptional, isInMemory }: DraftUse, earlier?: Metabase) {
    const note = earlier && draftNoteOf(earlier);
    this.metabase = earlier ?? new Metabase(new OrderedStore(settings.files, path));
    Object.assign(this.metabase.summary, note?.summary);
    this.isResumed = earlier !== undefined;
    this.doubts = { outOfStep: note?.outOfStep ?? [], mixed: note?.mixed ?? [] };
    this.#settings = settings;
    this.#isOptional = isOptional;
    this.#isInMemory = isInMemory;
  }

  addDoubts({ outOfStep, mixed }: Doubts): void {
    this.doubts = {
      outOfStep: [...new Set([...this.doubts.outOfStep, ...outOfStep])],
      mixed: [...new Set([...this.doubts.mixed, ...mixed])],
    };
  }

  /** Call it after each change. It saves them once there are enough. */
  relieve(): Promise<void> {
    if (!this.#isFull()) return Promise.resolve();
    this.#writing = this.#writing.then(() => (this.#isFull() ? this.#save() : undefined));
    return this.#writing;
  }

  /** Declares it complete, up to this generation of the journal. */
  finish(generation: number): Promise<void> {
    this.metabase.store.delete(Note.draft);
    return this.#write(generation);
  }

  /** Closes it, and says whether its file is of use to a later rebuild. Nothing may be under way. */
  async putAside(): Promise<boolean> {
    // After a failed `finish`, another write would leave a complete metabase that is not kept up to date.
    if (!this.hasFailed) await this.#save().catch(ignoreFailure);
    await this.metabase.store.close();
    return !this.hasFailed && !this.#isInMemory;
  }

  #isFull(): boolean {
    return !this.#isInMemory && this.metabase.store.pending >= this.#settings.checkpointSize;
  }

  #save(): Promise<void> {
    const note: DraftNote = { ...this.doubts, summary: this.metabase.summary, savedAt: Date.now() };
    this.metabase.store.setJson(Note.draft, note);
    return this.#write();
  }

  async #write(generation?: number): Promise<void> {
    this.metabase.freeze(generation);
    try {
      if (!this.#isInMemory) await this.metabase.store.writeFrozen();
    } catch (error) {
      this.hasFailed = this.#isOptional || error instanceof IndexDamage;
      if (this.hasFailed) throw error;
      this.#settings.log('error', `Cannot write the metabase; it is kept in memory for now: ${messageOf(error)}`);
      this.#isInMemory = true;
    }
  }
}
