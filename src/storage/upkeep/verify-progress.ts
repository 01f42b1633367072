import { join } from 'node:path';
import { ignoreFailure } from '../concurrency/settle.js';
import { lastingIdentityOf } from '../files/file-system.js';
import type { Key } from '../key.js';
import type { Metabase } from '../metabase/metabase.js';
import type { ObjectRecord } from '../metabase/record.js';
import { Note, isRecent } from '../store/notes.js';
import type { ScanProgress, StorageProblem } from '../store/scan.js';
import type { Store } from '../store/store.js';
import type { Volume } from '../store/volume.js';
import { DESCRIPTOR_FILE } from '../tree/descriptor.js';

interface Position extends ScanProgress {
  /** Every object up to this one has been read. */
  readonly after: Key;
  readonly situation: string;
  readonly savedAt: number;
}

/** What a copy of the tree does not share with it. */
async function identityOf({ tree, listing, isPresent }: Volume): Promise<string> {
  const stats = await tree.files.stats(join(listing.path, DESCRIPTOR_FILE)).catch(ignoreFailure);
  return isPresent && stats ? `${listing.path} ${lastingIdentityOf(stats)}` : 'away';
}

/** What was found holds only for the very same disks, under the same rule. */
async function situationOf({ metabase, volumes, erasure }: Store): Promise<string> {
  return JSON.stringify([metabase.summary.identity, erasure, await Promise.all(volumes.map(identityOf))]);
}

/** How far a verification has come, and what it has found. It is noted in the metabase, so a rebuild drops it. */
export class VerifyProgress {
  after: Key | undefined;
  totals: ScanProgress = { objects: 0, bytes: 0 };
  readonly #findings = new Map<Key, readonly StorageProblem[]>();
  readonly #situation: string;
  /** Nothing for a run that leaves no notes. */
  readonly #metabase: Metabase | undefined;

  private constructor(situation: string, metabase: Metabase | undefined) {
    this.#situation = situation;
    this.#metabase = metabase;
  }

  /** If `run` fails, the next one may go on from there. One that begins beside another reads everything itself. */
  static async during<Result>(
    store: Store,
    resume: boolean | undefined,
    run: (progress: VerifyProgress) => Promise<Result>,
  ): Promise<Result> {
    const situation = await situationOf(store);
    if (store.isBeingVerified) return run(new VerifyProgress(situation, undefined));
    store.isBeingVerified = true;
    try {
      const progress = new VerifyProgress(situation, store.metabase);
      progress.#takeUp(store, resume);
      const result = await run(progress);
      progress.#dropNotes();
      // Else a crash would have the next run take this one for unfinished.
      await store.index.flush();
      return result;
    } finally {
      store.isBeingVerified = false;
    }
  }

  get problems(): StorageProblem[] {
    return [...this.#findings.values()].flat();
  }

  /** The objects, of these or of all, whose problems remain. */
  unmended(keys: readonly Key[] = [...this.#findings.keys()]): Key[] {
    return keys.filter((key) => this.#findings.get(key)?.some(({ repaired }) => !repaired));
  }

  /** Problems that were found earlier and have gone since stay in the report, as repaired. */
  found(key: Key, problems: readonly StorageProblem[]): void {
    const gone = (this.#findings.get(key) ?? []).filter(
      (earlier) => !problems.some(({ path }) => path === earlier.path),
    );
    const all = [...gone.map((problem) => ({ ...problem, repaired: true })), ...problems];
    if (all.length === 0) return;
    this.#findings.set(key, all);
    if (this.#metabase) this.#metabase.store.setJson(Note.findings + key, all);
  }

  passed(key: Key, living: ObjectRecord | undefined): void {
    this.after = key;
    const { objects, bytes } = this.totals;
    if (living?.copies.length) this.totals = { objects: objects + 1, bytes: bytes + living.header.size };
    this.#notePosition();
  }

  #notePosition(): void {
    const position: Position = {
      ...this.totals,
      after: this.after ?? '',
      situation: this.#situation,
      savedAt: Date.now(),
    };
    if (this.#metabase) this.#metabase.store.setJson(Note.verification, position);
  }

  #takeUp({ metabase, settings }: Store, resume: boolean | undefined): void {
    const earlier = metabase.store.getJson<Position>(Note.verification);
    const isWanted = earlier !== undefined && (resume ?? isRecent(earlier.savedAt));
    const goesOn = isWanted && earlier.situation === this.#situation;
    for (const key of metabase.store.suffixes(Note.findings)) {
      const problems = metabase.store.getJson<StorageProblem[]>(Note.findings + key)!;
      metabase.store.delete(Note.findings + key);
      // A run that has to read everything anew finds the others again.
      if (isWanted) this.found(key, goesOn ? problems : problems.filter(({ repaired }) => repaired));
    }
    if (goesOn && earlier.after !== '') {
      this.after = earlier.after;
      this.totals = { objects: earlier.objects, bytes: earlier.bytes };
      settings.log('info', `The verification of ${settings.path} goes on after ${earlier.objects} objects.`);
    }
    this.#notePosition();
  }

  #dropNotes(): void {
    for (const key of this.#findings.keys()) this.#metabase?.store.delete(Note.findings + key);
    this.#metabase?.store.delete(Note.verification);
  }
}
