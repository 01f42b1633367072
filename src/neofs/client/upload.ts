import { concatBytes } from '../../core/bytes.js';
import type { Cancellation } from '../../core/deadline.js';
import { InvalidInputError, NeoError, VerificationError, messageOf, quote } from '../../core/errors.js';
import { requireWholeNumber, toBigInt } from '../../core/integer.js';
import { type Attributes, EXPIRATION_ATTRIBUTE, toAttributeMap } from '../model/attributes.js';
import { type ByteSource, chunksOf, knownSize, requireByteSource, splitBytes } from '../model/byte-source.js';
import { encodeChunkRequest, encodeRequest } from '../model/envelope.js';
import { type ObjectType, type SignedHeader, encodeObjectHeader, headerToWire } from '../model/header.js';
import { type ContainerId, type ObjectAddress, type ObjectId, objectIdFromWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import type { NetworkInfo } from '../model/netmap.js';
import { type WireSignedHeader, signedHeaderToWire } from '../model/object.js';
import { type HeaderTemplate, sliceObject } from '../model/slicer.js';
import { encodeSessionToken } from '../model/tokens/files.js';
import { API_VERSION, isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import type { Connection } from './connection.js';
import type { CallOptions } from './context.js';
import { type ProgressOptions, progressOf } from './progress.js';
import { isSessionFor } from './session-holder.js';

/** How a payload is stored. */
export interface UploadOptions extends CallOptions, ProgressOptions {
  /** The last epoch in which the object is readable. */
  readonly expiresAt?: bigint | number | undefined;
  /**
   * Who cuts the payload into parts and signs them: the client, or the node in a session that the client opens.
   * Unless given it is the client, except where the container or the session needs the node.
   */
  readonly slicing?: 'client' | 'node' | undefined;
  /** The payload of one part, when the client slices. Unless given, the network's limit, up to 32 MiB. */
  readonly partSize?: number | undefined;
}

/** Taken by `put`. */
export interface PutOptions extends UploadOptions {
  readonly attributes?: Attributes | undefined;
  /** The size of a stream, if known. Progress then has a total, and a stream of another size is refused. */
  readonly size?: number | undefined;
}

/** The address of a new object. */
export interface StoredObject extends ObjectAddress {
  /** Set when the node stored fewer copies than the policy asks for. The network adds the rest later. */
  readonly incomplete?: true;
}

const MIB = 1024 * 1024;
const CHUNK_SIZE = MIB;
// Two parts are in memory at once.
const MAX_DEFAULT_PART_SIZE = 32 * MIB;

export const defaultPartSize = ({ maxObjectSize }: NetworkInfo): number =>
  Math.min(maxObjectSize || MIB, MAX_DEFAULT_PART_SIZE);

interface Receipt {
  readonly id: ObjectId;
  readonly incomplete: boolean;
}

/** One Put stream. `onSent` gets the running count of payload bytes. */
async function putStream(
  call: Call,
  node: Connection,
  init: WireSignedHeader,
  payload: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  onSent: (bytes: number) => void,
): Promise<Receipt> {
  const method = METHODS.putObject;
  const meta = await call.metaFor(node, method);
  let isWhole = false;
  async function* requests(): AsyncGenerator<Uint8Array, void> {
    yield await encodeRequest(method, { init: { ...init, copiesNumber: 0 } }, meta);
    let sent = 0;
    for await (const bytes of payload) {
      for (const chunk of splitBytes(bytes, CHUNK_SIZE)) {
        yield await encodeChunkRequest(chunk, meta);
        onSent((sent += chunk.length));
      }
    }
    isWhole = true;
  }
  const { body, status } = node.read(method, await node.clientStream(method, requests(), call.deadline));
  const id = objectIdFromWire(body.objectId);
  if (!isWhole && init.objectId === undefined)
    throw new VerificationError(`The node stored ${id} before the payload's end.`);
  return { id, incomplete: status !== undefined };
}

/** Stores a signed object as it is, and tells whether copies are missing. `payload` is called for each attempt. */
export async function storeObject(
  call: Call,
  header: SignedHeader,
  payload: () => AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  onSent: (bytes: number) => void = () => undefined,
): Promise<boolean> {
  const init = signedHeaderToWire(header);
  const { id, incomplete } = await call.run((node) => putStream(call, node, init, payload(), onSent));
  if (id !== header.id) throw new VerificationError(`The node says that it stored ${id}, but ${header.id} was sent.`);
  return incomplete;
}

/** Each part is in memory, so it can go to another node without the source being read again. */
export async function sliceHere(
  call: Call,
  header: HeaderTemplate,
  source: ByteSource,
  partSize: number,
  report: (bytes: number) => void,
): Promise<Receipt> {
  let stored = 0;
  let incomplete = false;
  async function store(part: SignedHeader, payload: readonly Uint8Array[]): Promise<void> {
    const onSent = part.type === 'LINK' ? undefined : (sent: number) => report(stored + sent);
    try {
      if (await storeObject(call, part, () => payload, onSent)) incomplete = true;
    } catch (error) {
      // The slicer may be waiting on a slow source.
      call.abort(error);
      throw error;
    }
    stored += part.size;
  }
  const { id } = await sliceObject({
    header,
    source,
    signer: call.context.signer,
    partSize,
    store,
    signal: call.deadline,
  });
  return { id, incomplete };
}

/** Joins small chunks, since each message costs a signature. Every block is a copy. */
async function* inBlocks(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  let pending: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    for (const piece of splitBytes(chunk, CHUNK_SIZE)) {
      if (size + piece.length > CHUNK_SIZE) {
        yield pending.length === 1 ? pending[0]! : concatBytes(pending);
        [pending, size] = [[], 0];
      }
      pending.push(piece.slice());
      size += piece.length;
    }
  }
  if (size > 0) yield concatBytes(pending);
}

async function sliceAtNode(
  call: Call,
  template: HeaderTemplate,
  source: ByteSource,
  size: number | undefined,
  report: (bytes: number) => void,
): Promise<Receipt> {
  const isRepeatable = knownSize(source) !== undefined;
  // A node reads 0 as unknown too. The protocol's own mark, 2^64 - 1, it would count against the quota.
  const init = { header: headerToWire({ ...template, size: size ?? 0 }) };
  let isStarted = false;
  async function* payload(): AsyncGenerator<Uint8Array, void> {
    isStarted = true;
    const chunks = chunksOf(source, 'The payload', call.deadline);
    yield* source instanceof Uint8Array ? chunks : inBlocks(chunks);
  }
  const scope = { verb: 'object.put', container: template.container } as const;
  return call.run(
    (node) => {
      const send = (inSession: Call): Promise<Receipt> => putStream(inSession, node, init, payload(), report);
      return call.credentials.session
        ? send(call)
        : call.context.sessions.within(call, node, scope, send, isRepeatable);
    },
    () => isRepeatable || !isStarted,
  );
}

/** The caller's source, held to its stated size, with its own failure as the cause of ours. */
async function* guarded(
  source: ByteSource,
  size: number | undefined,
  signal: Cancellation,
): AsyncGenerator<Uint8Array, void> {
  const refuse = (found: string): InvalidInputError =>
    new InvalidInputError(`The payload was to have ${size} bytes, but it has ${found}.`, { code: 'SIZE_MISMATCH' });
  let count = 0;
  try {
    for await (const chunk of chunksOf(source, 'The payload', signal)) {
      count += chunk.length;
      if (count > (size ?? Infinity)) throw refuse('more');
      yield chunk;
    }
  } catch (cause) {
    if (cause instanceof NeoError) throw cause;
    throw new NeoError('SOURCE_FAILED', `Cannot read the payload's source: ${messageOf(cause)}`, { cause });
  }
  if (count < (size ?? 0)) throw refuse(`only ${count}`);
}

/** Whether a node would refuse a regular object that the client signed. */
export async function needsNodeSlicing(call: Call, container: ContainerId, network: NetworkInfo): Promise<boolean> {
  if (await call.context.network.isErasureCoded(call, container)) return true;
  if (network.settings.get('HomomorphicHashingDisabled')?.some((byte) => byte !== 0)) return false;
  // Before API 2.23 such a network wants a Tillich-Zémor hash, which only nodes compute.
  return call.run(async (node) => !isAtLeast(node.version, 23));
}

/** The call's session, as the field of an object's header. */
export function sessionHeaderOf({ credentials: { session } }: Call): Partial<HeaderTemplate> {
  if (session === undefined) return {};
  return { [session.version === 1 ? 'sessionToken' : 'sessionTokenV2']: encodeSessionToken(session) };
}

function attributesOf({ attributes, expiresAt }: PutOptions): Map<string, string> {
  const map = toAttributeMap(attributes);
  if (expiresAt !== undefined) map.set(EXPIRATION_ATTRIBUTE, toBigInt(expiresAt, 'expiresAt').toString());
  const expiration = map.get(EXPIRATION_ATTRIBUTE) ?? '0';
  if (/^\d{1,20}$/.test(expiration) && BigInt(expiration) < 2n ** 64n) return map;
  throw new InvalidInputError(`An object expires at an epoch, a whole number, not ${quote(expiration)}.`, {
    code: 'INVALID_ATTRIBUTE',
  });
}

export async function upload(
  call: Call,
  container: ContainerId,
  given: ByteSource,
  options: PutOptions,
  type: ObjectType = 'REGULAR',
): Promise<StoredObject> {
  const { session } = call.credentials;
  const { slicing } = options;
  if (slicing !== undefined && slicing !== 'client' && slicing !== 'node') {
    throw new InvalidInputError(`slicing is 'client' or 'node', not ${quote(slicing)}.`);
  }
  const ownSize = knownSize(requireByteSource(given, 'The payload'));
  const size = options.size === undefined ? ownSize : requireWholeNumber(options.size, 'size');
  const source = ownSize !== undefined && size === ownSize ? given : guarded(given, size, call.deadline);
  const attributes = attributesOf(options);
  const report = progressOf(options, size);
  const network = await call.context.network.recentInfo(call);
  const header = { version: API_VERSION, container, owner: call.actor, creationEpoch: network.epoch, type, attributes };
  const isForNode = async (): Promise<boolean> =>
    (session !== undefined && !isSessionFor(session, call.context.signer.address)) ||
    (type === 'REGULAR' && needsNodeSlicing(call, container, network));
  let receipt: Receipt;
  if (slicing === undefined ? await isForNode() : slicing === 'node') {
    encodeObjectHeader({ ...header, size: Infinity });
    receipt = await sliceAtNode(call, header, source, size, report);
  } else {
    const { partSize = defaultPartSize(network) } = options;
    requireWholeNumber(partSize, 'partSize', 1, network.maxObjectSize || MIB);
    receipt = await sliceHere(call, { ...header, ...sessionHeaderOf(call) }, source, partSize, report);
  }
  report(0);
  return { container, object: receipt.id, ...(receipt.incomplete && { incomplete: true }) };
}
