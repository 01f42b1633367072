import { bytesToHex } from '../../core/bytes.js';
import { VerificationError } from '../../core/errors.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE, withoutNodeAttributes } from '../model/attributes.js';
import { type SignedHeader, hashObjectHeader } from '../model/header.js';
import type { ContainerId, ObjectId } from '../model/ids.js';
import type { NetworkInfo } from '../model/netmap.js';
import type { HeaderTemplate } from '../model/slicer.js';
import { hasStatus } from '../model/status.js';
import { isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import { followersOf } from './chains.js';
import { head, payloadOf } from './download.js';
import { fetchInfo, knownContainer } from './network-state.js';
import { signableHeader } from './new-header.js';
import { type Layout, layoutOf } from './parts.js';
import { storeObject } from './put-stream.js';
import { search } from './search.js';
import { restsOnWitness } from './session-holder.js';
import { sliceHere } from './slice-here.js';
import { defaultPartSize, needsNodeSlicing, upload } from './upload.js';
import { wantsHomomorphicHash } from './versions.js';

export type CopyOutcome = 'copied' | 'present' | 'expired';

/** Copies objects into one container, and passes over those that are there. */
export class ObjectCopier {
  readonly changedIds = new Map<ObjectId, ObjectId>();
  /** Twins in an erasure-coded container are told apart by which are already spoken for. */
  readonly #claimed = new Set<ObjectId>();
  /** The object for which this run kept each first part. */
  readonly #firstParts = new Map<ObjectId, ObjectId>();

  private constructor(
    private readonly from: Call,
    private readonly to: Call,
    private readonly container: ContainerId,
    private readonly network: NetworkInfo,
    private readonly nodeSlices: boolean,
  ) {}

  static async open(from: Call, to: Call, container: ContainerId): Promise<ObjectCopier> {
    const network = await fetchInfo(to);
    return new ObjectCopier(from, to, container, network, await needsNodeSlicing(to, container));
  }

  async copy(header: SignedHeader): Promise<CopyOutcome> {
    const expiration = header.attributes.get(EXPIRATION_ATTRIBUTE) ?? '';
    if (/^\d+$/.test(expiration) && BigInt(expiration) < this.network.epoch) return 'expired';
    const attributes = withoutNodeAttributes(header.attributes);
    const lockedId = header.type === 'LOCK' && this.changedIds.get(attributes.get(ASSOCIATE_ATTRIBUTE) ?? '');
    if (lockedId) attributes.set(ASSOCIATE_ATTRIBUTE, lockedId);
    if (this.nodeSlices && header.type === 'REGULAR') return this.#putAtNode(header, attributes);
    const layout = lockedId ? undefined : await this.#layoutToKeep(header);
    return layout === undefined ? this.#signAnew(header, attributes) : this.#putAsItIs(header, layout);
  }

  async #stateOf(object: ObjectId): Promise<'stored' | 'removed' | 'missing'> {
    try {
      await head(this.to, { container: this.container, object });
      return 'stored';
    } catch (error) {
      if (hasStatus(error, 'OBJECT_NOT_FOUND')) return 'missing';
      if (hasStatus(error, 'OBJECT_REMOVED')) return 'removed';
      throw error;
    }
  }

  /** What was deleted at the destination counts as there, so that a second run does not fail on it. */
  async #has(object: ObjectId): Promise<boolean> {
    return (await this.#stateOf(object)) !== 'missing';
  }

  /** The object's physical pieces, if the destination would take them with the signatures that they have. */
  async #layoutToKeep(header: SignedHeader): Promise<Layout | undefined> {
    if (header.container !== this.container || !isAtLeast(header.version, 18)) return undefined;
    if (header.homomorphicHash === undefined && (await this.#wantsHash())) return undefined;
    // A witness holds on one chain only.
    if (restsOnWitness(header)) return undefined;
    try {
      const layout = await layoutOf(this.from, header);
      if (layout.parts.some(({ size }) => size > this.network.maxObjectSize)) return undefined;
      return (await this.#wouldShareParts(header.id, layout.parts[0]!.id)) ? undefined : layout;
    } catch (error) {
      if (error instanceof VerificationError && error.code === 'PARTS_MISMATCH') return undefined;
      throw error;
    }
  }

  async #wantsHash(): Promise<boolean> {
    return wantsHomomorphicHash(this.to.context.pool.version, await knownContainer(this.to, this.container));
  }

  /** Other clients give objects that start alike one first part. Of those, only one may keep it at the destination. */
  async #wouldShareParts(id: ObjectId, first: ObjectId): Promise<boolean> {
    if (first === id || (await this.#stateOf(id)) === 'removed') return false;
    const { parents } = await followersOf(this.to, this.container, first);
    if (parents.has(id)) return false;
    // It may have got parts of its own in an earlier run.
    if (parents.size > 0 || (await this.#stateOf(first)) === 'removed' || (await this.#has(id))) return true;
    if (!this.#firstParts.has(first)) this.#firstParts.set(first, id);
    return this.#firstParts.get(first) !== id;
  }

  async #putAsItIs(header: SignedHeader, { parts, link }: Layout): Promise<CopyOutcome> {
    const pieces = [...parts.map(({ id }) => id), ...(link === undefined ? [] : [link])];
    // Pieces go in order, so the last one stands for all.
    if (await this.#has(pieces.at(-1)!)) return 'present';
    if (pieces.length > 1 && (await this.#stateOf(header.id)) === 'removed') return 'present';
    for (const object of pieces) {
      if (object !== pieces.at(-1) && (await this.#has(object))) continue;
      const address = { container: header.container, object };
      const piece = object === header.id ? header : await head(this.from, address);
      await storeObject(this.to, piece, () => payloadOf(this.from, address));
    }
    return 'copied';
  }

  #payloadOf({ container, id }: SignedHeader): AsyncIterable<Uint8Array> {
    return payloadOf(this.from, { container, object: id });
  }

  /** The new header follows from the old one alone. So its ID is known in advance, and is the old ID if it can be. */
  async #signAnew(header: SignedHeader, attributes: ReadonlyMap<string, string>): Promise<CopyOutcome> {
    const template: HeaderTemplate = await signableHeader(this.to, {
      version: isAtLeast(header.version, 18) ? header.version : this.to.context.pool.version,
      container: this.container,
      owner: this.to.actor,
      creationEpoch: header.creationEpoch,
      type: header.type,
      attributes,
    });
    const id = hashObjectHeader({ ...template, size: header.size, payloadHash: header.payloadHash });
    if (id !== header.id) this.changedIds.set(header.id, id);
    if (await this.#has(id)) return 'present';
    await sliceHere(this.to, template, this.#payloadOf(header), defaultPartSize(this.network), () => undefined);
    return 'copied';
  }

  /** The node makes the header, so an earlier copy is found by its payload and attributes. */
  async #putAtNode(header: SignedHeader, attributes: ReadonlyMap<string, string>): Promise<CopyOutcome> {
    const { to, container } = this;
    const samePayload = { key: '$Object:payloadHash', equals: bytesToHex(header.payloadHash!) };
    for await (const { id } of search(to, container, [samePayload, { key: '$Object:ROOT' }])) {
      const found = withoutNodeAttributes((await head(to, { container, object: id })).attributes);
      if (this.#claimed.has(id) || JSON.stringify([...found]) !== JSON.stringify([...attributes])) continue;
      return this.#claim(header, id, 'present');
    }
    const { object } = await upload(to, container, this.#payloadOf(header), { attributes, size: header.size });
    return this.#claim(header, object, 'copied');
  }

  #claim(header: SignedHeader, id: ObjectId, outcome: CopyOutcome): CopyOutcome {
    this.#claimed.add(id);
    if (id !== header.id) this.changedIds.set(header.id, id);
    return outcome;
  }
}
