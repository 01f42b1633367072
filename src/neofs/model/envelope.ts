import { NO_BYTES, bytesToLatin1 } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { RecentMap } from '../../core/recent-map.js';
import { allocate, joinBytes } from './allocate.js';
import { Signature } from './generated/refs.js';
import { RequestMetaHeader, RequestVerificationHeader, ResponseMetaHeader } from './generated/session.js';
import { METHODS, type Method } from './methods.js';
import { type MessageDecoder, decodeMessage, encodeMessage, fieldPrefix } from './protobuf.js';
import {
  type NeoFsSignature,
  type SchemeSigner,
  signatureAddress,
  signatureFromWire,
  signatureToWire,
  verifyData,
} from './signature.js';
import { NeoFsError, statusFromWire, statusToWire } from './status.js';
import { API_VERSION, isAtLeast } from './version.js';

const BODY = 1;
const META = 2;
const VERIFICATION = 3;
// Room for a bearer token with a large table.
const MAX_META_BYTES = 1024 * 1024;
const MAX_CACHED_META_BYTES = 4096;

/** The three fields of a request or a response, each still encoded, so that a payload chunk is never copied. */
const Envelope: MessageDecoder<(Uint8Array | undefined)[]> = {
  decode(reader) {
    const fields: (Uint8Array | undefined)[] = [];
    while (reader.pos < reader.len) {
      const [field, wireType] = reader.tag();
      if (field <= VERIFICATION && Number(wireType) === 2) fields[field] = reader.bytes();
      else reader.skip(wireType);
    }
    return fields;
  },
};

const field = (number: number, bytes: Uint8Array): Uint8Array[] => [fieldPrefix(number, bytes.length), bytes];

/** A meta header with its signatures. Nothing in it is particular to one request, so it serves any number of them. */
export interface SignedMeta {
  readonly signer: SchemeSigner;
  readonly bytes: Uint8Array;
  readonly metaSignature: Signature;
  readonly originSignature: Signature | undefined;
}

export async function signMeta(meta: RequestMetaHeader, signer: SchemeSigner): Promise<SignedMeta> {
  const bytes = encodeMessage(RequestMetaHeader, meta);
  const metaSignature = signatureToWire(await signer.signData(bytes));
  // The absent origin is signed as no bytes. API 2.25 does not ask for it, but may relay to an older node that does.
  const originSignature = signatureToWire(await signer.signData(NO_BYTES));
  return { signer, bytes, metaSignature, originSignature };
}

async function seal(body: Uint8Array, { signer, metaSignature, originSignature }: SignedMeta): Promise<Uint8Array> {
  const bodySignature = signatureToWire(await signer.signData(body));
  return encodeMessage(RequestVerificationHeader, { bodySignature, metaSignature, originSignature });
}

export async function encodeRequest<Body>(method: Method<Body>, body: Body, meta: SignedMeta): Promise<Uint8Array> {
  const bytes = encodeMessage(method.request, body);
  return joinBytes([
    ...field(BODY, bytes),
    ...field(META, meta.bytes),
    ...field(VERIFICATION, await seal(bytes, meta)),
  ]);
}

const CHUNK_OF_PUT = 2;
// Three signatures, each with a key and a value of at most 1024 bytes.
const MAX_VERIFICATION_BYTES = 6300;

/** A Put request for payload bytes. They are copied once, before anything is awaited. */
export async function encodeChunkRequest(
  chunk: Uint8Array,
  meta: SignedMeta,
  memoryFor: (size: number) => Uint8Array = allocate,
): Promise<Uint8Array> {
  const inner = fieldPrefix(CHUNK_OF_PUT, chunk.length);
  const outer = fieldPrefix(BODY, inner.length + chunk.length);
  const bodyEnd = outer.length + inner.length + chunk.length;
  const message = memoryFor(bodyEnd + meta.bytes.length + MAX_VERIFICATION_BYTES);
  message.set(outer);
  message.set(inner, outer.length);
  message.set(chunk, outer.length + inner.length);
  const verification = await seal(message.subarray(outer.length, bodyEnd), meta);
  const tail = joinBytes([...field(META, meta.bytes), ...field(VERIFICATION, verification)]);
  message.set(tail, bodyEnd);
  return message.subarray(0, bodyEnd + tail.length);
}

/** For `BARE_METHODS`. */
export async function encodeBareRequest<Body>(
  method: Method<Body>,
  body: Body,
  signer: SchemeSigner,
): Promise<Uint8Array> {
  const bytes = encodeMessage(method.request, body);
  const signature = encodeMessage(Signature, signatureToWire(await signer.signData(bytes)));
  return joinBytes([...field(BODY, bytes), ...field(2, signature)]);
}

/** A request whose signatures are right. */
export interface VerifiedRequest<Body> {
  readonly body: Body;
  readonly meta: RequestMetaHeader;
  /** The signature of the body. */
  readonly signature: NeoFsSignature;
  /** The address of whoever made it. */
  readonly sender: string;
}

// Clients may send one signed meta header many times, as ours does.
const checkedMetas = new RecentMap<string, boolean>(256);

