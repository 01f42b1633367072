import { sha256 } from '#crypto';
import { NO_BYTES, isBytes } from '../../core/bytes.js';
import { DecodeError, VerificationError } from '../../core/errors.js';
import type { SplitInfo } from '../model/generated/object.js';
import { type SignedHeader, decodeObjectHeader } from '../model/header.js';
import { type ObjectAddress, addressToWire, idFromBytes } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import {
  type WireSignedHeader,
  needsChainToVerify,
  verifiedPayload,
  verifyObjectSignature,
  withId,
} from '../model/object.js';
import { rawField } from '../model/protobuf.js';
import { type Span, exactly } from '../model/range.js';
import { signatureAddress } from '../model/signature.js';
import { allowsVerb } from '../model/tokens/session.js';
import { isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import type { Connection } from './connection.js';
import { recentInfo } from './network-state.js';
import { Attempts, isWorthRetrying } from './pool.js';
import { verifyObjectSession } from './session-holder.js';
import { obtainSession } from './sessions.js';

/** Where the header sits in the body of a Head response, and of a Get response. */
const HEADER_IN_HEAD = [1, 1];
const HEADER_IN_GET = [1, 3];

/** The header is hashed and read from the bytes that came, so fields of a later protocol do not change its ID. */
async function verifiedHeader(
  call: Call,
  { container, object }: ObjectAddress,
  bytes: Uint8Array | undefined,
  { signature }: WireSignedHeader,
): Promise<SignedHeader> {
  const mismatch = (problem: string): VerificationError =>
    new VerificationError(`Object ${object} was asked for, but the node gave ${problem}.`, { code: 'HEADER_MISMATCH' });
  if (bytes === undefined) throw mismatch('no header');
  const id = idFromBytes(sha256(bytes));
  if (id !== object) throw mismatch(`the header of ${id}`);
  const header = withId(decodeObjectHeader(bytes), id, signature);
  if (header.container !== container) throw mismatch(`one from container ${header.container}`);
  if (header.size === Infinity) throw new DecodeError(`Cannot read object ${id}: its header states no size.`);
  // Nodes do not sign erasure-coded parts.
  if (signature === undefined && header.attributes.has('__NEOFS__EC_PART_IDX')) return header;
  if (needsChainToVerify(header) && signatureAddress(header.signature!) === header.owner) return header;
  const network = header.signature?.scheme === 'N3' ? await recentInfo(call) : undefined;
  verifyObjectSignature(header, network?.magic);
  verifyObjectSession(header);
  return header;
}

/** With `raw`, a split object gives where its parts are instead of its header. */
export async function headOrSplit(call: Call, address: ObjectAddress, raw: boolean): Promise<SignedHeader | SplitInfo> {
  const { body, bodyBytes } = await call.ask(METHODS.headObject, {
    address: addressToWire(address),
    mainOnly: false,
    raw,
  });
  if (raw && body.splitInfo !== undefined) return body.splitInfo;
  return verifiedHeader(call, address, rawField(bodyBytes, ...HEADER_IN_HEAD), body.header ?? {});
}

export const head = (call: Call, address: ObjectAddress): Promise<SignedHeader> =>
  headOrSplit(call, address, false) as Promise<SignedHeader>;

/** A node takes no N3 witness on a Get, so an account with no key of its own lets a temporary key read for it. */
async function asReader(call: Call, node: Connection, { container }: ObjectAddress): Promise<Call> {
  const { signer, requests } = call.context;
  if (call.credentials.session !== undefined || requests.standIn.address === signer.address) return call;
  return call.withSession(await obtainSession(call, node, { verb: 'object.get', container }));
}

async function* wholeFrom(
  call: Call,
  node: Connection,
  address: ObjectAddress,
): AsyncGenerator<SignedHeader | Uint8Array> {
  const request = { address: addressToWire(address), raw: false, payloadOnly: false };
  let hasHeader = false;
  for await (const { body, bodyBytes } of (await asReader(call, node, address)).streamFrom(
    node,
    METHODS.getObject,
    request,
  )) {
    if (hasHeader) yield body.chunk ?? NO_BYTES;
    else yield await verifiedHeader(call, address, rawField(bodyBytes, ...HEADER_IN_GET), body.init ?? {});
    hasHeader = true;
  }
  if (!hasHeader) await verifiedHeader(call, address, undefined, {});
}

async function* spanFrom(call: Call, node: Connection, address: ObjectAddress, span: Span): AsyncGenerator<Uint8Array> {
  const range = { offset: BigInt(span.offset), length: BigInt(span.length) };
  const request = { address: addressToWire(address), range, raw: false };
  const { session } = call.credentials;
  // A ranged Get needs the right to get, which a session for ranges alone does not give.
  const mayGet = session === undefined || allowsVerb(session, 'object.get', address.container);
  const replies =
    isAtLeast(node.version, 23) && mayGet
      ? (await asReader(call, node, address)).streamFrom(node, METHODS.getObject, { ...request, payloadOnly: true })
      : call.streamFrom(node, METHODS.getRange, request);
  for await (const { body } of replies) yield body.chunk ?? NO_BYTES;
}

/**
 * The bytes of a span, or the header and then the payload. When a node is lost, the next one is asked for the rest.
 * Nothing here checks how many bytes come.
 */
async function* resuming(
  call: Call,
  address: ObjectAddress,
  wanted?: Span,
): AsyncGenerator<SignedHeader | Uint8Array, void> {
  let attempts = new Attempts();
  for (let rest = wanted; ;) {
    const node = await call.context.pool.next(attempts, call.deadline);
    const before = rest;
    try {
      for await (const item of rest === undefined
        ? wholeFrom(call, node, address)
        : spanFrom(call, node, address, rest)) {
        if (!isBytes(item)) rest = { offset: 0, length: item.size };
        else if (item.length === 0) continue;
        else rest = { offset: rest!.offset + item.length, length: rest!.length - item.length };
        yield item;
      }
      return;
    } catch (error) {
      if (!isWorthRetrying(error, call.deadline)) throw error;
      if (rest?.length === 0) return;
      // Progress earns every node another try, this one included.
      if (rest === before) attempts.failures.set(node, error);
      else attempts = new Attempts();
    }
  }
}

/** Exactly the bytes of a span that is not empty. */
export function readSpan(call: Call, address: ObjectAddress, span: Span): AsyncGenerator<Uint8Array, void> {
  return exactly(resuming(call, address, span) as AsyncIterable<Uint8Array>, span, `object ${address.object}`);
}

export interface Download {
  readonly header: SignedHeader;
  /** Verified as it is read. */
  readonly payload: AsyncGenerator<Uint8Array, void>;
  /** Frees the stream of a payload that will not be read. */
  readonly cancel: () => Promise<unknown>;
}

export async function download(call: Call, address: ObjectAddress): Promise<Download> {
  const items = resuming(call, address);
  const header = (await items.next()).value as SignedHeader;
  return { header, payload: verifiedPayload(header, items as AsyncIterable<Uint8Array>), cancel: () => items.return() };
}

/** The verified payload of an object whose header is not needed. */
export async function* payloadOf(call: Call, address: ObjectAddress): AsyncGenerator<Uint8Array, void> {
  yield* (await download(call, address)).payload;
}
