import { join } from 'node:path';
import { GroupCommit } from '../concurrency/group-commit.js';
import { settleAll } from '../concurrency/settle.js';
import { unlessMissing } from '../files/durable.js';
import type { FileSystem, OpenFile } from '../files/file-system.js';
import { ID_LENGTH, KEY_LENGTH } from '../key.js';
import type { FileName } from './record.js';

const GENERATION_LENGTH = 6;
const ENTRY_LENGTH = GENERATION_LENGTH + 1 + KEY_LENGTH + ID_LENGTH;
const ENTRIES_PER_READ = 1024;
/** Written ahead, so that a full disk still has room to record deletions. */
const RESERVED_SIZE = 128 * 1024;

/** Stands for the folder of deletion marks in place of a tree. */
export const MARK_SLOT = 255;

/**
 * The names that may have appeared or gone since the metabase was last written. After a crash, each is compared with
 * the files; so an entry that is stale or torn does no harm. Two files take turns: one for each generation.
 */
export class Journal {
  readonly #files: readonly OpenFile[];
  readonly #appends = new GroupCommit((groups: (readonly FileName[])[]) => this.#append(groups.flat()));
  #joinable: { readonly names: FileName[]; readonly written: Promise<void> } | undefined;
  generation = 0;
  /** The entries of this generation. */
  length = 0;

  private constructor(files: readonly OpenFile[]) {
    this.#files = files;
  }

  /** With `fresh`, earlier entries are dropped. */
  static async open(files: FileSystem, folder: string, fresh: boolean): Promise<Journal> {
    const opened: OpenFile[] = [];
    try {
      for (const path of [join(folder, 'journal-0'), join(folder, 'journal-1')]) {
        const existing = fresh ? undefined : await unlessMissing(files.open(path, 'update'));
        const file = existing ?? (await files.open(path, 'create'));
        opened.push(file);
        if (existing !== undefined) continue;
        await file.write(0, [new Uint8Array(RESERVED_SIZE)]);
        await file.sync();
      }
      await files.syncDirectory(folder);
      return new Journal(opened);
    } catch (error) {
      await Promise.allSettled(opened.map((file) => file.close()));
      throw error;
    }
  }

  async read(generation: number): Promise<FileName[]> {
    const names: FileName[] = [];
    for (;;) {
      const read = await this.#files[generation % 2]!.read(
        names.length * ENTRY_LENGTH,
        ENTRIES_PER_READ * ENTRY_LENGTH,
      );
      const bytes = Buffer.from(read.buffer, read.byteOffset, read.length);
      for (let start = 0; start < ENTRIES_PER_READ * ENTRY_LENGTH; start += ENTRY_LENGTH) {
        if (start + ENTRY_LENGTH > bytes.length || bytes.readUintBE(start, GENERATION_LENGTH) !== generation)
          return names;
        const text = bytes.toString('latin1', start + GENERATION_LENGTH + 1, start + ENTRY_LENGTH);
        names.push({
          slot: bytes[start + GENERATION_LENGTH]!,
          key: text.slice(0, KEY_LENGTH),
          id: text.slice(KEY_LENGTH),
        });
      }
    }
  }

  /** Resolves once the entry is durable. Entries that are written together get the same promise. */
  announce(name: FileName): Promise<void> {
    if (this.#joinable === undefined) {
      const names: FileName[] = [];
      this.#joinable = { names, written: this.#appends.add(names) };
      // Whoever announced may fail for another reason before they come to wait for it.
      this.#joinable.written.catch(() => undefined);
    }
    this.#joinable.names.push(name);
    return this.#joinable.written;
  }

  /** Nothing may be under way, and the metabase must hold all of the generation before the last. */
  begin(generation: number, length = 0): void {
    this.generation = generation;
    this.length = length;
  }

  async close(): Promise<void> {
    await settleAll(this.#files.map((file) => file.close()));
  }

  async #append(names: readonly FileName[]): Promise<void> {
    this.#joinable = undefined;
    const bytes = Buffer.allocUnsafe(names.length * ENTRY_LENGTH);
    names.forEach(({ slot, key, id }, index) => {
      const position = bytes.writeUintBE(this.generation, index * ENTRY_LENGTH, GENERATION_LENGTH);
      bytes[position] = slot;
      bytes.write(key + id, position + 1, 'latin1');
    });
    const file = this.#files[this.generation % 2]!;
    await file.write(this.length * ENTRY_LENGTH, [bytes]);
    await file.sync();
    this.length += names.length;
  }
}
