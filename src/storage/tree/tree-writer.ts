import { dirname } from 'node:path';
import { systemCodeOf } from '../../core/errors.js';
import type { ObjectAddress } from '../../neofs/model/ids.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { settleAll } from '../concurrency/settle.js';
import type { FileSystem } from '../files/file-system.js';
import { RECORD_PREFIX_LENGTH, recordPrefix } from './combined.js';
import type { Extent } from './object-file.js';
import { Scratch } from './scratch.js';
import type { TreePaths } from './tree-paths.js';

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
  /** Its name must not appear before this has been called, and has resolved. */
  readonly announce?: (() => Promise<void>) | undefined;
}

/** Gives files their names in a tree: the data is synced, then the name appears, then the directory is synced. */
export class TreeWriter {
  readonly scratch: Scratch;
  readonly #files: FileSystem;
  readonly #paths: TreePaths;
  readonly #directories = new Map<string, Promise<void>>();
  readonly #batches = new GroupCommit((batch: NewFile[]) => this.#writeEach(batch), {
    ...BATCH_LIMITS,
    weigh: ({ size }) => size,
  });
  #refusedLinks = 0;
  #batchesUntilLinks = 0;

  constructor(files: FileSystem, paths: TreePaths) {
    this.#files = files;
    this.#paths = paths;
    this.scratch = new Scratch(files, paths.root);
  }

  /** With `sweep`, clears away what a crash left half written. */
  async prepare(sweep: boolean): Promise<void> {
    this.#directories.clear();
    await this.scratch.prepare(sweep);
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
  async publish(temporary: string, address: ObjectAddress, announce?: NewFile['announce']): Promise<void> {
    const directory = this.#paths.directoryOf(address);
    await Promise.all([this.#ensureDirectory(directory), announce?.()]);
    await this.#files.rename(temporary, this.#paths.pathOf(address));
    await this.#files.syncDirectory(directory);
  }

  /** Each file is done as soon as its own directory is synced, so its caller works on while the others wait. */
  async #writeEach(batch: readonly NewFile[]): Promise<Promise<Extent>[]> {
    const writeApart = (): Promise<Extent>[] => batch.map((file) => this.#writePlain(file));
    if (batch.length < 2) return writeApart();
    if (this.#batchesUntilLinks > 0) {
      this.#batchesUntilLinks--;
      return writeApart();
    }
    const combined = await this.#writeCombined(batch);
    this.#refusedLinks = combined ? 0 : this.#refusedLinks + 1;
    if (this.#refusedLinks > 1) this.#batchesUntilLinks = BATCHES_WITHOUT_LINKS;
    return combined ?? writeApart();
  }

  async #writePlain({ address, chunks, size, announce }: NewFile): Promise<Extent> {
    const temporary = await this.scratch.write(chunks, () => [announce?.()]);
    try {
      await this.publish(temporary, address);
      return { offset: 0, size };
    } catch (error) {
      await this.scratch.discard(temporary);
      throw error;
    }
  }

  /** Nothing, when the file system turns out to have no hard links. */
  async #writeCombined(batch: readonly NewFile[]): Promise<Promise<Extent>[] | undefined> {
    const chunks: Uint8Array[] = [];
    const extents: Extent[] = [];
    let end = 0;
    for (const file of batch) {
      chunks.push(recordPrefix(file.id, file.size), ...file.chunks);
      extents.push({ offset: end + RECORD_PREFIX_LENGTH, size: file.size });
      end += RECORD_PREFIX_LENGTH + file.size;
    }
    const homes = batch.map(({ address }) => this.#paths.directoryOf(address));
    const directories = [...new Set(homes)];
    const temporary = await this.scratch.write(chunks, () => [
      ...directories.map((directory) => this.#ensureDirectory(directory)),
      ...new Set(batch.map(({ announce }) => announce?.())),
    ]);
    let isLinked = false;
    try {
      const linked = await settleAll(batch.map(({ address }) => this.#link(temporary, this.#paths.pathOf(address))));
      isLinked = !linked.includes(false);
    } finally {
      if (!isLinked) await this.scratch.discard(temporary);
    }
    if (!isLinked) return undefined;
    const discarded = this.scratch.discard(temporary);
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
    const temporary = this.scratch.newPath();
    if (!(await this.#link(existing, temporary))) return false;
    try {
      await this.#files.rename(temporary, path);
      return true;
    } catch (error) {
      await this.scratch.discard(temporary);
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
