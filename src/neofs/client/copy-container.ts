import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import type { WaitOptions } from '../../core/wait.js';
import { buildEacl } from '../model/acl/eacl-builder.js';
import type { EaclTable } from '../model/acl/eacl.js';
import {
  type Container,
  MUTABLE_ATTRIBUTES,
  NAME_ATTRIBUTE,
  NO_HASHING_ATTRIBUTE,
  ZONE_ATTRIBUTE,
  hashContainer,
} from '../model/container.js';
import { type ContainerId, type ObjectId, parseId } from '../model/ids.js';
import type { PlacementPolicy } from '../model/placement/policy.js';
import type { Call } from './call.js';
import type { NeoFsClient } from './client.js';
import { changeAttribute, createContainer, findContainer, getEacl, setEacl } from './container-changes.js';
import { toPolicy } from './containers.js';
import { ObjectCopier } from './copy-object.js';
import { head } from './download.js';
import { getContainer, recentInfo } from './network-state.js';
import { contextOf } from './open-client.js';
import { search } from './search.js';
import { wantsNoHashingAttribute } from './versions.js';

/** How much of a container has been gone through, counting what an earlier run copied. */
export interface CopyProgress {
  readonly objects: number;
  readonly bytes: number;
}

/** Taken by {@link copyContainer}. */
export interface CopyContainerOptions extends WaitOptions {
  /** Its ID at the source. */
  readonly container: ContainerId;
  /** Another policy for the copy. IDs cover the policy, so all of them then change. */
  readonly policy?: string | PlacementPolicy | undefined;
  readonly onProgress?: ((progress: CopyProgress) => void) | undefined;
}

/** What {@link copyContainer} did. */
export interface CopiedContainer extends CopyProgress {
  /** Its ID at the destination. */
  readonly container: ContainerId;
  /** How many of `objects` this run sent. The rest were there already. */
  readonly copied: number;
  /** The new ID of each object that could not keep its own. */
  readonly changedIds: ReadonlyMap<ObjectId, ObjectId>;
  /** Objects and locks left behind, because the destination is past their expiration epoch. */
  readonly expired: readonly ObjectId[];
}

const OPTIONS: OptionNames<CopyContainerOptions> = {
  container: true,
  policy: true,
  onProgress: true,
  signal: true,
  timeout: true,
};
const BATCH_SIZE = 16;
const MAX_SMALL_SIZE = 1024 * 1024;

function without(container: Container, keys: readonly string[]): Container {
  return { ...container, attributes: new Map([...container.attributes].filter(([key]) => !keys.includes(key))) };
}

/** The same source always gives the same container, which is how a second run finds the first one's work. */
function describeCopy(id: ContainerId, source: Container, owner: string, policy: PlacementPolicy): Container {
  const copy = { ...source, owner, policy };
  // An ID is the hash of the container as it was created, before any attribute was set.
  const mutable = MUTABLE_ATTRIBUTES.filter((key) => source.attributes.has(key));
  const subsets = mutable.reduce<string[][]>((all, key) => all.flatMap((keys) => [keys, [...keys, key]]), [[]]);
  const asCreated = subsets.map((keys) => without(copy, keys)).find((each) => hashContainer(each) === id);
  return asCreated ?? without(copy, [...mutable, ...(owner === source.owner ? [] : [NAME_ATTRIBUTE, ZONE_ATTRIBUTE])]);
}

/** Whether a container may say that hashing is off depends on the network that it is created on. */
async function fitToNetwork(to: Call, container: Container): Promise<Container> {
  if (!wantsNoHashingAttribute(to.context.pool.version, await recentInfo(to)))
    return without(container, [NO_HASHING_ATTRIBUTE]);
  return { ...container, attributes: new Map(container.attributes).set(NO_HASHING_ATTRIBUTE, 'true') };
}

/** Keeps strangers out while the objects arrive, as the source does, and lets the owner put them. */
async function eaclForCopying(from: Call, id: ContainerId): Promise<EaclTable | undefined> {
  const eacl = await getEacl(from, id);
  if (eacl === undefined) return undefined;
  return { version: eacl.version, records: [...buildEacl([{ allow: '*', for: 'owner' }]).records, ...eacl.records] };
}

