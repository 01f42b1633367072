import { bytesToHex } from '../../core/bytes.js';
import { untilAborted } from '../../core/deadline.js';
import { type ByteSource, knownSize } from '../model/byte-source.js';
import { type SignedHeader, hashObjectHeader, parentOf } from '../model/header.js';
import type { ObjectId } from '../model/ids.js';
import type { ObjectPart } from '../model/link.js';
import { type HeaderTemplate, linkObject, newSeed, sliceObject } from '../model/slicer.js';
import { NeoFsError } from '../model/status.js';
import type { Call } from './call.js';
import { chainOf, digestOf, orNothing, seedOfChain } from './chains.js';
import { discardParts } from './leftovers.js';
import { leaveOpen } from './open-outcome.js';
import { layoutOf } from './parts.js';
import { type Receipt, storeObject } from './put-stream.js';
import { searchPage } from './search.js';

/**
 * One upload that the client cuts and signs. Its parts are its own, so it can remove them if it fails. An object that
 * is stored already keeps the parts that it has: a node would delete only one of two chains with it.
 */
class SlicedUpload {
  readonly #stored: ObjectPart[] = [];
  #sending: { readonly part: SignedHeader; isWhole: boolean } | undefined;
  /** Set once the parts are, or may be, those of a readable object. */
  #arePartsNeeded = false;
  #isStoredAlready = false;
  /** The first part of the same object, where an earlier put stored it. */
  #earlierFirst: ObjectId | undefined;
  /** The object, once a node has been sent all that makes it readable. */
  #delivered: ObjectId | undefined;
  #bytes = 0;
  #incomplete = false;

  constructor(
    private readonly call: Call,
    private readonly header: HeaderTemplate,
    private readonly source: ByteSource,
    private readonly report: (bytes: number) => void,
  ) {}

  async run(partSize: number): Promise<Receipt> {
    const { call, header, source } = this;
    const slicing = sliceObject({
      header,
      source,
      partSize,
      signer: call.context.signer,
      signal: call.deadline,
      seed: (firstPartHash) => this.#seed(firstPartHash),
      store: (part, payload) =>
        this.#store(part, payload).catch((error: unknown) => {
          // The slicer may be waiting on a slow source.
          call.abort(error);
          throw error;
        }),
    });
    let whole: SignedHeader;
    try {
      whole = await untilAborted(slicing, call.deadline);
    } catch (error) {
      call.abort(error);
      await this.#clearUp(call.deadline.reason);
      const { reason } = call.deadline;
      const object = this.#delivered;
      throw object === undefined ? reason : leaveOpen(reason, { container: header.container, object });
    }
    if (this.#isStoredAlready) {
      if (!this.#arePartsNeeded) await discardParts(call, header, this.#stored);
      this.report(whole.size);
    }
    return { id: whole.id, incomplete: this.#incomplete };
  }

  /** Bytes that can be read twice, and were put before, get the seed that they had, and so make the very same parts. */
  async #seed(firstPartHash: Uint8Array): Promise<Uint8Array> {
    const { call, header, source } = this;
    const { container } = header;
    const size = knownSize(source);
    if (size === undefined) return newSeed();
    // Asked first, since it spares nearly every upload a second hashing.
    const sameStart = [{ key: '$Object:payloadHash', equals: bytesToHex(firstPartHash) }];
    const page = await orNothing(searchPage(call.actingTo('object.search', container), container, sameStart, {}));
    if (page?.hits.length === 0) return newSeed();
    const object = hashObjectHeader({ ...header, size, payloadHash: await digestOf(source, call) });
    const chain = await chainOf(call, { container, object });
    this.#earlierFirst = chain?.first;
    return (chain && (await seedOfChain(call, container, chain))) ?? newSeed();
  }

  async #store(part: SignedHeader, payload: readonly Uint8Array[]): Promise<void> {
    const whole = parentOf(part);
    if (whole !== undefined && part.type !== 'LINK') this.#isStoredAlready = await this.#isStored(whole);
    if (this.#isStoredAlready) return;
    if (part.id === this.#earlierFirst) this.#arePartsNeeded = true;
    const sending = { part, isWhole: false };
    this.#sending = sending;
    const completed = part.split === undefined ? part : whole;
    if (part.size === 0) this.#delivered = completed?.id;
    const onSent = (sent: number): void => {
      if (sent === part.size) {
        sending.isWhole = true;
        this.#delivered = completed?.id;
      }
      if (part.type !== 'LINK') this.report(this.#bytes + sent);
    };
    if (await storeObject(this.call, part, () => payload, onSent)) this.#incomplete = true;
    this.#sending = undefined;
    this.#bytes += part.size;
    if (whole !== undefined) this.#arePartsNeeded = true;
    if (part.split !== undefined) this.#stored.push({ id: part.id, size: part.size });
  }

  /** Whether an earlier put stored this object. If that put lost its link, the link is made now. */
  async #isStored(whole: SignedHeader): Promise<boolean> {
    const { call, header } = this;
    const chain = await chainOf(call, { container: whole.container, object: whole.id });
    if (chain === undefined) return false;
    if (chain.first === this.#stored[0]!.id) this.#arePartsNeeded = true;
    if (chain.hasLink) return true;
    const layout = await orNothing(layoutOf(call.actingTo('object.head', whole.container), whole));
    if (layout === undefined) return false;
    const link = await linkObject(header, whole, layout.parts, call.context.signer);
    this.#incomplete = await storeObject(call, link.header, () => [link.payload]);
    return true;
  }

  async #clearUp(failure: unknown): Promise<void> {
    const sent = this.#sending?.isWhole && this.#sending.part.split !== undefined ? this.#sending.part : undefined;
    const whole = sent && parentOf(sent);
    if (this.#arePartsNeeded) return;
    if (whole !== undefined) {
      // The last part makes the object readable. Unless the node refused it and shows no object, it may have arrived.
      if (!(failure instanceof NeoFsError)) return;
      const address = { container: whole.container, object: whole.id };
      if ((await orNothing(this.call.clearUp((step) => chainOf(step, address)))) !== undefined) return;
    }
    await discardParts(this.call, this.header, this.#stored, failure instanceof NeoFsError ? undefined : sent?.id);
  }
}

/** Each part is in memory, so it can go to another node without the source being read again. */
export function sliceHere(
  call: Call,
  header: HeaderTemplate,
  source: ByteSource,
  partSize: number,
  report: (bytes: number) => void,
): Promise<Receipt> {
  return call.waitingFor(new SlicedUpload(call, header, source, report).run(partSize));
}
