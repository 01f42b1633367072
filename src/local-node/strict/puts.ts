// What a network asks of a put beyond a sound header (neofs-node, pkg/services/object/put).
import type { Container } from '../../neofs/model/container.js';
import type { ObjectHeader, SignedHeader } from '../../neofs/model/header.js';
import type { ContainerId } from '../../neofs/model/ids.js';
import type { PlacementPolicy } from '../../neofs/model/placement/policy.js';
import { selectContainerNodes } from '../../neofs/model/placement/select.js';
import { NeoFsError, hasStatus } from '../../neofs/model/status.js';
import { storedShares } from '../../neofs/model/storage-cost.js';
import { isHashingDisabled } from '../containers/attributes.js';
import { badRequest, refused, refusingAs } from '../refusals.js';
import type { Strictness } from './network.js';
import { plays } from '../releases.js';

const placeable = new WeakSet<PlacementPolicy>();

/** The inner ring makes a container before it looks for its nodes, so this shows only when the container is used. */
export function requireNodes(strict: Strictness, id: ContainerId, { policy }: Container): void {
  if (placeable.has(policy)) return;
  refusingAs(badRequest, () => selectContainerNodes(strict.nodes(), policy, id));
  placeable.add(policy);
}

/** A delete and a lock are puts too, so an unpaid container takes neither (streamer.go). */
export function requirePaid({ chain, version }: Strictness, id: ContainerId): void {
  const since = chain.state.unpaidSince.get(id);
  if (since !== undefined && plays(version, 'unpaidPutsRefused')) {
    throw refused(`container is unpaid since epoch ${since}`);
  }
}

/** Only the hash's presence and length are checked (validation.go, up to release 0.52). */
function requireHomomorphicHash({ version }: Strictness, container: Container, header: SignedHeader): void {
  if (plays(version, 'noHomomorphicHashes') || isHashingDisabled(container) || header.homomorphicHash) return;
  throw refused('missing homomorphic payload checksum');
}

const spaceOf = ({ policy }: Container, bytes: number): bigint =>
  storedShares(policy, BigInt(bytes)).reduce((sum, share) => sum + share, 0n);

async function roomUnder(strict: Strictness, quota: bigint, ids: readonly ContainerId[]): Promise<bigint> {
  let room = quota;
  for (const id of ids) {
    const { physicalBytes } = await strict.engine.containerStats(id);
    room -= spaceOf(strict.containers.get(id).container, physicalBytes);
  }
  return room > 0n ? room : 0n;
}

/**
 * Gives a check of how large the payload has grown. An account's quota is that of the object's owner, and is held
 * against the containers that this account owns (validation.go, and cmd/neofs-node/object.go).
 */
export async function quotaCheckFor(
  strict: Strictness,
  container: Container,
  { container: id, owner }: ObjectHeader,
): Promise<((bytes: number) => void) | undefined> {
  const ofContainer = strict.chain.state.containerQuotas.get(id);
  const ofAccount = strict.chain.state.accountQuotas.get(owner);
  if (ofContainer === undefined && ofAccount === undefined) return undefined;
  await strict.engine.collectGarbage();
  const owned = strict.containers.all().flatMap(([other, stored]) => (stored.container.owner === owner ? other : []));
  const rooms: bigint[] = [];
  if (ofContainer !== undefined) rooms.push(await roomUnder(strict, ofContainer, [id]));
  if (ofAccount !== undefined) rooms.push(await roomUnder(strict, ofAccount, owned));
  return (bytes) => {
    const needed = spaceOf(container, bytes);
    const room = rooms.find((each) => needed > each);
    if (room !== undefined) throw new NeoFsError('QUOTA_EXCEEDED', `${needed} bytes are needed, and ${room} are left`);
  };
}

export async function admitSignedObject(strict: Strictness, container: Container, header: SignedHeader): Promise<void> {
  requirePaid(strict, header.container);
  requireHomomorphicHash(strict, container, header);
  // A network allows one more level, for erasure-coded parts, which only nodes make (pkg/core/object/fmt.go).
  if (header.split?.parentHeader?.split?.parentHeader) throw refused('max object nesting level overflow');
  const checkQuota = await quotaCheckFor(strict, container, header);
  checkQuota?.(header.size);
}

/** A refusal met while storing comes back as status 1024, whose text quotes it (distributed.go). */
function asPlacementFailure(error: unknown): unknown {
  if (!hasStatus(error, 'OBJECT_LOCKED', 'OBJECT_REMOVED', 'LOCK_NON_REGULAR')) return error;
  const reason = `incomplete object PUT by placement: status: code = ${error.status} message = ${error.reason}`;
  return new NeoFsError('NODE_INTERNAL', reason, { cause: error });
}

/** Runs `store` as a network would. `deleted` is the target of a tombstone. */
export async function storeStrictly(
  { chain, sharedParts }: Strictness,
  header: SignedHeader,
  deleted: string | undefined,
  store: () => Promise<unknown>,
): Promise<void> {
  try {
    if (sharedParts.joinsGarbage(header)) {
      throw new NeoFsError('OBJECT_REMOVED', 'the first part of this object was removed with another one');
    }
    const family = deleted && (await sharedParts.familyOf({ container: header.container, object: deleted }));
    await store();
    const parent = header.type === 'LINK' ? header.split?.parent : undefined;
    if (parent) await sharedParts.restore({ container: header.container, object: parent });
    if (family) await chain.inTurn(() => sharedParts.destroy(family));
  } catch (error) {
    throw asPlacementFailure(error);
  }
}
