import { NO_BYTES, equalBytes } from '../../core/bytes.js';
import { DecodeError, VerificationError } from '../../core/errors.js';
import { collectBytes } from '../model/byte-source.js';
import type { SignedHeader } from '../model/header.js';
import { type ObjectId, objectIdFromWire } from '../model/ids.js';
import { MAX_PARTS, type ObjectPart, decodeLink } from '../model/link.js';
import type { Span } from '../model/range.js';
import { hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import { download, head, headOrSplit } from './download.js';
import { recentInfo } from './network-state.js';
import { isSignedForOwner } from './session-holder.js';

/** The physical objects that hold a payload. */
export interface Layout {
  /** The object itself when it is not split. */
  readonly parts: readonly ObjectPart[];
  readonly link?: ObjectId;
}

const MAX_LINK_BYTES = MAX_PARTS * 48;
/** The largest part on public networks. */
export const MAX_HELD_BYTES = 64 * 1024 * 1024;

const refuse = (parent: SignedHeader, problem: string): VerificationError =>
  new VerificationError(`The parts of object ${parent.id} cannot be trusted: ${problem}.`, { code: 'PARTS_MISMATCH' });

/**
 * An ID does not cover the list of parts. What vouches for the list is the signature on the link or the last part,
 * so that must come from the same owner, under the same session, as the object.
 */
async function requireVouches(call: Call, voucher: SignedHeader, parent: SignedHeader): Promise<void> {
  if (voucher.split?.parent !== parent.id) throw refuse(parent, `${voucher.id} belongs to another object`);
  const sameSession = (['sessionToken', 'sessionTokenV2'] as const).every((field) =>
    equalBytes(voucher[field] ?? NO_BYTES, parent[field] ?? NO_BYTES),
  );
  const { magic } = await recentInfo(call);
  if (voucher.owner !== parent.owner || !sameSession || !isSignedForOwner(voucher, magic)) {
    throw refuse(parent, `${voucher.id} cannot be shown to come from the object's owner`);
  }
}

async function fromLastPart(call: Call, parent: SignedHeader, last: ObjectId): Promise<ObjectPart[]> {
  const parts: ObjectPart[] = [];
  for (let id: ObjectId | undefined = last; id !== undefined;) {
    if (parts.length === MAX_PARTS) throw new DecodeError(`Object ${parent.id} has over ${MAX_PARTS} parts.`);
    const part: SignedHeader = await head(call, { container: parent.container, object: id });
    if (parts.length === 0) await requireVouches(call, part, parent);
    parts.push({ id, size: part.size });
    id = part.split?.previous;
  }
  return parts.reverse();
}

async function fromLink(call: Call, parent: SignedHeader, link: ObjectId): Promise<ObjectPart[]> {
  const { header, payload, cancel } = await download(call, { container: parent.container, object: link });
  try {
    await requireVouches(call, header, parent);
    // The old way of splitting lists the parts in the header, with no sizes.
    const last = header.split?.children?.at(-1);
    if (last !== undefined) return await fromLastPart(call, parent, last);
    if (header.type !== 'LINK') throw refuse(parent, `${link} is not a link`);
    if (header.size > MAX_LINK_BYTES) throw new DecodeError(`Object ${parent.id} has over ${MAX_PARTS} parts.`);
    return decodeLink(await collectBytes(payload));
  } finally {
    await cancel();
  }
}

export async function layoutOf(call: Call, header: SignedHeader): Promise<Layout> {
  const found = await headOrSplit(call, { container: header.container, object: header.id }, true);
  if ('id' in found) return { parts: [{ id: header.id, size: header.size }] };
  let layout: Layout | undefined;
  if (found.link !== undefined) {
    const link = objectIdFromWire(found.link);
    try {
      layout = { parts: await fromLink(call, header, link), link };
    } catch (error) {
      if (found.lastPart === undefined || !hasStatus(error, 'OBJECT_NOT_FOUND')) throw error;
    }
  }
  layout ??= { parts: await fromLastPart(call, header, objectIdFromWire(found.lastPart)) };
  const total = layout.parts.reduce((sum, { size }) => sum + size, 0);
  if (total !== header.size) throw refuse(header, `they hold ${total} bytes, not ${header.size}`);
  return layout;
}

/** The parts that a span touches, each with its place in the whole payload. */
export function* partsCovering({ parts }: Layout, { offset, length }: Span): Generator<ObjectPart & { start: number }> {
  let start = 0;
  for (const part of parts) {
    if (start >= offset + length) return;
    if (part.size > 0 && start + part.size > offset) yield { ...part, start };
    start += part.size;
  }
}

/** Reads each covering part whole, and gives its share of the span once its hash is right. */
export async function* verifiedSpan(
  call: Call,
  header: SignedHeader,
  layout: Layout,
  span: Span,
): AsyncGenerator<Uint8Array, void> {
  for (const { id, size, start } of partsCovering(layout, span)) {
    const part = await download(call, { container: header.container, object: id });
    if (part.header.size !== size) {
      await part.cancel();
      throw refuse(header, `${id} has ${part.header.size} bytes, not ${size}`);
    }
    const held: Uint8Array[] = [];
    let heldBytes = 0;
    let position = start;
    for await (const chunk of part.payload) {
      const share = chunk.subarray(
        Math.max(span.offset - position, 0),
        Math.max(span.offset + span.length - position, 0),
      );
      position += chunk.length;
      if (share.length > 0) held.push(share);
      heldBytes += share.length;
      // Past this, memory comes first: the bytes flow, and a wrong hash fails the read before it ends.
      while (heldBytes > MAX_HELD_BYTES) {
        const oldest = held.shift()!;
        heldBytes -= oldest.length;
        yield oldest;
      }
    }
    while (held.length > 0) yield held.shift()!;
  }
}
