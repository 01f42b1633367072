import { join } from 'node:path';
import { utf8ToBytes } from '../../core/bytes.js';
import { DecodeError, NeoError } from '../../core/errors.js';
import { readText } from '../../core/text.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { ignoreFailure } from '../concurrency/settle.js';
import { isDiskFull, isMissing } from '../errors.js';
import {
  listNames,
  makeDirectoryDurably,
  readSettingsFile,
  unlessMissing,
  writeFileDurably,
} from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { ID_LENGTH, containerOf, objectOf, rawId, textId } from '../key.js';

/** An object's `Key`, or a container's `RawId`. */
type Marked = string;

function parseMark(name: string): Marked | undefined {
  try {
    const ids = name.split('.');
    return ids.length <= 2 ? ids.reduce((key, id) => rawId(id) + key, '') : undefined;
  } catch (error) {
    if (error instanceof NeoError) return undefined;
    throw error;
  }
}

const SPARE_NAMES = ['0', '1', '2', '3', '4', '5', '6', '7'];

/** Empty files that are renamed into marks when the disk can make no new file, and back when those are lifted. */
export class SpareMarks {
  /** How many have become marks. While that rises, deletions are getting through. */
  spent = 0;
  readonly #files: FileSystem;
  readonly #folder: string;
  #ready: string[] = [];
  #lacking: string[] = [];

  constructor(files: FileSystem, folder: string) {
    this.#files = files;
    this.#folder = folder;
  }

  async prepare(): Promise<void> {
    const found = await listNames(this.#files, this.#folder);
    this.#ready = SPARE_NAMES.filter((name) => found.includes(name));
    this.#lacking = SPARE_NAMES.filter((name) => !found.includes(name));
    if (this.#lacking.length === 0) return;
    await this.#files.makeDirectory(this.#folder).catch(ignoreFailure);
    const create = async (path: string): Promise<void> => (await this.#files.open(path, 'create')).close();
    for (let isRestocked: boolean | undefined = true; isRestocked;) {
      isRestocked = await this.#restock(create).catch(ignoreFailure);
    }
  }

  /** Whether there was one to become this mark. */
  async spend(mark: string): Promise<boolean> {
    const name = this.#ready.pop();
    if (name === undefined) return false;
    await this.#files.rename(join(this.#folder, name), mark).finally(() => this.#lacking.push(name));
    this.spent++;
    return true;
  }

  /** Whether the mark was needed as a spare, and is gone from its place. */
  async recycle(mark: string): Promise<boolean> {
    return (await this.#restock((path) => this.#files.rename(mark, path)).catch(ignoreFailure)) ?? false;
  }

  async #restock(make: (path: string) => Promise<void>): Promise<boolean> {
    const name = this.#lacking.pop();
    if (name === undefined) return false;
    try {
      await make(join(this.#folder, name));
    } catch (error) {
      this.#lacking.push(name);
      throw error;
    }
    this.#ready.push(name);
    return true;
  }
}

/** A folder of empty files, each named for an object or a container that is deleted, and not yet collected. */
export class MarkFolder {
  readonly #files: FileSystem;
  readonly #folder: string;
  readonly #spares: SpareMarks;
  readonly #syncs = new GroupCommit<void>(() => this.#files.syncDirectory(this.#folder));

  constructor(files: FileSystem, folder: string, spares: SpareMarks) {
    this.#spares = spares;
    this.#files = files;
    this.#folder = folder;
  }

  /** It also makes durable what a killed process left unsynced. */
  async prepare(): Promise<void> {
    await makeDirectoryDurably(this.#files, this.#folder);
    await this.#files.syncDirectory(this.#folder);
  }

  async *list(): AsyncIterable<Marked> {
    // A store that is opened read-only may lack the folder.
    if ((await unlessMissing(this.#files.stats(this.#folder))) === undefined) return;
    for await (const { name, isDirectory } of this.#files.list(this.#folder)) {
      const marked = isDirectory ? undefined : parseMark(name);
      if (marked !== undefined) yield marked;
    }
  }

  async has(marked: Marked): Promise<boolean> {
    return (await unlessMissing(this.#files.stats(this.#pathOf(marked)))) !== undefined;
  }

  /**
   * Calls `note` with what the folder now says. After a failure, a mark that may be there counts as there: else a
   * later put would be acknowledged under it, and lost to the next rebuild.
   */
  async set(marked: Marked, present: boolean, note: (present: boolean) => void): Promise<void> {
    const path = this.#pathOf(marked);
    try {
      if (present) await this.#create(path);
      else if (!(await this.#spares.recycle(path))) await unlessMissing(this.#files.unlink(path));
      await this.#syncs.add();
    } catch (error) {
      if (present) note(await this.#files.stats(path).then(Boolean, (cause: unknown) => !isMissing(cause)));
      throw error;
    }
    note(present);
  }

  async #create(path: string): Promise<void> {
    try {
      await (await this.#files.open(path, 'create')).close();
    } catch (error) {
      if (!isDiskFull(error) || !(await this.#spares.spend(path))) throw error;
    }
  }

  #pathOf(marked: Marked): string {
    const container = textId(containerOf(marked));
    return join(this.#folder, marked.length === ID_LENGTH ? container : `${textId(objectOf(marked))}.${container}`);
  }
}

export function parseEpoch(bytes: Uint8Array, path: string): bigint {
  const text = readText(bytes, path).trim();
  if (/^\d{1,20}$/.test(text) && BigInt(text) < 2n ** 64n) return BigInt(text);
  throw new DecodeError(`Cannot read ${path}: it must hold the current epoch, as a decimal number.`);
}

export async function readEpoch(files: FileSystem, folder: string): Promise<bigint> {
  const path = join(folder, 'epoch');
  const bytes = await readSettingsFile(files, path);
  return bytes === undefined ? 0n : parseEpoch(bytes, path);
}

export function writeEpoch(files: FileSystem, folder: string, epoch: bigint): Promise<void> {
  return writeFileDurably(files, join(folder, 'epoch'), utf8ToBytes(`${epoch}\n`));
}
