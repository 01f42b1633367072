import type { Cancellation } from '../../core/deadline.js';
import { InvalidInputError, NeoError, messageOf, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type Attributes, EXPIRATION_ATTRIBUTE, toAttributeMap } from '../model/attributes.js';
import { type ByteSource, chunksOf, knownSize, requireByteSource } from '../model/byte-source.js';
import { type Expiry, toLastEpoch } from '../model/expiry.js';
import { type ObjectType, encodeObjectHeader } from '../model/header.js';
import type { ContainerId } from '../model/ids.js';
import type { NetworkInfo } from '../model/netmap.js';
import { hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import type { CallOptions } from './context.js';
import { newHeader, signableHeader } from './new-header.js';
import { fetchInfo, knownContainer, recentInfo } from './network-state.js';
import { type ProgressOptions, progressOf } from './progress.js';
import { type Receipt, type StoredObject, storedIn } from './put-stream.js';
import { isSessionFor } from './session-holder.js';
import { sliceAtNode } from './slice-at-node.js';
import { sliceHere } from './slice-here.js';
import { wantsHomomorphicHash } from './versions.js';

/** How a payload is stored. */
export interface UploadOptions extends CallOptions, ProgressOptions {
  /** The last epoch in which the object is readable, or a date until which it is to stay. A number is an epoch. */
  readonly expiresAt?: Expiry | undefined;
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

const MIB = 1024 * 1024;
// Two parts are in memory at once.
const MAX_DEFAULT_PART_SIZE = 32 * MIB;

export const defaultPartSize = ({ maxObjectSize }: NetworkInfo): number =>
  Math.min(maxObjectSize || MIB, MAX_DEFAULT_PART_SIZE);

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
export async function needsNodeSlicing(call: Call, id: ContainerId): Promise<boolean> {
  const container = await knownContainer(call, id);
  return container.policy.erasureCoding.length > 0 || wantsHomomorphicHash(call.context.pool.version, container);
}

function attributesOf({ attributes, expiresAt }: PutOptions, network: NetworkInfo): Map<string, string> {
  const map = toAttributeMap(attributes);
  if (expiresAt !== undefined) map.set(EXPIRATION_ATTRIBUTE, toLastEpoch(expiresAt, network, 'expiresAt').toString());
  const expiration = map.get(EXPIRATION_ATTRIBUTE) ?? '0';
  if (/^\d{1,20}$/.test(expiration) && BigInt(expiration) < 2n ** 64n) return map;
  throw new InvalidInputError(`An object must expire at an epoch, a whole number, not ${quote(expiration)}.`, {
    code: 'INVALID_ATTRIBUTE',
  });
}

/** A node gives no status of its own for this. */
export function requireUnexpired(
  attributes: ReadonlyMap<string, string>,
  epoch: bigint,
  advice: string,
  cause?: unknown,
): void {
  const expiration = attributes.get(EXPIRATION_ATTRIBUTE) ?? '';
  if (!/^\d+$/.test(expiration) || BigInt(expiration) >= epoch) return;
  throw new InvalidInputError(
    `The new object would expire after epoch ${expiration}, and it is epoch ${epoch}. ${advice}`,
    {
      code: 'OBJECT_EXPIRED',
      cause,
    },
  );
}

const EXPIRY_ADVICE = 'Pass a later expiresAt.';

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
    throw new InvalidInputError(`slicing must be 'client' or 'node', not ${quote(slicing)}.`);
  }
  const ownSize = knownSize(requireByteSource(given, 'The payload'));
  const size = options.size === undefined ? ownSize : requireWholeNumber(options.size, 'size');
  const report = progressOf(options, size);
  // Counted from an epoch that has just ended, a date would come too soon.
  const network = await (options.expiresAt instanceof Date ? fetchInfo(call) : recentInfo(call));
  const header = newHeader(call, container, network.epoch, type, attributesOf(options, network));
  requireUnexpired(header.attributes, network.epoch, EXPIRY_ADVICE);
  const isForNode = async (): Promise<boolean> =>
    (session !== undefined && !isSessionFor(session, call.context.signer.address)) ||
    (type === 'REGULAR' && needsNodeSlicing(call, container));

  async function send(own: Call): Promise<Receipt> {
    const source = ownSize !== undefined && size === ownSize ? given : guarded(given, size, own.deadline);
    if (slicing === undefined ? await isForNode() : slicing === 'node') {
      encodeObjectHeader({ ...header, size: Infinity });
      return sliceAtNode(own, { header, source, size, partSize: network.maxObjectSize, report });
    }
    const { partSize = defaultPartSize(network) } = options;
    requireWholeNumber(partSize, 'partSize', 1, network.maxObjectSize || MIB);
    return sliceHere(own, await signableHeader(own, header), source, partSize, report);
  }

  try {
    const receipt = await call.nested(send);
    report(0);
    return storedIn(container, receipt);
  } catch (error) {
    if (header.attributes.has(EXPIRATION_ATTRIBUTE) && hasStatus(error, 'NODE_INTERNAL', 'BAD_REQUEST')) {
      const { epoch } = await fetchInfo(call).catch(() => network);
      requireUnexpired(header.attributes, epoch, EXPIRY_ADVICE, error);
    }
    throw error;
  }
}
