import { VerificationError } from '../../core/errors.js';
import { allocate, reusingAllocator } from '../model/allocate.js';
import { splitBytes } from '../model/byte-source.js';
import { encodeChunkRequest, encodeRequest } from '../model/envelope.js';
import type { SignedHeader } from '../model/header.js';
import { type ContainerId, type ObjectAddress, type ObjectId, objectIdFromWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { type WireSignedHeader, signedHeaderToWire } from '../model/object.js';
import type { Call } from './call.js';
import type { Connection } from './connection.js';

/** The address of a new object. */
export interface StoredObject extends ObjectAddress {
  /** Set when the node stored fewer copies than the policy asks for. The network adds the rest later. */
  readonly incomplete?: true;
  /** Set when a node sliced the payload, and the client had no right to read the header that shows it stored all of it. */
  readonly unverified?: true;
}

export const CHUNK_SIZE = 1024 * 1024;

export interface Receipt {
  readonly id: ObjectId;
  readonly incomplete: boolean;
  readonly unverified?: boolean;
}

export function storedIn(container: ContainerId, { id, incomplete, unverified }: Receipt): StoredObject {
  return { container, object: id, ...(incomplete && { incomplete }), ...(unverified && { unverified }) };
}

/** One Put stream. `onSent` gets the running count of payload bytes. */
export async function putStream(
  call: Call,
  node: Connection,
  init: WireSignedHeader,
  payload: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  onSent: (bytes: number) => void,
): Promise<Receipt> {
  const method = METHODS.putObject;
  const meta = await call.metaFor(node, method);
  // Memory is used again, since each 50 MiB or so of new buffers costs a full garbage collection.
  // That is not done where a user's transport or signer sees the requests, as it may keep them.
  const memoryFor = node.options.isDialled && call.context.signsWithAccount ? reusingAllocator() : allocate;
  let isWhole = false;
  async function* requests(): AsyncGenerator<Uint8Array, void> {
    yield await encodeRequest(method, { init: { ...init, copiesNumber: 0 } }, meta);
    let sent = 0;
    for await (const bytes of payload) {
      for (const chunk of splitBytes(bytes, CHUNK_SIZE)) {
        yield await encodeChunkRequest(chunk, meta, memoryFor);
        sent += chunk.length;
        onSent(sent);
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
