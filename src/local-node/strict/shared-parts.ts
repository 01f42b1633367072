// A node removes a split object by removing its first part and all that name that part, whichever object they belong to
// (neofs-node, pkg/local_object_storage/metabase/metadata.go, `collectChildren`). The engine spares shared parts, so
// the objects that share them are removed here.
import { EXPIRATION_ATTRIBUTE } from '../../neofs/model/attributes.js';
import type { SignedHeader } from '../../neofs/model/header.js';
import { type ContainerId, type ObjectAddress, type ObjectId, parseObjectAddress } from '../../neofs/model/ids.js';
import type { SearchFilter } from '../../neofs/model/search.js';
import { hasStatus } from '../../neofs/model/status.js';
import { uuidText } from '../../neofs/model/tokens/session-v1.js';
import type { StorageEngine } from '../../storage/index.js';
import type { Chain } from './chain.js';

/** The parts that go with an object. */
export interface Family {
  readonly container: ContainerId;
  readonly first: ObjectId | undefined;
  readonly filter: SearchFilter;
}

const PARENT = '$Object:split.parent';
const nameOf = ({ container, object }: ObjectAddress): string => `${container}/${object}`;

export class SharedParts {
  readonly #engine: StorageEngine;
  readonly #chain: Chain;
  /** First parts that are marked as garbage. A node collects those within minutes; here it takes a new epoch. */
  readonly #uncollected = new Set<string>();

  constructor(engine: StorageEngine, chain: Chain) {
    this.#engine = engine;
    this.#chain = chain;
  }

  /** Call it while the object can still be read. */
  async familyOf(address: ObjectAddress): Promise<Family | undefined> {
    const { container } = address;
    const { first, splitId } = (await this.#engine.status(address)).split ?? {};
    if (first !== undefined) return { container, first, filter: { key: '$Object:split.first', equals: first } };
    return splitId && { container, first, filter: { key: '$Object:split.splitID', equals: uuidText(splitId) } };
  }

  /** The families of the objects that cannot be read in `epoch`, unless a lock keeps them. */
  async expiringBefore(container: ContainerId, epoch: bigint): Promise<Map<ObjectAddress, Family>> {
    const families = new Map<ObjectAddress, Family>();
    for await (const { id } of this.#engine.search(container, [{ key: EXPIRATION_ATTRIBUTE, lt: epoch }])) {
      const family = await this.familyOf({ container, object: id });
      if (family !== undefined) families.set({ container, object: id }, family);
    }
    return families;
  }

  /** Call it within the chain's turn, once the object is gone. */
  async destroy({ container, first, filter }: Family): Promise<void> {
    if (first !== undefined) this.#uncollected.add(nameOf({ container, object: first }));
    const parents = new Set<ObjectId>();
    for await (const hit of this.#engine.search(container, [filter], { attributes: [filter.key, PARENT] })) {
      const parent = hit.attributes.get(PARENT);
      if (parent) parents.add(parent);
    }
    for (const object of parents) {
      const address = { container, object };
      // A lock is on the object, not on its parts, so it does not save them.
      if (this.isDestroyed(address) || (await this.#deleteUnlessLocked(address))) continue;
      await this.#chain.record({ destroyed: [...this.#chain.state.destroyed, nameOf(address)] });
    }
  }

  isDestroyed(address: ObjectAddress): boolean {
    return this.#chain.state.destroyed.includes(nameOf(address));
  }

  /** Call it when an object's link is stored, since all its parts have then been put again. */
  async restore(address: ObjectAddress): Promise<void> {
    if (!this.isDestroyed(address)) return;
    const chain = this.#chain;
    await chain.inTurn(() =>
      chain.record({ destroyed: chain.state.destroyed.filter((name) => name !== nameOf(address)) }),
    );
  }

  /** Whether a new part would join a family that is being removed. */
  joinsGarbage({ container, id, split }: SignedHeader): boolean {
    return this.#uncollected.has(nameOf({ container, object: split?.first ?? id }));
  }

  /** Call it within the chain's turn. */
  async collect(): Promise<void> {
    this.#uncollected.clear();
    const { destroyed } = this.#chain.state;
    const stillLocked = [];
    for (const name of destroyed) {
      if (!(await this.#deleteUnlessLocked(parseObjectAddress(name)))) stillLocked.push(name);
    }
    if (stillLocked.length < destroyed.length) await this.#chain.record({ destroyed: stillLocked });
  }

  async #deleteUnlessLocked(address: ObjectAddress): Promise<boolean> {
    try {
      await this.#engine.delete(address);
      return true;
    } catch (error) {
      if (hasStatus(error, 'OBJECT_LOCKED')) return false;
      throw error;
    }
  }
}
