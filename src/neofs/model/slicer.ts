import { createSha256, randomBytes, sha256 } from '#crypto';
import { isBytes } from '../../core/bytes.js';
import type { IncrementalHash } from '../../core/crypto/types.js';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { allocate } from './allocate.js';
import { type ByteSource, chunksOf } from './byte-source.js';
import { type ObjectHeader, type SignedHeader, type SplitHeader, encodeObjectHeader } from './header.js';
import { MAX_PARTS, type ObjectPart, encodeLink } from './link.js';
import { nextTurn } from './node-builtins.js';
import { type NeoFsObject, signObjectHeader } from './object.js';
import type { NeoFsSigner } from './signature.js';

/** A header before its payload is known. */
export type HeaderTemplate = Omit<ObjectHeader, 'size' | 'payloadHash' | 'split'>;

export interface SliceOptions {
  readonly header: HeaderTemplate;
  readonly source: ByteSource;
  readonly signer: NeoFsSigner;
  /** The most payload that one object holds. */
  readonly partSize: number;
  /**
   * Takes each physical object in turn, the link last. The next part is read meanwhile, and `payload` is overwritten
   * once the promise settles.
   */
  readonly store: (header: SignedHeader, payload: readonly Uint8Array[]) => Promise<void>;
  /**
   * Makes these parts differ from all others: random unless given. The first part carries it as the payload hash of its
   * unfinished parent, which nodes do not read. `null` leaves it out, as Go's slicer does for a header with no hash.
   */
  readonly seed?: Uint8Array | null | ((firstPartHash: Uint8Array) => Promise<Uint8Array>) | undefined;
  readonly signal?: Cancellation | undefined;
}

/**
 * A node deletes an object with every part that names its first one. Two payloads that start alike would have the same
 * first part, so that deleting one destroyed the other, if the seed did not tell them apart.
 */
export const newSeed = (): Uint8Array => randomBytes(32);

/** The seed that a first part carries. */
export function seedOf({ split }: ObjectHeader): Uint8Array | undefined {
  return split?.first === undefined ? split?.parentHeader?.payloadHash : undefined;
}

const MIN_BLOCK = 64 * 1024;
const MAX_BLOCK = 1024 * 1024;
const MAX_PART_SIZE = 0xffff_ffff;

/** One part's payload. A header holds its payload's hash, so a part is gathered whole before it is sent. */
class PartBuffer {
  size = 0;
  #chunks: Uint8Array[] = [];
  readonly #blocks: Uint8Array[] = [];
  #used = 0;

  /** For bytes that stay as they are. */
  borrow(bytes: Uint8Array): void {
    this.#chunks.push(bytes);
    this.size += bytes.length;
  }

