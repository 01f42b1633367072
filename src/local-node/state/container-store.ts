import { join } from 'node:path';
import { bytesToHex, hexToBytes } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { base64, converted, object, oneOf, optional } from '../../core/json/values.js';
import { eaclFromBinary, encodeEacl } from '../../neofs/model/acl/eacl-file.js';
import type { EaclTable } from '../../neofs/model/acl/eacl.js';
import { type Container, decodeContainer, encodeContainer } from '../../neofs/model/container.js';
import { type ContainerId, idFromBytes, idToBytes } from '../../neofs/model/ids.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { KeyedMutex } from '../../storage/concurrency/keyed-mutex.js';
import { listNames } from '../../storage/files/durable.js';
import { nodeFiles } from '../../storage/files/node-files.js';
import type { StorageEngine } from '../../storage/index.js';
import { domainOf } from '../containers/attributes.js';
import { readStateFile, requireWritable, updateStateFile, writeStateFile } from './files.js';

export interface StoredContainer {
  readonly container: Container;
  readonly eacl?: EaclTable | undefined;
}

/** A removed container leaves a record, since its ID may never be used again. */
type ContainerFile = Partial<StoredContainer> & { readonly removal?: 'started' | 'done' | undefined };

const fileShape = converted<ContainerFile, ContainerFile>(
  object<ContainerFile>({
    container: optional(converted(base64, decodeContainer, encodeContainer)),
    eacl: optional(converted(base64, eaclFromBinary, encodeEacl)),
    removal: optional(oneOf(['started', 'done'])),
  }),
  (file) => {
    if (file.container === undefined && file.removal === undefined) throw new DecodeError('it holds no container.');
    return file;
  },
  (file) => file,
);

/** The containers and their eACL tables: all in memory, and each in a file of its own. */
export class ContainerStore {
  readonly #folder: string;
  readonly #engine: StorageEngine;
  readonly #live = new Map<ContainerId, StoredContainer>();
  readonly #removed = new Set<ContainerId>();
  readonly #mutex = new KeyedMutex();

  private constructor(folder: string, engine: StorageEngine) {
    this.#folder = folder;
    this.#engine = engine;
  }

  static async open(folder: string, engine: StorageEngine): Promise<ContainerStore> {
    const store = new ContainerStore(folder, engine);
    for (const name of (await listNames(nodeFiles, folder)).sort()) {
      if (!/^[\da-f]{64}\.json$/.test(name)) continue;
      const id = idFromBytes(hexToBytes(name.slice(0, 64)));
      const { container, eacl, removal } = (await readStateFile(store.#pathOf(id), fileShape)) ?? {};
      if (removal !== undefined) store.#removed.add(id);
      else if (container !== undefined) store.#live.set(id, { container, eacl });
      if (removal === 'started' && !engine.readOnly) await store.#finishRemoval(id);
    }
    return store;
  }

  // Hex, because base58 needs a file system that tells letter cases apart.
  #pathOf(id: ContainerId, folder = this.#folder): string {
    return join(folder, `${bytesToHex(idToBytes(id))}.json`);
  }

  get(id: ContainerId): StoredContainer {
    const stored = this.#live.get(id);
    if (stored === undefined) throw new NeoFsError('CONTAINER_NOT_FOUND', `there is no container ${id}`);
    return stored;
  }

  has(id: ContainerId): boolean {
    return this.#live.has(id);
  }

  wasRemoved(id: ContainerId): boolean {
    return this.#removed.has(id);
  }

  hasDomain(domain: string): boolean {
    return this.all().some(([, { container }]) => domainOf(container) === domain);
  }

  all(): [ContainerId, StoredContainer][] {
    return [...this.#live];
  }

  /** `change` sees every earlier change, to any container. What it gives is on disk before any request sees it. */
  save(id: ContainerId, change: () => StoredContainer): Promise<void> {
    return this.#mutex.run('', async () => {
      requireWritable(this.#engine.readOnly);
      const stored = change();
      await writeStateFile(this.#pathOf(id), fileShape, stored);
      this.#live.set(id, stored);
    });
  }

  remove(id: ContainerId, check: () => void): Promise<void> {
    return this.#mutex.run('', async () => {
      requireWritable(this.#engine.readOnly);
      check();
      await writeStateFile(this.#pathOf(id), fileShape, { removal: 'started' });
      this.#live.delete(id);
      this.#removed.add(id);
      await this.#finishRemoval(id);
    });
  }

  /** Gives a function that writes the containers, as they are now, into another node's folder. */
  snapshot(withRemovals: boolean): (folder: string) => Promise<void> {
    // That folder may have objects of a removed container, so the removal is finished when it is opened.
    const removed = [...this.#removed].map((id): [ContainerId, ContainerFile] => [id, { removal: 'started' }]);
    const files = [...(withRemovals ? removed : []), ...this.#live];
    return async (folder) => {
      for (const [id, file] of files) await updateStateFile(this.#pathOf(id, folder), fileShape, file);
    };
  }

  async #finishRemoval(id: ContainerId): Promise<void> {
    await this.#engine.deleteContainer(id);
    await writeStateFile(this.#pathOf(id), fileShape, { removal: 'done' });
  }
}
