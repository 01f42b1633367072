import type { ObjectType } from '../model/header.js';
import type { ContainerId } from '../model/ids.js';
import type { HeaderTemplate } from '../model/slicer.js';
import { encodeSessionToken } from '../model/tokens/files.js';
import { isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import { knownContainer } from './network-state.js';
import { wantsHomomorphicHash } from './versions.js';

/** The Tillich-Zémor hash of no bytes: the identity matrix, as four numbers of 16 bytes. */
const emptyHomomorphicHash = (): Uint8Array => new Uint8Array(64).fill(1, 15, 16).fill(1, 63);

export function newHeader(
  call: Call,
  container: ContainerId,
  creationEpoch: bigint,
  type: ObjectType,
  attributes: ReadonlyMap<string, string>,
): HeaderTemplate {
  return { version: call.context.pool.version, container, owner: call.actor, creationEpoch, type, attributes };
}

/** The call's session, as the field of an object's header. */
export function sessionHeaderOf({ credentials: { session } }: Call): Partial<HeaderTemplate> {
  if (session === undefined) return {};
  return { [session.version === 1 ? 'sessionToken' : 'sessionTokenV2']: encodeSessionToken(session) };
}

/** Adds what a header needs when the client signs it: the session, and for a lock or a tombstone an old node's hash. */
export async function signableHeader(call: Call, header: HeaderTemplate): Promise<HeaderTemplate> {
  const { version } = call.context.pool;
  const signable = { ...header, ...sessionHeaderOf(call) };
  if (header.type === 'REGULAR' || isAtLeast(version, 23)) return signable;
  const isWanted = wantsHomomorphicHash(version, await knownContainer(call, header.container));
  return isWanted ? { ...signable, homomorphicHash: emptyHomomorphicHash() } : signable;
}
