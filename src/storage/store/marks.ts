import { join } from 'node:path';
import { utf8ToBytes } from '../../core/bytes.js';
import { DecodeError, NeoError } from '../../core/errors.js';
import { readText } from '../../core/text.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { isMissing } from '../errors.js';
import { makeDirectoryDurably, readSettingsFile, unlessMissing, writeFileDurably } from '../files/durable.js';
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

/** A folder of empty files, each named for an object or a container that is deleted, and not yet collected. */
export class MarkFolder {
  readonly #files: FileSystem;
  readonly #folder: string;
  readonly #syncs = new GroupCommit<void>(() => this.#files.syncDirectory(this.#folder));

  constructor(files: FileSystem, folder: string) {
    this.#files = files;
    this.#folder = folder;
  }

  /** It also makes durable what a killed process left unsynced. */
  async prepare(): Promise<void> {
    await makeDirectoryDurably(this.#files, this.#folder);
    await this.#files.syncDirectory(this.#folder);
  }

  async *list(): AsyncIterable<Marked> {
    for await (const { name } of this.#files.list(this.#folder)) {
      const marked = parseMark(name);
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
      if (present) await (await this.#files.open(path, 'create')).close();
      else await unlessMissing(this.#files.unlink(path));
      await this.#syncs.add();
    } catch (error) {
      if (present) note(await this.#files.stats(path).then(Boolean, (cause: unknown) => !isMissing(cause)));
      throw error;
    }
    note(present);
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
