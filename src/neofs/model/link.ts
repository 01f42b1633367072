import { Link } from './generated/link.js';
import { type ObjectId, objectIdFromWire, objectIdToWire } from './ids.js';
import { decodeMessage, encodeMessage } from './protobuf.js';

/** One part of a split object. */
export interface ObjectPart {
  readonly id: ObjectId;
  readonly size: number;
}

/** With parts of 64 MiB, this is an object of 16 TiB. */
export const MAX_PARTS = 262_144;
const FIELDS_PER_PART = 4;

/** The payload of a link object. */
export function encodeLink(parts: readonly ObjectPart[]): Uint8Array {
  return encodeMessage(Link, { children: parts.map(({ id, size }) => ({ id: objectIdToWire(id), size })) });
}

export function decodeLink(payload: Uint8Array): ObjectPart[] {
  const { children } = decodeMessage(Link, payload, 'the link object', MAX_PARTS * FIELDS_PER_PART);
  return children.map(({ id, size }) => ({ id: objectIdFromWire(id), size }));
}
