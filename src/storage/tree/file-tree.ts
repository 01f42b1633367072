import { equalBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { type ObjectAddress, idFromBytes } from '../../neofs/model/ids.js';
import { GroupCommit } from '../concurrency/group-commit.js';
import { settleAll } from '../concurrency/settle.js';
import { unlessMissing, withFile } from '../files/durable.js';
import type { FileSystem } from '../files/file-system.js';
import { type StoredObject, storedObjectFrom } from '../stored-object.js';
import { type Extent, type ObjectReader, findObject, readRemembered } from './object-file.js';
import { MAX_HEAD_LENGTH, parseHead } from './object-layout.js';
import { Reclaimer } from './reclaim.js';
import { type TreeEntry, TreePaths } from './tree-paths.js';
import { TreeWriter } from './tree-writer.js';

export interface OpenObject extends ObjectReader {
  close(): Promise<void>;
}

/** A folder with one name for each object. */
export class FileTree {
  readonly files: FileSystem;
  readonly paths: TreePaths;
  readonly writer: TreeWriter;
  readonly reclaimer: Reclaimer;
  readonly #removals = new GroupCommit((addresses: ObjectAddress[]) => this.#removeTogether(addresses));

  constructor(files: FileSystem, root: string, depth: number) {
    this.files = files;
    this.paths = new TreePaths(root, depth);
    this.writer = new TreeWriter(files, this.paths);
    this.reclaimer = new Reclaimer(files, this.paths, this.writer);
  }

  /** `remembered` saves the search through a combined file. `wanted` is how much of the payload will be read. */
  async open(address: ObjectAddress, id: Uint8Array, remembered: Extent, wanted: number): Promise<OpenObject> {
    const file = await this.files.open(this.paths.pathOf(address), 'read');
    try {
      const isWanted = (found: Uint8Array): boolean => equalBytes(found, id);
      const { head, extent, readPayload } =
        (await readRemembered(file, remembered, wanted, isWanted)) ??
        (await findObject(file, (await file.stats()).size, isWanted));
      return { head, extent, readPayload, close: () => file.close() };
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  walk(): AsyncIterable<TreeEntry> {
    return this.paths.walk(this.files);
  }

  /** What a file holds. Where names ignore case, directories `a` and `A` are one, so the ID comes from the file. */
  identify({ path, container, object }: TreeEntry): Promise<{ stored: StoredObject; extent: Extent }> {
    const spelled = object.toLowerCase();
    const isWanted = (id: Uint8Array): boolean => id.some(Boolean) && idFromBytes(id).toLowerCase() === spelled;
    return withFile(this.files, path, 'read', async (file) => {
      const { head, extent } = await findObject(file, (await file.stats()).size, isWanted);
      const stored = storedObjectFrom(head);
      if (stored.header.container.toLowerCase() === container.toLowerCase()) return { stored, extent };
      throw new DecodeError('its header names another container');
    });
  }

  /** The object with which a damaged file starts, however much of its payload is missing. */
  leadingObject({ path }: TreeEntry): Promise<StoredObject> {
    return withFile(this.files, path, 'read', async (file) => {
      const head = parseHead(await file.read(0, MAX_HEAD_LENGTH), Infinity);
      if (typeof head === 'number') throw new DecodeError('its file ends too early');
      return storedObjectFrom(head);
    });
  }

  /** Resolves once the name is gone for good. */
  remove(address: ObjectAddress): Promise<void> {
    return this.#removals.add(address);
  }

  async #removeTogether(addresses: readonly ObjectAddress[]): Promise<void> {
    await settleAll(addresses.map((address) => unlessMissing(this.files.unlink(this.paths.pathOf(address)))));
    const directories = new Set(addresses.map((address) => this.paths.directoryOf(address)));
    await settleAll([...directories].map((directory) => unlessMissing(this.files.syncDirectory(directory))));
    // Names that are missing because the disk has been unmounted are not gone.
    await this.files.stats(this.writer.scratch.path);
  }
}
