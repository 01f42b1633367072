import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { GroupCommit } from '../concurrency/group-commit.js';
import { settleAll } from '../concurrency/settle.js';
import { isDiskFull } from '../errors.js';
import { type FileSystem, type HeldFile, lastingIdentityOf } from '../files/file-system.js';
import { ID_LENGTH, KEY_LENGTH } from '../key.js';
import { IndexDamage } from '../pages/page-file.js';
import type { FileName } from './record.js';

export const TOKEN_LENGTH = 16;
const GENERATION_LENGTH = 6;
const TEXT_START = GENERATION_LENGTH + 1;
/** It divides a sector, so a power cut tears no entry. */
const ENTRY_LENGTH = 128;
const CHECKSUM_START = ENTRY_LENGTH - 4;
const ENTRIES_PER_READ = 1024;
/** Written ahead, so that a full disk still has room to record deletions. */
const RESERVED_ENTRIES = 1024;

/** Stands for the folder of deletion marks in place of a tree. */
export const MARK_SLOT = 255;

/** An entry for this says that later ones found no room. */
const OVERFLOW_SLOT = 254;

export interface JournalEntry extends FileName {
  /** Unique to the write that added the entry. The trees that the write concerns are stamped with it. */
  readonly token: string;
}

export const randomToken = (): string => randomBytes(12).toString('base64url');

/** Tokens that are as unique as random ones, and cost no call to the system. */
export function tokenSeries(): () => string {
  const start = randomToken().slice(0, 9);
  let count = 0;
  return () => {
    count++;
    return start + count.toString(36).padStart(TOKEN_LENGTH - start.length, '0');
  };
}

function encodeEntries(generation: number, token: string, names: readonly FileName[]): Buffer {
  const bytes = Buffer.allocUnsafe(names.length * ENTRY_LENGTH).fill(0);
  names.forEach(({ slot, key, id }, index) => {
    const start = index * ENTRY_LENGTH;
    bytes.writeUintBE(generation, start, GENERATION_LENGTH);
    bytes[start + GENERATION_LENGTH] = slot;
    bytes.write(key + id + token, start + TEXT_START, 'latin1');
    bytes.writeUint32BE(crc32(bytes.subarray(start, start + CHECKSUM_START)), start + CHECKSUM_START);
  });
  return bytes;
}

/** Nothing if the entry is of another generation. */
function decodeEntry(bytes: Buffer, generation: number): JournalEntry | undefined {
  if (bytes.length < ENTRY_LENGTH || crc32(bytes.subarray(0, CHECKSUM_START)) !== bytes.readUint32BE(CHECKSUM_START)) {
    throw new IndexDamage('an entry of the journal does not match its checksum');
  }
  if (bytes.readUintBE(0, GENERATION_LENGTH) !== generation) return undefined;
  const text = bytes.toString('latin1', TEXT_START, TEXT_START + KEY_LENGTH + ID_LENGTH + TOKEN_LENGTH);
  const [key, id] = [text.slice(0, KEY_LENGTH), text.slice(KEY_LENGTH, -TOKEN_LENGTH)];
  return { slot: bytes[GENERATION_LENGTH]!, key, id, token: text.slice(-TOKEN_LENGTH) };
}

/**
 * The names that may have appeared or gone since the metabase was last written. After a crash, each is compared with
 * the files, so an entry that is stale does no harm. Two files take turns: one for each generation.
 */
export class Journal {
  readonly #files: readonly HeldFile[];
  readonly #appends = new GroupCommit(async (groups: (readonly FileName[])[]) => {
    const token = await this.#append(groups.flat());
    return groups.map(() => token);
  });
  readonly #nextToken = tokenSeries();
  #hasOverflowed = false;
  #joinable: { readonly names: FileName[]; readonly written: Promise<string> } | undefined;
  generation = 0;
  /** The entries of this generation. */
  length = 0;

  private constructor(files: readonly HeldFile[]) {
    this.#files = files;
  }

  static async open(files: FileSystem, folder: string, mode: 'read' | 'update'): Promise<Journal> {
    const opened: HeldFile[] = [];
    try {
      for (const name of ['journal-0', 'journal-1']) opened.push(await files.hold(join(folder, name), mode));
      return new Journal(opened);
    } catch (error) {
      await Promise.allSettled(opened.map((file) => file.close()));
      throw error;
    }
  }

  /** What a copy of the journal does not share with it. */
  async identity(): Promise<string> {
    return lastingIdentityOf(await this.#files[0]!.stats());
  }

  /** Drops all entries. Blank ones have a checksum too, so that a page of zeros is seen to be damage. */
  async clear(): Promise<void> {
    const blank = encodeEntries(0, '', [{ slot: 0, key: '', id: '' }]);
    for (const file of this.#files) {
      const entries = Math.max(RESERVED_ENTRIES, Math.ceil((await file.stats()).size / ENTRY_LENGTH));
      await file.write(0, [Buffer.alloc(entries * ENTRY_LENGTH, blank)]);
      await file.sync();
    }
  }

  async read(generation: number): Promise<JournalEntry[]> {
    const entries: JournalEntry[] = [];
    for (let count = 1; ; count = ENTRIES_PER_READ) {
      const read = await this.#files[generation % 2]!.read(entries.length * ENTRY_LENGTH, count * ENTRY_LENGTH);
      if (read.length === 0 && entries.length >= RESERVED_ENTRIES) return entries;
      const bytes = Buffer.from(read.buffer, read.byteOffset, read.length);
      for (let start = 0; start === 0 || start < bytes.length; start += ENTRY_LENGTH) {
        const entry = decodeEntry(bytes.subarray(start, start + ENTRY_LENGTH), generation);
        if (entry === undefined) return entries;
        if (entry.slot === OVERFLOW_SLOT) throw new IndexDamage('the disk was too full for its journal');
        entries.push(entry);
      }
    }
  }

  /** Gives the entry's token once it is durable. Entries that are written together get the same promise. */
  announce(name: FileName): Promise<string> {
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
    this.#hasOverflowed = false;
  }

  async close(): Promise<void> {
    await settleAll(this.#files.map((file) => file.close()));
  }

  async #append(names: readonly FileName[]): Promise<string> {
    this.#joinable = undefined;
    const token = this.#nextToken();
    const file = this.#files[this.generation % 2]!;
    try {
      if (!this.#hasOverflowed) {
        file.writeNow(this.length * ENTRY_LENGTH, encodeEntries(this.generation, token, names));
        await file.sync();
      }
    } catch (error) {
      if (!isDiskFull(error)) throw error;
      // Deleting is the way out, and must go on. A crash before the metabase is next written then costs a rebuild.
      file.writeNow(0, encodeEntries(this.generation, token, [{ slot: OVERFLOW_SLOT, key: '', id: '' }]));
      await file.sync();
      this.#hasOverflowed = true;
    }
    this.length += names.length;
    return token;
  }
}
