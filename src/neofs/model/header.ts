import { sha256 } from '#crypto';
import { NO_BYTES } from '../../core/bytes.js';
import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { attributesFromWire, attributesToWire } from './attributes.js';
import { Header, type Header_Split, type ObjectType as WireObjectType } from './generated/object.js';
import { type Checksum, ChecksumType } from './generated/refs.js';
import { SessionToken, SessionTokenV2 } from './generated/session.js';
import {
  type ContainerId,
  type ObjectId,
  containerIdFromWire,
  containerIdToWire,
  idFromBytes,
  objectIdFromWire,
  objectIdToWire,
  ownerFromWire,
  ownerToWire,
} from './ids.js';
import { decodeMessage, encodeMessage } from './protobuf.js';
import { type NeoFsSignature, signatureFromWire, signatureToWire } from './signature.js';
import type { ApiVersion } from './version.js';

/** What an object is for. Users' data is `REGULAR`; `STORAGE_GROUP` is found only in old containers. */
export type ObjectType = 'REGULAR' | 'TOMBSTONE' | 'STORAGE_GROUP' | 'LOCK' | 'LINK';

/** In the order of their wire numbers. */
const OBJECT_TYPES: readonly ObjectType[] = ['REGULAR', 'TOMBSTONE', 'STORAGE_GROUP', 'LOCK', 'LINK'];

/** Everything that an object's ID is the hash of. */
export interface ObjectHeader {
  readonly version?: ApiVersion | undefined;
  readonly container: ContainerId;
  /** The owner's address. */
  readonly owner: string;
  readonly creationEpoch: bigint;
  readonly type: ObjectType;
  /** Of the payload, in bytes. An unfinished header may say `Infinity`, for unknown. */
  readonly size: number;
  /** The SHA-256 of the payload. Only an unfinished header lacks it. */
  readonly payloadHash?: Uint8Array | undefined;
  /** The Tillich-Zémor hash of old objects. It is kept, and not checked. */
  readonly homomorphicHash?: Uint8Array | undefined;
  /** In their stored order. */
  readonly attributes: ReadonlyMap<string, string>;
  /** The encoded version 1 session token under which the object was made. */
  readonly sessionToken?: Uint8Array | undefined;
  /** The encoded version 2 session token under which the object was made. */
  readonly sessionTokenV2?: Uint8Array | undefined;
  /** Set on the parts of a larger object, and on their link. */
  readonly split?: SplitHeader | undefined;
}

/** A part's place in a larger object, its parent. */
export interface SplitHeader {
  readonly first?: ObjectId | undefined;
  readonly previous?: ObjectId | undefined;
  readonly parent?: ObjectId | undefined;
  readonly parentSignature?: NeoFsSignature | undefined;
  /** Unfinished in the first part; final in the last part and the link. */
  readonly parentHeader?: ObjectHeader | undefined;
  /** The parts, in the link of an object split the old way. */
  readonly children?: readonly ObjectId[] | undefined;
  /** Shared by the parts of an object split the old way. */
  readonly splitId?: Uint8Array | undefined;
}

/** A finished header with its ID. */
export interface SignedHeader extends ObjectHeader {
  readonly id: ObjectId;
  /** Only an erasure-coded part has none. */
  readonly signature?: NeoFsSignature | undefined;
}

/** The protocol's limit on an encoded header, with its tokens and its parent's header. */
export const MAX_HEADER_BYTES = 16_384;
const UNKNOWN_SIZE = 2n ** 64n - 1n;
// An erasure-coded part of a part of an object.
const MAX_PARENT_DEPTH = 2;

function splitToWire(split: SplitHeader): Header_Split {
  const id = (value: ObjectId | undefined): Header_Split['first'] =>
    value === undefined ? value : objectIdToWire(value);
  return {
    parent: id(split.parent),
    previous: id(split.previous),
    parentSignature: split.parentSignature && signatureToWire(split.parentSignature),
    parentHeader: split.parentHeader && headerToWire(split.parentHeader),
    children: split.children?.map(objectIdToWire) ?? [],
    splitId: split.splitId ?? NO_BYTES,
    first: id(split.first),
  };
}

export function headerToWire(header: ObjectHeader): Header {
  const objectType = OBJECT_TYPES.indexOf(header.type);
  if (objectType < 0) {
    throw new InvalidInputError(
      `An object's type must be one of ${OBJECT_TYPES.join(', ')}, not ${quote(header.type)}.`,
    );
  }
  return {
    version: header.version,
    containerId: containerIdToWire(header.container),
    ownerId: ownerToWire(header.owner),
    creationEpoch: header.creationEpoch,
    payloadLength:
      header.size === Infinity ? UNKNOWN_SIZE : BigInt(requireWholeNumber(header.size, "An object's size")),
    payloadHash: header.payloadHash && { type: ChecksumType.SHA256, sum: header.payloadHash },
    objectType: objectType as WireObjectType,
    homomorphicHash: header.homomorphicHash && { type: ChecksumType.TZ, sum: header.homomorphicHash },
    sessionToken: header.sessionToken && decodeMessage(SessionToken, header.sessionToken, 'the session token'),
    attributes: attributesToWire(header.attributes),
    split: header.split && splitToWire(header.split),
    sessionTokenV2: header.sessionTokenV2 && decodeMessage(SessionTokenV2, header.sessionTokenV2, 'the session token'),
  };
}

