import { randomInt } from 'node:crypto';
import { dirname, join, sep } from 'node:path';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { settleAll } from '../concurrency/settle.js';
import { isMissing, systemCodeOf } from '../errors.js';
import { makeDirectoryDurably, writeSynced } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { RECORD_PREFIX_LENGTH, recordPrefix } from './combined.js';
import type { Extent } from './object-file.js';
import type { TreePaths } from './tree-paths.js';

export const SCRATCH_FOLDER = '.tmp';
/** Objects up to this size share files. */
export const MAX_COMBINED_OBJECT_SIZE = 128 * 1024;
export const BATCH_LIMITS = { concurrency: 4, maxCount: 128, maxWeight: 8 * 1024 * 1024 };
const MAX_KNOWN_DIRECTORIES = 8192;
/** A refusal may be a passing one, so links are tried again after this many batches. */
const BATCHES_WITHOUT_LINKS = 32;
const NO_HARD_LINKS = new Set(['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS', 'EMLINK', 'EXDEV', 'EISDIR', 'EINVAL']);

/** An object in memory, about to be stored. */
export interface NewFile {
  readonly address: ObjectAddress;
  readonly id: Uint8Array;
  readonly chunks: readonly Uint8Array[];
  readonly size: number;
  /** Its name must not appear before this resolves. */
  readonly announced?: Promise<void> | undefined;
}