  copy(bytes: Uint8Array): void {
    for (let rest = bytes; rest.length > 0;) {
      // Blocks start small, since most objects are.
      const blockSize = Math.min(Math.max(this.size, MIN_BLOCK), MAX_BLOCK);
      this.#blocks[this.#chunks.length] ??= allocate(blockSize);
      const block = this.#blocks[this.#chunks.length]!;
      const count = Math.min(rest.length, block.length - this.#used);
      block.set(rest.subarray(0, count), this.#used);
      rest = rest.subarray(count);
      this.size += count;
      this.#used += count;
      if (this.#used < block.length) continue;
      this.#chunks.push(block);
      this.#used = 0;
    }
  }

  /** Empties the buffer. What it gives is valid until the next `copy`. */
  take(): Uint8Array[] {
    const chunks = this.#chunks;
    if (this.#used > 0) chunks.push(this.#blocks[chunks.length]!.subarray(0, this.#used));
    [this.#chunks, this.#used, this.size] = [[], 0, 0];
    return chunks;
  }
}

interface Part {
  readonly payload: Uint8Array[];
  readonly size: number;
  readonly payloadHash: Uint8Array;
}

/**
 * Hands over every part but the last, which it gives with the hash of the whole payload. Parts alternate between two
 * buffers, so each stays valid while the next is gathered.
 */
async function gatherParts(
  { source, partSize, signal }: SliceOptions,
  onPart: (part: Part) => Promise<void>,
): Promise<Part & { readonly wholeHash: Uint8Array }> {
  let [buffer, spare] = [new PartBuffer(), new PartBuffer()];
  let partHash = createSha256();
  let wholeHash: IncrementalHash | undefined;
  let bytesThisTurn = 0;
  for await (const chunk of chunksOf(source, 'The payload', signal)) {
    for (let rest = chunk; rest.length > 0;) {
      // A full part goes out only when more follows: a payload of exactly one part is not split.
      if (buffer.size === partSize) {
        wholeHash ??= partHash.copy();
        await onPart({ payload: buffer.take(), size: partSize, payloadHash: partHash.digest() });
        [buffer, spare, partHash] = [spare, buffer, createSha256()];
      }
      const piece = rest.subarray(0, Math.min(partSize - buffer.size, MAX_BLOCK));
      rest = rest.subarray(piece.length);
      partHash.update(piece);
      wholeHash?.update(piece);
      if (isBytes(source)) buffer.borrow(piece);
      else buffer.copy(piece);
      bytesThisTurn += piece.length;
      if (wholeHash !== undefined && bytesThisTurn >= MAX_BLOCK) {
        // The part before is on its way, and would stand still until this one was hashed.
        await nextTurn();
        bytesThisTurn = 0;
      }
    }
  }
  const { size } = buffer;
  const payloadHash = partHash.digest();
  return { payload: buffer.take(), size, payloadHash, wholeHash: wholeHash?.digest() ?? payloadHash };
}

/** The last part embeds the whole header. If that cannot fit, it is better known before the first part is sent. */
async function requireRoomForParent(parent: HeaderTemplate, child: HeaderTemplate, signer: NeoFsSigner): Promise<void> {
  const largest = { size: Number.MAX_SAFE_INTEGER, payloadHash: new Uint8Array(32) };
  const { id, signature } = await signObjectHeader({ ...child, ...largest }, signer);
  const parentHeader = { ...parent, ...largest };
  const split = { first: id, previous: id, parent: id, parentSignature: signature, parentHeader };
  encodeObjectHeader({ ...child, ...largest, split });
}

export const childOf = (header: HeaderTemplate): HeaderTemplate => ({
  ...header,
  type: 'REGULAR',
  attributes: new Map(),
});

/** The object that lists the parts of `whole`, and so finishes it. */
export async function linkObject(
  header: HeaderTemplate,
  whole: SignedHeader,
  parts: readonly ObjectPart[],
  signer: NeoFsSigner,
): Promise<NeoFsObject> {
  const payload = encodeLink(parts);
  const split = { first: parts[0]!.id, parent: whole.id, parentSignature: whole.signature, parentHeader: whole };
  const own = { type: 'LINK', size: payload.length, payloadHash: sha256(payload), split } as const;
  return { header: await signObjectHeader({ ...childOf(header), ...own }, signer), payload };
}

/**
 * Cuts a payload into signed objects, and gives the header that users see. A payload over `partSize` becomes a chain
 * of parts and a link (split version 2). At most two parts are in memory.
 */
export async function sliceObject(options: SliceOptions): Promise<SignedHeader> {
  const { header, signer, store, signal } = options;
  requireWholeNumber(options.partSize, 'The part size', 1, MAX_PART_SIZE);
  const child = childOf(header);
  const parts: ObjectPart[] = [];
  let storing: Promise<void> = Promise.resolve();

  async function storePart({ payload, size, payloadHash }: Part, ofParent: SplitHeader): Promise<void> {
    if (parts.length === MAX_PARTS) {
      throw new InvalidInputError(`The payload needs over ${MAX_PARTS} parts of ${options.partSize} bytes.`);
    }
    const split = { first: parts[0]?.id, previous: parts.at(-1)?.id, ...ofParent };
    const part = await signObjectHeader({ ...child, size, payloadHash, split }, signer);
    parts.push({ id: part.id, size });
    await storing;
    throwIfAborted(signal);
    storing = store(part, payload);
    // Its failure is met at the next `await storing`.
    storing.catch(() => undefined);
  }

  try {
    const last = await gatherParts(options, async (part) => {
      if (parts.length > 0) return storePart(part, {});
      await requireRoomForParent(header, child, signer);
      const { seed = newSeed() } = options;
      const payloadHash = typeof seed === 'function' ? await seed(part.payloadHash) : (seed ?? undefined);
      return storePart(part, { parentHeader: { ...header, size: 0, payloadHash } });
    });
    const size = parts.length * options.partSize + last.size;
    const whole = await signObjectHeader({ ...header, size, payloadHash: last.wholeHash }, signer);
    if (parts.length === 0) {
      await store(whole, last.payload);
      return whole;
    }
    const ofParent = { parent: whole.id, parentSignature: whole.signature, parentHeader: whole };
    await storePart(last, ofParent);
    await storing;
    const link = await linkObject(header, whole, parts, signer);
    await store(link.header, [link.payload]);
    return whole;
  } finally {
    await storing.catch(() => undefined);
  }
}
