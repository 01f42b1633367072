import { randomInt } from 'node:crypto';
import { join, sep } from 'node:path';
import { settleAll } from '../concurrency/settle.js';
import { isMissing } from '../errors.js';
import { makeDirectoryDurably, withFile } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';

export const SCRATCH_FOLDER = '.tmp';

/** A tree's folder of temporary files. */
export class Scratch {
  readonly path: string;
  readonly #files: FileSystem;
  /** A leftover may be a link to a combined file, so its name must never be given out again. */
  #number = randomInt(2 ** 47);
  /** Temporary files that could not be removed. */
  readonly #leftovers = new Set<string>();

  constructor(files: FileSystem, root: string) {
    this.#files = files;
    this.path = join(root, SCRATCH_FOLDER);
  }

  /** With `sweep`, clears away what a crash left half written. */
  async prepare(sweep: boolean): Promise<void> {
    await makeDirectoryDurably(this.#files, this.path);
    if (!sweep) return;
    for await (const { name, isDirectory } of this.#files.list(this.path)) {
      if (!isDirectory && /^\d+$/.test(name)) this.#leftovers.add(join(this.path, name));
    }
    await this.discardLeftovers();
  }

  newPath(): string {
    this.#number++;
    return `${this.path}${sep}${this.#number}`;
  }

  /** Gives the path of a new, synced file. `besideSync` starts other syncs, which the disk can serve with this one. */
  async write(chunks: readonly Uint8Array[], besideSync: () => (Promise<void> | undefined)[]): Promise<string> {
    const path = this.newPath();
    try {
      await withFile(this.#files, path, 'create', async (file) => {
        await file.write(0, chunks);
        await settleAll([file.sync(), ...besideSync().filter((each) => each !== undefined)]);
      });
      return path;
    } catch (error) {
      await this.discard(path);
      throw error;
    }
  }

  async discard(path: string): Promise<void> {
    try {
      await this.#files.unlink(path);
      this.#leftovers.delete(path);
    } catch (error) {
      if (isMissing(error)) this.#leftovers.delete(path);
      else this.#leftovers.add(path);
    }
  }

  async discardLeftovers(): Promise<void> {
    for (const path of [...this.#leftovers]) await this.discard(path);
  }
}