const malformed = (problem: string): DecodeError => new DecodeError(`Cannot read the object header: ${problem}.`);

function splitFromWire(wire: Header_Split, depth: number): SplitHeader {
  if (wire.parentHeader && depth === MAX_PARENT_DEPTH) throw malformed(`it has over ${MAX_PARENT_DEPTH} parents`);
  return {
    ...(wire.first && { first: objectIdFromWire(wire.first) }),
    ...(wire.previous && { previous: objectIdFromWire(wire.previous) }),
    ...(wire.parent && { parent: objectIdFromWire(wire.parent) }),
    ...(wire.parentSignature && { parentSignature: signatureFromWire(wire.parentSignature) }),
    ...(wire.parentHeader && { parentHeader: headerFromWire(wire.parentHeader, depth + 1) }),
    ...(wire.children.length > 0 && { children: wire.children.map(objectIdFromWire) }),
    ...(wire.splitId.length > 0 && { splitId: wire.splitId }),
  };
}

function checksumOf({ type, sum }: Checksum, expected: ChecksumType, length: number, what: string): Uint8Array {
  if (type !== expected || sum.length !== length) throw malformed(`its ${what} is ${sum.length} bytes of type ${type}`);
  return sum;
}

export function headerFromWire(wire: Header | undefined, depth = 0): ObjectHeader {
  if (wire === undefined) throw malformed('it is missing');
  const { payloadLength, payloadHash, homomorphicHash, sessionToken, sessionTokenV2, split } = wire;
  const type = OBJECT_TYPES[wire.objectType];
  if (type === undefined) throw malformed(`its type ${wire.objectType} is unknown`);
  if (payloadLength > Number.MAX_SAFE_INTEGER && payloadLength !== UNKNOWN_SIZE) {
    throw malformed(`its size ${payloadLength} is over 2^53`);
  }
  // Assigned one by one: conditional spreads took a tenth of the time of a small get.
  const header: { -readonly [Field in keyof ObjectHeader]: ObjectHeader[Field] } = {
    container: containerIdFromWire(wire.containerId),
    owner: ownerFromWire(wire.ownerId),
    creationEpoch: wire.creationEpoch,
    type,
    size: payloadLength === UNKNOWN_SIZE ? Infinity : Number(payloadLength),
    attributes: attributesFromWire(wire.attributes),
  };
  if (wire.version) header.version = wire.version;
  if (payloadHash) header.payloadHash = checksumOf(payloadHash, ChecksumType.SHA256, 32, 'payload hash');
  if (homomorphicHash) header.homomorphicHash = checksumOf(homomorphicHash, ChecksumType.TZ, 64, 'homomorphic hash');
  if (sessionToken) header.sessionToken = encodeMessage(SessionToken, sessionToken);
  if (sessionTokenV2) header.sessionTokenV2 = encodeMessage(SessionTokenV2, sessionTokenV2);
  if (split) header.split = splitFromWire(split, depth);
  return header;
}

/** The bytes whose SHA-256 is the object's ID. */
export function encodeObjectHeader(header: ObjectHeader): Uint8Array {
  const bytes = encodeMessage(Header, headerToWire(header));
  if (bytes.length <= MAX_HEADER_BYTES) return bytes;
  throw new InvalidInputError(
    `The object's header takes ${bytes.length} bytes, and NeoFS allows ${MAX_HEADER_BYTES}. Shorten its attributes.`,
    { code: 'HEADER_TOO_LARGE' },
  );
}

export function decodeObjectHeader(bytes: Uint8Array): ObjectHeader {
  if (bytes.length > MAX_HEADER_BYTES) throw malformed(`it takes ${bytes.length} bytes, over ${MAX_HEADER_BYTES}`);
  return headerFromWire(decodeMessage(Header, bytes, 'the object header'));
}

/** The ID of the object with this header. */
export function hashObjectHeader(header: ObjectHeader): ObjectId {
  return idFromBytes(sha256(encodeObjectHeader(header)));
}

/** The finished header of the object that this one is a part or the link of, if it carries it. */
export function parentOf({ split }: ObjectHeader): SignedHeader | undefined {
  if (split?.parent === undefined || split.parentHeader === undefined) return undefined;
  return { ...split.parentHeader, id: split.parent, signature: split.parentSignature };
}
