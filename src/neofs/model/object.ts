import { createSha256 } from '#crypto';
import { NO_BYTES, concatBytes, equalBytes } from '../../core/bytes.js';
import { DecodeError, VerificationError } from '../../core/errors.js';
import { parseStandardScript } from '../../core/script/standard.js';
import { holdingBack } from './byte-source.js';
import { type Header, Object as WireObject } from './generated/object.js';
import type * as refs from './generated/refs.js';
import { type ObjectHeader, type SignedHeader, hashObjectHeader, headerFromWire, headerToWire } from './header.js';
import { type ObjectId, idToBytes, objectIdFromWire, objectIdToWire } from './ids.js';
import { decodeMessage, encodeMessage, fieldPrefix } from './protobuf.js';
import {
  type NeoFsSigner,
  signData,
  signatureAddress,
  signatureFromWire,
  signatureToWire,
  verifyData,
} from './signature.js';
import { isAtLeast } from './version.js';

/** A whole object, in memory. */
export interface NeoFsObject {
  readonly header: SignedHeader;
  readonly payload: Uint8Array;
}

/** The three fields that open an encoded object, a Put stream and a Get stream. */
export interface WireSignedHeader {
  objectId?: refs.ObjectID | undefined;
  signature?: refs.Signature | undefined;
  header?: Header | undefined;
}

const PAYLOAD_FIELD = 4;

/** The signature covers the ID as a protobuf message, not its bare bytes. */
const signedBytesOf = (id: ObjectId): Uint8Array => concatBytes([fieldPrefix(1, 32), idToBytes(id, 'The object ID')]);

/** Gives a finished header its ID and signature. */
export async function signObjectHeader(header: ObjectHeader, signer: NeoFsSigner): Promise<SignedHeader> {
  const id = hashObjectHeader(header);
  return Object.assign({}, header, { id, signature: await signData(signer, signedBytesOf(id)) });
}

export function verifyObjectId(header: SignedHeader): void {
  const actual = hashObjectHeader(header);
  if (actual === header.id) return;
  throw new VerificationError(`The header given for object ${header.id} is that of ${actual}.`, {
    code: 'HEADER_MISMATCH',
  });
}

/**
 * Checks the signature and, outside a session, that the owner made it. Tokens are not checked here.
 * `magic` is the FS chain's, for the N3 scheme.
 */
export function verifyObjectSignature(header: SignedHeader, magic?: number): void {
  const { id, signature } = header;
  const refuse = (problem: string): VerificationError =>
    new VerificationError(`Object ${id} ${problem}.`, { code: 'INVALID_SIGNATURE' });
  if (signature === undefined) throw refuse('is not signed');
  if (!verifyData(signedBytesOf(id), signature, magic)) throw refuse('has a wrong signature');
  // Nodes did not tie the signer to the owner before API 2.18.
  if (header.sessionToken || header.sessionTokenV2 || !isAtLeast(header.version, 18)) return;
  const signer = signatureAddress(signature);
  if (signer !== header.owner) throw refuse(`is owned by ${header.owner}, but signed by ${signer}`);
}

/** Whether the signature is a witness that only the FS chain can run: a contract's, or a custom script's. */
export function needsChainToVerify({ signature }: SignedHeader): boolean {
  return signature?.scheme === 'N3' && parseStandardScript(signature.key) === undefined;
}

/** Checks the ID, then the signature. */
export function verifyObjectHeader(header: SignedHeader, magic?: number): void {
  verifyObjectId(header);
  verifyObjectSignature(header, magic);
}

/**
 * Passes a payload on while checking its length and hash. The last chunk is held back until both are right, so a
 * reader that stops at `size` bytes never has a whole wrong payload.
 */
export async function* verifiedPayload(
  { id, size, payloadHash }: SignedHeader,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array, void> {
  const refuse = (problem: string): VerificationError =>
    new VerificationError(`The payload of object ${id} ${problem}.`, { code: 'PAYLOAD_MISMATCH' });
  const hash = createSha256();
  let received = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    received += chunk.length;
    if (received > size) throw refuse(`is longer than the ${size} bytes that its header states`);
    hash.update(chunk);
    if (received === size) last = yield* holdingBack(chunk);
    else yield chunk;
  }
  if (received < size) throw refuse(`ended after ${received} of its ${size} bytes`);
  if (!equalBytes(hash.digest(), payloadHash ?? NO_BYTES)) throw refuse('does not match the hash in its header');
  if (last !== undefined) yield last;
}

export function signedHeaderToWire(header: SignedHeader): WireSignedHeader {
  return {
    objectId: objectIdToWire(header.id),
    signature: header.signature && signatureToWire(header.signature),
    header: headerToWire(header),
  };
}

/** Nothing is verified. */
export function signedHeaderFromWire({ objectId, signature, header }: WireSignedHeader): SignedHeader {
  return withId(headerFromWire(header), objectIdFromWire(objectId), signature);
}

/** Completes a header that has just been decoded, in place. */
export function withId(header: ObjectHeader, id: ObjectId, signature: refs.Signature | undefined): SignedHeader {
  return Object.assign(header, signature === undefined ? { id } : { id, signature: signatureFromWire(signature) });
}

/** All of an encoded object that comes before the bytes of its payload. */
function encodeObjectPrefix(header: SignedHeader, payloadLength = header.size): Uint8Array {
  const fields = encodeMessage(WireObject, { ...signedHeaderToWire(header), payload: NO_BYTES });
  return payloadLength === 0 ? fields : concatBytes([fields, fieldPrefix(PAYLOAD_FIELD, payloadLength)]);
}

/** The binary form that nodes store and NeoFS tools exchange. */
export function encodeObject({ header, payload }: NeoFsObject): Uint8Array {
  return concatBytes([encodeObjectPrefix(header, payload.length), payload]);
}

/** Reads the binary form. Nothing is verified. */
export function decodeObject(bytes: Uint8Array): NeoFsObject {
  const wire = decodeMessage(WireObject, bytes, 'the object');
  if (wire.header === undefined) throw new DecodeError('Cannot read the object: it has no header.');
  return { header: signedHeaderFromWire(wire), payload: wire.payload };
}
