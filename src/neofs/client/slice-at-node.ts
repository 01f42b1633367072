import { createSha256 } from '#crypto';
import { NO_BYTES, bytesToHex, concatBytes, equalBytes, isBytes } from '../../core/bytes.js';
import { untilAborted } from '../../core/deadline.js';
import { VerificationError } from '../../core/errors.js';
import { withoutNodeAttributes } from '../model/attributes.js';
import { type ByteSource, chunksOf, knownSize, splitBytes } from '../model/byte-source.js';
import { type SignedHeader, hashObjectHeader, headerToWire } from '../model/header.js';
import type { ObjectId } from '../model/ids.js';
import { ROOT_FILTER } from '../model/search.js';
import { type HeaderTemplate, newSeed } from '../model/slicer.js';
import { NeoFsError, hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import { type Connection, isNodeFailure } from './connection.js';
import { head } from './download.js';
import { chainOf, digestOf, orNothing, seedOfChain } from './chains.js';
import { discardSeeded } from './leftovers.js';
import { leaveOpen } from './open-outcome.js';
import { sessionHeaderOf } from './new-header.js';
import { CHUNK_SIZE, type Receipt, putStream } from './put-stream.js';
import { remove } from './remove.js';
import { search } from './search.js';
import { inSession } from './sessions.js';

export interface NodeUpload {
  readonly header: HeaderTemplate;
  readonly source: ByteSource;
  readonly size: number | undefined;
  /** The network's limit, over which the node splits. */
  readonly partSize: number;
  readonly report: (bytes: number) => void;
}

/** What one Put stream carried. */
interface Attempt {
  /** With the session that the node signs under. */
  readonly call: Call;
  readonly node: Connection;
  readonly seed: Uint8Array;
  size: number;
  /** Set once the whole payload has gone. */
  payloadHash?: Uint8Array;
  /** The node answered with a status, and so has stopped. */
  wasRefused?: boolean;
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

const tokenOf = (header: Partial<HeaderTemplate>): Uint8Array =>
  header.sessionTokenV2 ?? header.sessionToken ?? NO_BYTES;

function differenceOf(
  found: SignedHeader,
  { header }: NodeUpload,
  sent: Pick<Attempt, 'size' | 'payloadHash'>,
): string | undefined {
  if (found.size !== sent.size) return `has ${found.size} bytes, and ${sent.size} were sent`;
  if (!equalBytes(found.payloadHash ?? NO_BYTES, sent.payloadHash!)) return 'has other bytes than were sent';
  const describe = ({ type, owner, attributes }: HeaderTemplate): string =>
    JSON.stringify([type, owner, ...withoutNodeAttributes(attributes)]);
  return describe(found) === describe(header) ? undefined : 'has another type, owner or attributes than were sent';
}

/** An object that the node made from this very header and payload, in the call's session. */
async function findStored(
  call: Call,
  upload: NodeUpload,
  sent: Pick<Attempt, 'size' | 'payloadHash'>,
): Promise<ObjectId | undefined> {
  const { container, creationEpoch } = upload.header;
  const filters = [
    { key: '$Object:payloadHash', equals: bytesToHex(sent.payloadHash!) },
    { key: '$Object:creationEpoch', gte: creationEpoch },
    { key: ROOT_FILTER },
  ] as const;
  for await (const hit of search(call.actingTo('object.search', container), container, filters)) {
    const found = await head(call.actingTo('object.head', container), hit);
    const isInSession = equalBytes(tokenOf(found), tokenOf(sessionHeaderOf(call)));
    if (isInSession && differenceOf(found, upload, sent) === undefined) return found.id;
  }
  return undefined;
}

/** The same bytes put again in the same session are the same object, which must not get a second set of parts. */
async function seedFor(call: Call, upload: NodeUpload): Promise<Uint8Array> {
  const { header, source, partSize } = upload;
  const size = knownSize(source);
  if (size === undefined || size <= partSize) return newSeed();
  const object = await orNothing(findStored(call, upload, { size, payloadHash: await digestOf(source, call) }));
  const chain = object === undefined ? undefined : await chainOf(call, { container: header.container, object });
  return (chain && (await seedOfChain(call, header.container, chain))) ?? newSeed();
}

/** Whether `id` is that of the header which a node makes for this payload, when it adds nothing of its own. */
function isPredicted(id: ObjectId, { header }: NodeUpload, { call, node, size, payloadHash }: Attempt): boolean {
  const finished = { ...header, ...sessionHeaderOf(call), version: node.version, size, payloadHash };
  return [0n, 1n].some(
    (later) => hashObjectHeader({ ...finished, creationEpoch: header.creationEpoch + later }) === id,
  );
}

/** A node that fails to store a part may drop it and sign the rest, so what it signed is compared with what was sent. */
async function verified(call: Call, upload: NodeUpload, attempt: Attempt, receipt: Receipt): Promise<Receipt> {
  if (isPredicted(receipt.id, upload, attempt)) return receipt;
  const address = { container: upload.header.container, object: receipt.id };
  let found: SignedHeader;
  try {
    found = await head(call.actingTo('object.head', address.container), address);
  } catch (error) {
    if (hasStatus(error, 'ACCESS_DENIED')) return { ...receipt, unverified: true };
    throw error;
  }
  const difference = differenceOf(found, upload, attempt);
  if (difference === undefined) return receipt;
  // Only the seed proves that the object came of this upload, and is not an older one that the node named.
  const chain = await chainOf(call, address);
  const seed = chain && (await seedOfChain(call, address.container, chain));
  const isOurs = seed !== undefined && equalBytes(seed, attempt.seed);
  const tombstone = isOurs
    ? await orNothing(remove(call.actingTo('object.delete', address.container), address))
    : undefined;
  const fate = tombstone === undefined ? 'It is still stored' : 'It has been deleted';
  throw new VerificationError(
    `The node stored object ${found.id}, which ${difference}. ${fate}. Put the payload again.`,
    {
      code: 'PAYLOAD_MISMATCH',
    },
  );
}

async function send(
  call: Call,
  upload: NodeUpload,
  attempts: Attempt[],
  onDelivered: (payloadHash: Uint8Array) => void,
): Promise<Receipt> {
  const { header, source, size, report } = upload;
  const isRepeatable = knownSize(source) !== undefined;
  let isStarted = false;

  async function* payloadOf(attempt: Attempt): AsyncGenerator<Uint8Array, void> {
    isStarted = true;
    const hash = createSha256();
    const chunks = chunksOf(source, 'The payload', call.deadline);
    for await (const block of isBytes(source) ? splitBytes(source, CHUNK_SIZE) : inBlocks(chunks)) {
      hash.update(block);
      attempt.size += block.length;
      yield block;
    }
    attempt.payloadHash = hash.digest();
    onDelivered(attempt.payloadHash);
  }

  async function tryOnce(signing: Call, node: Connection): Promise<Receipt> {
    const attempt: Attempt = { call: signing, node, seed: await seedFor(signing, upload), size: 0 };
    attempts.push(attempt);
    // A node reads a size of 0 as unknown too. The protocol's own mark, 2^64 - 1, it would count against the quota.
    // It copies this header into the first part, and replaces the hash in the finished one.
    const init = { header: headerToWire({ ...header, size: size ?? 0, payloadHash: attempt.seed }) };
    try {
      return await putStream(signing, node, init, payloadOf(attempt), report);
    } catch (error) {
      attempt.wasRefused = error instanceof NeoFsError;
      const isAnswerLost = attempt.payloadHash !== undefined && isNodeFailure(error) && !call.deadline.aborted;
      const id = isAnswerLost ? await orNothing(findStored(signing, upload, attempt)) : undefined;
      if (id === undefined) throw error;
      return { id, incomplete: false };
    }
  }

  const scope = { verb: 'object.put', container: header.container } as const;
  const receipt = await call.run(
    (node) =>
      call.credentials.session
        ? tryOnce(call, node)
        : inSession(call, node, scope, (signing) => tryOnce(signing, node), isRepeatable),
    () => isRepeatable || !isStarted,
  );
  return verified(call, upload, attempts.pop()!, receipt);
}

/** Has the node cut and sign the payload. The parts of an attempt that failed are removed. */
export function sliceAtNode(call: Call, upload: NodeUpload): Promise<Receipt> {
  const unfinished: Attempt[] = [];
  let delivered: Uint8Array | undefined;
  async function sendAndClearUp(): Promise<Receipt> {
    try {
      return await untilAborted(
        send(call, upload, unfinished, (hash) => (delivered = hash)),
        call.deadline,
      );
    } catch (error) {
      throw delivered ? leaveOpen(error, { container: upload.header.container, payloadHash: delivered }) : error;
    } finally {
      for (const { seed, size, payloadHash, wasRefused } of unfinished) {
        // A node that has had the whole payload may yet finish the object, which then needs its parts.
        const isOver = payloadHash === undefined || wasRefused;
        if (isOver && size > upload.partSize) await discardSeeded(call, upload.header, seed);
      }
    }
  }
  return call.waitingFor(sendAndClearUp());
}
