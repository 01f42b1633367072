import { join, sep } from 'node:path';
import { Gate } from '../concurrency/gate.js';
import { listNames, makeDirectoryDurably, unlessMissing, writeSynced } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { tokenSeries } from '../metabase/journal.js';
import { type Stamp, encodeStamp, parseStamp } from './stamp.js';

const WITNESS_FOLDER = '.fstree-witness';
const WITNESS_NAME = /^[0-9a-f]{76}$/;

/**
 * An empty file that is renamed with each change to its tree, and whose name spells a stamp. An older copy that is
 * laid over the tree replaces the stamp's file, but can only add its witness beside this one.
 */
export class Witness {
  readonly #files: FileSystem;
  readonly #folder: string;
  readonly #storeId: string;
  readonly #turns = new Gate();
  readonly #nextToken = tokenSeries();
  #path: string | undefined;

  constructor(files: FileSystem, tree: string, storeId: string) {
    this.#files = files;
    this.#folder = join(tree, WITNESS_FOLDER);
    this.#storeId = storeId;
  }

  /** What each witness in the tree says. A power cut during a rename may leave one witness with two names. */
  read(): Promise<Stamp[]> {
    return this.#turns.exclusive(async () => {
      const byFile = new Map<string, Stamp>();
      for (const name of await this.#names()) {
        const { identity } = await this.#files.stats(join(this.#folder, name));
        byFile.set(identity, parseStamp(Buffer.from(name, 'hex'), this.#storeId));
      }
      return [...byFile.values()];
    });
  }

  /** Takes up the tree's witness, or makes one. */
  open(stamp: Stamp): Promise<void> {
    return this.#turns.exclusive(async () => {
      if (this.#path !== undefined) return;
      const [name] = await this.#names();
      const path = this.#newPath(stamp);
      if (name === undefined) {
        await makeDirectoryDurably(this.#files, this.#folder);
        await writeSynced(this.#files, path, []);
      } else await this.#files.rename(join(this.#folder, name), path);
      await this.#files.syncDirectory(this.#folder);
      this.#path = path;
    });
  }

  /** After a failure its name is not known, and it has to be opened again. */
  renew(stamp: Stamp): Promise<void> {
    return this.#turns.exclusive(async () => {
      const [from, to] = [this.#path, this.#newPath(stamp)];
      if (from === undefined) return;
      this.#path = undefined;
      await this.#files.rename(from, to);
      this.#path = to;
    });
  }

  /** Leaves only the one that is open. */
  removeOthers(): Promise<void> {
    return this.#turns.exclusive(async () => {
      for (const name of await this.#names()) {
        const path = join(this.#folder, name);
        if (path !== this.#path) await unlessMissing(this.#files.unlink(path));
      }
    });
  }

  close(): Promise<void> {
    return this.#turns.exclusive(async () => {
      if (this.#path === undefined) return;
      this.#path = undefined;
      await this.#files.syncDirectory(this.#folder);
    });
  }

  async #names(): Promise<string[]> {
    return (await listNames(this.#files, this.#folder)).filter((name) => WITNESS_NAME.test(name));
  }

  #newPath(stamp: Stamp): string {
    const bytes = encodeStamp({ ...stamp, token: this.#nextToken() }, this.#storeId);
    return this.#folder + sep + Buffer.from(bytes).toString('hex');
  }
}
