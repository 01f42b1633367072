import { equalBytes } from '../../core/bytes.js';
import { NeoError } from '../../core/errors.js';
import { type ObjectAddress, idFromBytes, idToBytes } from '../../neofs/model/ids.js';
import { unlessMissing, withFile } from '../files/durable.js';
import type { FileStats, FileSystem } from '../files/file-system.js';
import { type StoredObject, storedObjectFrom } from '../stored-object.js';
import { type CombinedRecord, isCombined, recordsOf } from './combined.js';
import { type Extent, inMemory, readObjectAt } from './object-file.js';
import type { TreePaths } from './tree-paths.js';
import type { NewFile, TreeWriter } from './tree-writer.js';

/** A combined file is rewritten once this share of it is dead. A lower one would rewrite the same objects more often. */
export const DEAD_SHARE = 1 / 4;
/** Well above what any writer puts in one combined file. */
const MAX_REWRITTEN_SIZE = 64 * 1024 * 1024;

export interface Moved {
  readonly object: StoredObject;
  readonly extent: Extent;
}

export interface Survivor extends NewFile {
  readonly object: StoredObject;
}

/** One file, and those of its names that are about to go. */
interface Losing {
  readonly stats: FileStats;
  /** Any of its names. */
  readonly path: string;
  readonly paths: Set<string>;
}

const sizeOf = (records: readonly { size: number }[]): number => records.reduce((sum, { size }) => sum + size, 0);

async function objectIn(bytes: Uint8Array, record: CombinedRecord): Promise<StoredObject | undefined> {
  try {
    const { head } = await readObjectAt(inMemory(bytes), record);
    return equalBytes(head.id, record.id) ? storedObjectFrom(head) : undefined;
  } catch (error) {
    // A damaged member keeps its name, and with it the old file.
    if (error instanceof NeoError) return undefined;
    throw error;
  }
}

/** Frees the space of a combined file's deleted members, by moving the others to a new file. */
export class Reclaimer {
  readonly #files: FileSystem;
  readonly #paths: TreePaths;
  readonly #writer: TreeWriter;

  constructor(files: FileSystem, paths: TreePaths, writer: TreeWriter) {
    this.#files = files;
    this.#paths = paths;
    this.#writer = writer;
  }

  /** Runs before the names go, so that after a crash they still lead to the files. Nothing else may be writing. */
  async *beforeRemoving(addresses: readonly ObjectAddress[]): AsyncIterable<Moved> {
    const losing = new Map<string, Losing>();
    const paths = addresses.map((address) => this.#paths.pathOf(address));
    const found = await Promise.all(paths.map((path) => unlessMissing(this.#files.stats(path))));
    found.forEach((stats, index) => {
      if (stats === undefined) return;
      if (!losing.has(stats.identity)) losing.set(stats.identity, { stats, path: paths[index]!, paths: new Set() });
      losing.get(stats.identity)!.paths.add(paths[index]!);
    });
    for (const file of losing.values()) {
      if (file.stats.links <= file.paths.size || file.stats.size > MAX_REWRITTEN_SIZE) continue;
      yield* await this.move(await this.#worthMoving(file));
    }
  }

  /** The living members of the file that holds this object, if it is mostly dead. Nothing else may be writing. */
  async survivorsBeside(address: ObjectAddress): Promise<Survivor[]> {
    const path = this.#paths.pathOf(address);
    const stats = await unlessMissing(this.#files.stats(path));
    if (stats === undefined || stats.size > MAX_REWRITTEN_SIZE) return [];
    return this.#worthMoving(
      { stats, path, paths: new Set() },
      stats.links === 1 ? idToBytes(address.object) : undefined,
    );
  }

  /** Writes them to one new file. */
  async move(survivors: readonly Survivor[]): Promise<Moved[]> {
    const extents = await this.#writer.writeTogether(survivors);
    return survivors.map(({ object }, index) => ({ object, extent: extents[index]! }));
  }

  /** `only` is the ID of the one member that can have a name. */
  async #worthMoving({ stats, path: anyPath, paths }: Losing, only?: Uint8Array): Promise<Survivor[]> {
    const bytes = await withFile(this.#files, anyPath, 'read', async (file) =>
      isCombined(await file.read(0, 1)) ? file.read(0, stats.size) : new Uint8Array(0),
    );
    const records: CombinedRecord[] = [];
    for await (const record of recordsOf(inMemory(bytes), bytes.length)) records.push(record);
    const mostlyAlive = (alive: readonly { size: number }[]): boolean =>
      sizeOf(alive) > sizeOf(records) * (1 - DEAD_SHARE);
    // The count of names often settles it, without a look at each.
    if (mostlyAlive(records.toSorted((left, right) => left.size - right.size).slice(0, stats.links - paths.size)))
      return [];

    const members = await Promise.all(
      records.map(async (record) => {
        if (only && !equalBytes(only, record.id)) return [];
        // A copy, so that a survivor does not keep the whole file in memory.
        const own = bytes.slice(record.offset, record.offset + record.size);
        const object = await objectIn(own, { ...record, offset: 0 });
        if (object === undefined) return [];
        const address = { container: object.header.container, object: idFromBytes(record.id) };
        const path = this.#paths.pathOf(address);
        if (paths.has(path) || (await unlessMissing(this.#files.stats(path)))?.identity !== stats.identity) return [];
        return [{ object, address, id: object.head.id, size: record.size, chunks: [own] }];
      }),
    );
    const survivors = [...new Map(members.flat().map((member) => [member.object.key, member])).values()];
    return mostlyAlive(survivors) ? [] : survivors;
  }
}
