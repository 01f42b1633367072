import { setImmediate } from 'node:timers/promises';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { NeoError } from '../../core/errors.js';
import { visitAll } from '../concurrency/settle.js';
import { unlessMissing } from '../files/durable.js';
import { type Key, containerOf, keyOf, objectOf } from '../key.js';
import type { Metabase } from '../metabase/metabase.js';
import { type FileName, fileAddress, fileOf } from '../metabase/record.js';
import { Table } from '../metabase/tables.js';
import type { TreeEntry } from '../tree/tree-paths.js';
import type { IndexDraft } from './index-draft.js';
import { Note } from './notes.js';
import { FILES_AT_ONCE } from './scan.js';
import type { Volume } from './volume.js';

const PAGE = 256;

const partNote = (slot: number, name: Key): string => Note.parts + String.fromCharCode(slot) + name;

/**
 * What a rebuild that was broken off had read. Anything may have happened to the trees since, so only one thing is
 * taken on trust: a file that still has its name still holds the same header, since the name is that header's hash.
 */
export class EarlierScan {
  readonly #draft: IndexDraft;
  readonly #metabase: Metabase;
  readonly #signal: Cancellation | undefined;
  /** By slot: how many of the files that were read have not been come across again. */
  readonly #unseen = new Map<number, number>();

  private constructor(draft: IndexDraft, signal: Cancellation | undefined) {
    this.#draft = draft;
    this.#metabase = draft.metabase;
    this.#signal = signal;
  }

  /** Clears the draft of all but the sound files of these volumes. */
  static async takeUp(
    draft: IndexDraft,
    volumes: readonly Volume[],
    signal: Cancellation | undefined,
  ): Promise<EarlierScan> {
    const { metabase } = draft;
    const { trees } = metabase.summary;
    const scan = new EarlierScan(draft, signal);
    for (const file of metabase.strays()) metabase.setStray(file, false);
    for (const file of metabase.damaged()) metabase.setDamaged(file, false);
    for await (const keys of scan.#pages(Table.garbage)) for (const key of keys) metabase.setMark(key, false);
    const kept = new Set(volumes.filter(({ slot, listing }) => trees[slot]?.id === listing.id).map(({ slot }) => slot));
    for await (const files of scan.#files()) {
      for (const file of files) {
        if (kept.has(file.slot)) scan.#expect(file);
        else metabase.removeFile(file);
      }
    }
    for (const slot of Object.keys(trees).map(Number)) if (!kept.has(slot)) delete trees[slot];
    return scan;
  }

  /** Whether this file need not be read again. Ask once for each. */
  recognize({ slot }: Volume, entry: TreeEntry): boolean {
    const unseen = this.#unseen.get(slot) ?? 0;
    if (unseen === 0 || !this.#holds(slot, entry)) return false;
    this.#unseen.set(slot, unseen - 1);
    return true;
  }

  /** Call it once the volume has been listed. */
  async forgetGone({ slot, tree }: Volume): Promise<void> {
    if (!this.#unseen.get(slot)) return;
    for await (const files of this.#files(slot)) {
      await visitAll(files, FILES_AT_ONCE, async (file) => {
        const stats = await unlessMissing(tree.files.stats(tree.paths.pathOf(fileAddress(file))));
        if (stats === undefined) this.#metabase.removeFile(file);
      });
    }
  }

  /** For a volume that could not be listed to its end, so that any of its files may be gone. */
  async forgetAll({ slot }: Volume): Promise<void> {
    if (!this.#unseen.get(slot)) return;
    for await (const files of this.#files(slot)) for (const file of files) this.#metabase.removeFile(file);
  }

  async end(): Promise<void> {
    for await (const names of this.#pages(Note.parts)) {
      for (const name of names) this.#metabase.store.delete(Note.parts + name);
    }
  }

  #expect({ key, slot, id }: FileName): void {
    this.#unseen.set(slot, (this.#unseen.get(slot) ?? 0) + 1);
    // A part's name does not say whose part it is.
    if (id !== objectOf(key)) this.#metabase.store.setJson(partNote(slot, containerOf(key) + id), key);
  }

  #holds(slot: number, entry: TreeEntry): boolean {
    let name: Key;
    try {
      name = keyOf(entry);
    } catch (error) {
      if (error instanceof NeoError) return false;
      throw error;
    }
    const key = this.#metabase.store.getJson<Key>(partNote(slot, name)) ?? name;
    return this.#metabase.hasFile({ key, slot, id: objectOf(name) });
  }

  async *#files(slot?: number): AsyncIterable<FileName[]> {
    for await (const keys of this.#pages(Table.objects)) {
      const files = keys.flatMap((key) => this.#metabase.record(key)!.copies.map((copy) => fileOf(key, copy)));
      yield files.filter((file) => slot === undefined || file.slot === slot);
    }
  }

  async *#pages(table: string): AsyncIterable<string[]> {
    for (const keys of this.#metabase.store.suffixPages(table, PAGE)) {
      yield keys;
      await this.#draft.relieve();
      await setImmediate();
      throwIfAborted(this.#signal, 'The rebuild');
    }
  }
}
