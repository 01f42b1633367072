import { createSha256, sha256 } from '#crypto';
import { plainBytes } from '../../core/bytes.js';
import { type Cancellation, throwIfAborted } from '../../core/deadline.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type ByteSource, chunksOf } from './byte-source.js';
import { type ObjectHeader, type SignedHeader, type SplitHeader, encodeObjectHeader } from './header.js';
import { MAX_PARTS, type ObjectPart, encodeLink } from './link.js';
import { signObjectHeader } from './object.js';
import type { NeoFsSigner } from './signature.js';

/** A header before its payload is known. */
export type HeaderTemplate = Omit<ObjectHeader, 'size' | 'payloadHash' | 'homomorphicHash' | 'split'>;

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
  readonly signal?: Cancellation | undefined;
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
      const block = (this.#blocks[this.#chunks.length] ??= plainBytes(Buffer.allocUnsafeSlow(blockSize)));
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
  const wholeHash = createSha256();
  let isSplit = false;
  for await (const chunk of chunksOf(source, 'The payload', signal)) {
    for (let rest = chunk; rest.length > 0;) {
      // A full part goes out only when more follows: a payload of exactly one part is not split.
      if (buffer.size === partSize) {
        const payload = buffer.take();
        if (!isSplit) for (const bytes of payload) wholeHash.update(bytes);
        isSplit = true;
        await onPart({ payload, size: partSize, payloadHash: partHash.digest() });
        [buffer, spare, partHash] = [spare, buffer, createSha256()];
      }
      const piece = rest.subarray(0, Math.min(partSize - buffer.size, MAX_BLOCK));
      rest = rest.subarray(piece.length);
      partHash.update(piece);
      if (isSplit) wholeHash.update(piece);
      if (source instanceof Uint8Array) buffer.borrow(piece);
      else buffer.copy(piece);
    }
  }
  const { size } = buffer;
  const payloadHash = partHash.digest();
  return { payload: buffer.take(), size, payloadHash, wholeHash: isSplit ? wholeHash.digest() : payloadHash };
}

/** The last part embeds the whole header. If that cannot fit, it is better known before the first part is sent. */
async function requireRoomForParent(parent: HeaderTemplate, child: HeaderTemplate, signer: NeoFsSigner): Promise<void> {
  const largest = { size: Number.MAX_SAFE_INTEGER, payloadHash: new Uint8Array(32) };
  const { id, signature } = await signObjectHeader({ ...child, ...largest }, signer);
  const parentHeader = { ...parent, ...largest };
  const split = { first: id, previous: id, parent: id, parentSignature: signature, parentHeader };
  encodeObjectHeader({ ...child, ...largest, split });
}

/**
 * Cuts a payload into signed objects, and gives the header that users see. A payload over `partSize` becomes a chain
 * of parts and a link (split version 2). At most two parts are in memory.
 */
export async function sliceObject(options: SliceOptions): Promise<SignedHeader> {
  const { header, signer, store, signal } = options;
  requireWholeNumber(options.partSize, 'The part size', 1, MAX_PART_SIZE);
  const child: HeaderTemplate = { ...header, type: 'REGULAR', attributes: new Map() };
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
      return storePart(part, { parentHeader: { ...header, size: 0 } });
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
    const list = encodeLink(parts);
    const link = { size: list.length, payloadHash: sha256(list), split: { first: parts[0]!.id, ...ofParent } };
    await store(await signObjectHeader({ ...child, type: 'LINK', ...link }, signer), [list]);
    return whole;
  } finally {
    await storing.catch(() => undefined);
  }
}