function requireSignature(data: Uint8Array, wire: Signature | undefined, what: string, magic?: number): NeoFsSignature {
  if (wire === undefined) throw new NeoFsError('SIGNATURE_REJECTED', `the ${what} signature is missing`);
  let signature: NeoFsSignature;
  try {
    signature = signatureFromWire(wire);
  } catch (cause) {
    throw new NeoFsError('SIGNATURE_REJECTED', `the ${what} signature is malformed`, { cause });
  }
  const verify = (): boolean => verifyData(data, signature, magic);
  const cacheable = what !== 'body' && data.length <= MAX_CACHED_META_BYTES;
  const key = (): string =>
    `${magic} ${data.length} ${bytesToLatin1(joinBytes([data, encodeMessage(Signature, wire)]))}`;
  if (cacheable ? checkedMetas.obtain(key(), verify) : verify()) return signature;
  throw new NeoFsError('SIGNATURE_REJECTED', `the ${what} signature is wrong`);
}

/** A node checks signatures against its own encoding of what it decoded, not against the bytes that came. */
function reencoded<Body>(method: Method<Body>, body: Body, received: Uint8Array): Uint8Array {
  const chunk = method.path === METHODS.putObject.path ? (body as { chunk?: Uint8Array }).chunk : undefined;
  if (chunk === undefined) return encodeMessage(method.request, body);
  // Go leaves an empty chunk out, where the generated code would write it.
  if (chunk.length === 0) return NO_BYTES;
  const canonical = received.length === fieldPrefix(CHUNK_OF_PUT, chunk.length).length + chunk.length;
  return canonical ? received : encodeMessage(method.request, body);
}

/**
 * Decodes a request and checks its signatures as a node does: a `DecodeError`, or `SIGNATURE_REJECTED`.
 * N3 witnesses pass only when `magic` is given.
 */
export function openRequest<Body>(method: Method<Body>, request: Uint8Array, magic?: number): VerifiedRequest<Body> {
  const fields = decodeMessage(Envelope, request, 'the request');
  const [, bodyBytes = NO_BYTES, metaBytes = NO_BYTES, verificationBytes = NO_BYTES] = fields;
  if (Math.max(metaBytes.length, verificationBytes.length) > MAX_META_BYTES) {
    throw new DecodeError(`Cannot read the request: a header takes over ${MAX_META_BYTES} bytes.`);
  }
  const body = decodeMessage(method.request, bodyBytes, 'the request body');
  const meta = decodeMessage(RequestMetaHeader, metaBytes, 'the meta header');
  let verification = decodeMessage(RequestVerificationHeader, verificationBytes, 'the verification header');
  // Before API 2.25 each forwarding node wrapped both headers in its own, and only the innermost signs the body.
  for (let layer: RequestMetaHeader | undefined = meta; ; layer = layer.origin) {
    if (layer === undefined) throw new NeoFsError('SIGNATURE_REJECTED', 'a verification header has no meta header');
    requireSignature(encodeMessage(RequestMetaHeader, layer), verification.metaSignature, 'meta header', magic);
    if (isAtLeast(meta.version, 25)) break;
    const { origin } = verification;
    const originBytes = origin ? encodeMessage(RequestVerificationHeader, origin) : NO_BYTES;
    requireSignature(originBytes, verification.originSignature, 'origin', magic);
    if (origin === undefined && layer.origin === undefined) break;
    if (origin === undefined || verification.bodySignature !== undefined) {
      throw new NeoFsError('SIGNATURE_REJECTED', 'the forwarded headers do not pair up');
    }
    verification = origin;
  }
  const signature = requireSignature(reencoded(method, body, bodyBytes), verification.bodySignature, 'body', magic);
  return { body, meta, signature, sender: signatureAddress(signature) };
}

/** For `BARE_METHODS`. */
export function openBareRequest<Body>(
  method: Method<Body>,
  request: Uint8Array,
  magic?: number,
): Omit<VerifiedRequest<Body>, 'meta'> {
  const [, bodyBytes = NO_BYTES, signatureBytes] = decodeMessage(Envelope, request, 'the request');
  const body = decodeMessage(method.request, bodyBytes, 'the request body');
  const wire = signatureBytes && decodeMessage(Signature, signatureBytes, 'the signature');
  const signature = requireSignature(encodeMessage(method.request, body), wire, 'body', magic);
  return { body, signature, sender: signatureAddress(signature) };
}

/** An unsigned response, as nodes give since API 2.22. A body may go with a status, as with `INCOMPLETE`. */
export function encodeResponse<Body>(method: Method<unknown, Body>, body?: Body, status?: NeoFsError): Uint8Array {
  const meta = status && { version: API_VERSION, epoch: 0n, ttl: 0, xHeaders: [], status: statusToWire(status) };
  return joinBytes([
    ...(body === undefined ? [] : field(BODY, encodeMessage(method.response, body))),
    ...(meta === undefined ? [] : field(META, encodeMessage(ResponseMetaHeader, meta))),
  ]);
}

/** A Get or GetRange response with payload bytes, which are copied once. */
export function encodeChunkResponse(method: Method, chunk: Uint8Array): Uint8Array {
  const inner = fieldPrefix(method.path === METHODS.getRange.path ? 1 : 2, chunk.length);
  return joinBytes([fieldPrefix(BODY, inner.length + chunk.length), inner, chunk]);
}

export interface Reply<Body> {
  readonly body: Body;
  /** The body as it came. */
  readonly bodyBytes: Uint8Array;
  /** Any status but success. */
  readonly status: NeoFsError | undefined;
}

export function decodeResponse<Body>(method: Method<unknown, Body>, response: Uint8Array): Reply<Body> {
  const [, bodyBytes = NO_BYTES, metaBytes] = decodeMessage(Envelope, response, "the node's response");
  const meta = metaBytes && decodeMessage(ResponseMetaHeader, metaBytes, "the response's meta header");
  const body = decodeMessage(method.response, bodyBytes, "the response's body");
  return { body, bodyBytes, status: statusFromWire(meta?.status) };
}
