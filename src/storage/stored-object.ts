import { sha256 } from '#crypto';
import { bytesToLatin1, equalBytes } from '../core/bytes.js';
import { DecodeError } from '../core/errors.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE } from '../neofs/model/attributes.js';
import { Header } from '../neofs/model/generated/object.js';
import { Signature } from '../neofs/model/generated/refs.js';
import { type ObjectHeader, headerFromWire, headerToWire, parentOf } from '../neofs/model/header.js';
import { idFromBytes } from '../neofs/model/ids.js';
import { decodeMessage, encodeMessage } from '../neofs/model/protobuf.js';
import { type NeoFsSignature, signatureFromWire, signatureToWire } from '../neofs/model/signature.js';
import { type Key, rawId, siblingKey } from './key.js';
import type { ObjectHead } from './tree/object-layout.js';

const MAX_EPOCH = 2n ** 64n - 1n;

/** An object's header, both as values and as the bytes that are stored. */
export interface StoredObject {
  readonly key: Key;
  readonly header: ObjectHeader;
  readonly head: ObjectHead;
}

// Unlike the model's, these two pass a header over the protocol's limit: an erasure-coded part embeds a whole one.
export const encodeHeader = (header: ObjectHeader): Uint8Array => encodeMessage(Header, headerToWire(header));
export const decodeHeader = (bytes: Uint8Array): ObjectHeader =>
  headerFromWire(decodeMessage(Header, bytes, 'the header'));

export function decodeSignature(bytes: Uint8Array | undefined): NeoFsSignature | undefined {
  return bytes && signatureFromWire(decodeMessage(Signature, bytes, 'the signature'));
}

export function storedObjectOf(
  header: ObjectHeader,
  signature?: NeoFsSignature,
  bytes = encodeHeader(header),
): StoredObject {
  const id = sha256(bytes);
  const signatureBytes = signature && encodeMessage(Signature, signatureToWire(signature));
  return {
    key: rawId(header.container) + bytesToLatin1(id),
    header,
    head: { id, signature: signatureBytes, header: bytes, payloadLength: header.size },
  };
}

/** Decodes what a file holds, and checks all of it but the payload. */
export function storedObjectFrom(head: ObjectHead): StoredObject {
  if (!equalBytes(sha256(head.header), head.id)) throw new DecodeError('its header does not match its ID');
  const header = decodeHeader(head.header);
  if (header.size !== head.payloadLength) {
    throw new DecodeError(`its file holds ${head.payloadLength} of its ${header.size} bytes`);
  }
  if (header.payloadHash === undefined) throw new DecodeError('its header has no payload hash');
  decodeSignature(head.signature);
  return { key: rawId(header.container) + bytesToLatin1(head.id), header, head };
}

/** The object that this one is a part of, if it carries that one's true header. */
export function embeddedParent(header: ObjectHeader): StoredObject | undefined {
  const parent = parentOf(header);
  if (parent === undefined || parent.container !== header.container || parent.size === Infinity) return undefined;
  const object = storedObjectOf(header.split!.parentHeader!, parent.signature);
  return idFromBytes(object.head.id) === parent.id ? object : undefined;
}

/** The last epoch in which the object is readable. Nothing if it does not say, or not as a number. */
export function expirationOf({ attributes }: Pick<ObjectHeader, 'attributes'>): bigint | undefined {
  const text = attributes.get(EXPIRATION_ATTRIBUTE);
  return text !== undefined && /^\d{1,20}$/.test(text) && BigInt(text) <= MAX_EPOCH ? BigInt(text) : undefined;
}

export function isClaim({ type }: ObjectHeader): boolean {
  return type === 'TOMBSTONE' || type === 'LOCK';
}

/** What a tombstone or a lock is for. Nothing if it does not say, or not as an ID. */
export function targetOf({ key, header }: Pick<StoredObject, 'key' | 'header'>): Key | undefined {
  if (!isClaim(header)) return undefined;
  try {
    return siblingKey(key, header.attributes.get(ASSOCIATE_ATTRIBUTE) ?? '');
  } catch {
    return undefined;
  }
}

/** An object as its user stored it, and not a part, link, lock or tombstone. */
export function isRoot({ type, split }: ObjectHeader): boolean {
  return type === 'REGULAR' && Object.values(split ?? {}).every((field) => field === undefined);
}