/** Gives files their names in a tree: the data is synced, then the name appears, then the directory is synced. */
export class TreeWriter {
  /** The folder of temporary files. */
  readonly scratch: string;
  readonly #files: FileSystem;
  readonly #paths: TreePaths;
  readonly #directories = new Map<string, Promise<void>>();
  readonly #batches = new GroupCommit((batch: NewFile[]) => this.#writeEach(batch), {
    ...BATCH_LIMITS,
    weigh: ({ size }) => size,
  });
  /** A leftover may be a link to a combined file, so its name must never be given out again. */
  #temporaries = randomInt(2 ** 47);
  #refusedLinks = 0;
  #batchesUntilLinks = 0;
  /** Temporary files that could not be removed. */
  readonly #leftovers = new Set<string>();

  constructor(files: FileSystem, paths: TreePaths) {
    this.#files = files;
    this.#paths = paths;
    this.scratch = join(paths.root, SCRATCH_FOLDER);
  }

  /** With `sweep`, clears away what a crash left half written. */
  async prepare(sweep: boolean): Promise<void> {
    this.#directories.clear();
    await makeDirectoryDurably(this.#files, this.scratch);
    if (!sweep) return;
    for await (const { name, isDirectory } of this.#files.list(this.scratch)) {
      if (!isDirectory && /^\d+$/.test(name)) this.#leftovers.add(join(this.scratch, name));
    }
    await this.discardLeftovers();
  }

  async discardLeftovers(): Promise<void> {
    for (const path of [...this.#leftovers]) await this.discard(path);
  }

  temporaryPath(): string {
    return `${this.scratch}${sep}${this.#temporaries++}`;
  }

  async discard(temporary: string): Promise<void> {
    try {
      await this.#files.unlink(temporary);
    } catch (error) {
      if (!isMissing(error)) return void this.#leftovers.add(temporary);
    }
    this.#leftovers.delete(temporary);
  }

  /** A small object shares a file with those that are written at the same time. */
  write(file: NewFile): Promise<Extent> {
    return file.size <= MAX_COMBINED_OBJECT_SIZE ? this.#batches.add(file) : this.#writePlain(file);
  }

  /** Each name that exists is replaced, in one step. */
  async writeTogether(batch: readonly NewFile[]): Promise<Extent[]> {
    return settleAll(await this.#writeEach(batch));
  }

  /** Gives a synced temporary file its name. */
  async publish(temporary: string, address: ObjectAddress, announced?: Promise<void>): Promise<void> {
    const directory = this.#paths.directoryOf(address);
    await Promise.all([this.#ensureDirectory(directory), announced]);
    await this.#files.rename(temporary, this.#paths.pathOf(address));
    await this.#files.syncDirectory(directory);
  }

  /** Each file is done as soon as its own directory is synced, so its caller works on while the others wait. */
  async #writeEach(batch: readonly NewFile[]): Promise<Promise<Extent>[]> {
    if (batch.length < 2 || this.#batchesUntilLinks-- > 0) return batch.map((file) => this.#writePlain(file));
    const combined = await this.#writeCombined(batch);
    this.#refusedLinks = combined ? 0 : this.#refusedLinks + 1;
    if (this.#refusedLinks > 1) this.#batchesUntilLinks = BATCHES_WITHOUT_LINKS;
    return combined ?? batch.map((file) => this.#writePlain(file));
  }

  async #writePlain({ address, chunks, size, announced }: NewFile): Promise<Extent> {
    const temporary = this.temporaryPath();
    try {
      await writeSynced(this.#files, temporary, chunks);
      await this.publish(temporary, address, announced);
      return { offset: 0, size };
    } catch (error) {
      await this.discard(temporary);
      throw error;
    }
  }

  /** Nothing, when the file system turns out to have no hard links. */
  async #writeCombined(batch: readonly NewFile[]): Promise<Promise<Extent>[] | undefined> {
    const chunks: Uint8Array[] = [];
    let end = 0;
    const extents = batch.map((file) => {
      chunks.push(recordPrefix(file.id, file.size), ...file.chunks);
      end += RECORD_PREFIX_LENGTH + file.size;
      return { offset: end - file.size, size: file.size };
    });
    const homes = batch.map(({ address }) => this.#paths.directoryOf(address));
    const directories = [...new Set(homes)];
    const temporary = this.temporaryPath();
    try {
      await settleAll([
        writeSynced(this.#files, temporary, chunks),
        ...directories.map((directory) => this.#ensureDirectory(directory)),
        ...new Set(batch.flatMap(({ announced }) => announced ?? [])),
      ]);
      const linked = await settleAll(batch.map(({ address }) => this.#link(temporary, this.#paths.pathOf(address))));
      if (linked.includes(false)) return void (await this.discard(temporary));
    } catch (error) {
      await this.discard(temporary);
      throw error;
    }
    const discarded = this.discard(temporary);
    const sync = (directory: string): Promise<void> => this.#files.syncDirectory(directory).finally(() => discarded);
    const syncs = new Map(directories.map((directory) => [directory, sync(directory)]));
    return extents.map((extent, index) => syncs.get(homes[index]!)!.then(() => extent));
  }

  async #link(existing: string, path: string): Promise<boolean> {
    try {
      await this.#files.link(existing, path);
      return true;
    } catch (error) {
      const code = systemCodeOf(error) ?? '';
      if (NO_HARD_LINKS.has(code)) return false;
      if (code !== 'EEXIST') throw error;
    }
    const temporary = this.temporaryPath();
    if (!(await this.#link(existing, temporary))) return false;
    try {
      await this.#files.rename(temporary, path);
      return true;
    } catch (error) {
      await this.discard(temporary);
      throw error;
    }
  }

  #ensureDirectory(directory: string): Promise<void> {
    if (directory === this.#paths.root) return Promise.resolve();
    let made = this.#directories.get(directory);
    if (made === undefined) {
      if (this.#directories.size >= MAX_KNOWN_DIRECTORIES) this.#directories.clear();
      made = this.#ensureDirectory(dirname(directory)).then(() => this.#makeDirectory(directory));
      made.catch(() => this.#directories.delete(directory));
      this.#directories.set(directory, made);
    }
    return made;
  }

  // It never makes the root: where that is gone, so is the disk that it was on.
  async #makeDirectory(directory: string): Promise<void> {
    await this.#files.makeDirectory(directory).catch((error: unknown) => {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    });
    await this.#files.syncDirectory(dirname(directory));
  }
}