/** Last, since an eACL may deny the puts. */
async function copySettings(from: Call, to: Call, sourceId: ContainerId, targetId: ContainerId): Promise<void> {
  const [source, target] = await Promise.all([getContainer(from, sourceId), getContainer(to, targetId)]);
  for (const key of MUTABLE_ATTRIBUTES) {
    const value = source.attributes.get(key);
    const isLapsedLock = key === '__NEOFS__LOCK_UNTIL' && Number(value) <= Date.now() / 1000;
    if (value !== target.attributes.get(key) && !isLapsedLock) await changeAttribute(to, targetId, key, value);
  }
  const eacl = await getEacl(from, sourceId);
  if (eacl !== undefined) await setEacl(to, targetId, { ...eacl, container: targetId });
}

async function* batches<Item>(items: AsyncIterable<Item>): AsyncGenerator<Item[], void> {
  let batch: Item[] = [];
  for await (const item of items) {
    batch.push(item);
    if (batch.length < BATCH_SIZE) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

async function copy(from: Call, to: Call, id: ContainerId, options: CopyContainerOptions): Promise<CopiedContainer> {
  const source = await getContainer(from, id);
  const policy = options.policy === undefined ? source.policy : toPolicy(options.policy);
  const same = describeCopy(id, source, to.actor, policy);
  const target = (await findContainer(to, hashContainer(same))) === undefined ? await fitToNetwork(to, same) : same;
  const container = hashContainer(target);
  const eacl = await eaclForCopying(from, id);
  if ((await findContainer(to, container)) === undefined) await createContainer(to, target, eacl);
  // An earlier run may have ended between the creation and the eACL.
  else if (eacl !== undefined && (await getEacl(to, container)) === undefined) await setEacl(to, container, eacl);
  const copier = await ObjectCopier.open(from, to, container);
  const done = { objects: 0, bytes: 0, copied: 0 };
  const expired: ObjectId[] = [];
  const ofType = (type: string): { key: string; equals: string } => ({ key: '$Object:objectType', equals: type });
  // Locks come second: each names its object's ID at the destination.
  for (const filters of [[{ key: '$Object:ROOT' } as const, ofType('REGULAR')], [ofType('LOCK')]]) {
    for await (const hits of batches(search(from, id, filters))) {
      const headers = await Promise.all(hits.map((hit) => head(from, { container: id, object: hit.id })));
      const copyOne = async (header: (typeof headers)[number]): Promise<void> => {
        const outcome = await copier.copy(header);
        if (outcome === 'expired') {
          expired.push(header.id);
          return;
        }
        if (outcome === 'copied') done.copied++;
        done.objects++;
        done.bytes += header.size;
        options.onProgress?.({ objects: done.objects, bytes: done.bytes });
      };
      await Promise.all(headers.filter(({ size }) => size <= MAX_SMALL_SIZE).map(copyOne));
      for (const header of headers) if (header.size > MAX_SMALL_SIZE) await copyOne(header);
    }
  }
  await copySettings(from, to, id, container);
  return { container, ...done, changedIds: copier.changedIds, expired };
}

/**
 * Copies a container with its objects, locks, attributes and eACL from one client's network to another's. Run again,
 * it sends only what is missing. When the owner runs it, the container and its objects keep their IDs.
 *
 * @example
 * ```ts
 * const { container: copy } = await copyContainer(local, network, { container });
 * ```
 */
export async function copyContainer(
  from: NeoFsClient,
  to: NeoFsClient,
  options: CopyContainerOptions,
): Promise<CopiedContainer> {
  requireKnownOptions(options, OPTIONS, 'copyContainer');
  const id = parseId(options.container, 'The ID of the container to copy');
  const activity = `Copying container ${id}`;
  const [source, target] = [contextOf(from), contextOf(to)];
  return source.perform({ signal: options.signal, timeout: options.timeout }, activity, (reading) =>
    reading.waitingFor(
      target.perform({ signal: reading.deadline.signal }, activity, (writing) => copy(reading, writing, id, options)),
    ),
  );
}
