// The parts of an upload that was never finished. A network keeps them, and charges for them, until they are deleted.
import { sha256 } from '#crypto';
import { NO_BYTES, equalBytes } from '../../core/bytes.js';
import { sleep } from '../../core/wait.js';
import { EXPIRATION_ATTRIBUTE } from '../model/attributes.js';
import type { SignedHeader } from '../model/header.js';
import type { ContainerId, ObjectId } from '../model/ids.js';
import type { ObjectPart } from '../model/link.js';
import { signObjectHeader } from '../model/object.js';
import { ROOT_FILTER, type SearchFilter } from '../model/search.js';
import { type HeaderTemplate, childOf, linkObject, seedOf } from '../model/slicer.js';
import { hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import { FIRST_PART, followersOf, orNothing } from './chains.js';
import { head } from './download.js';
import { fetchInfo } from './network-state.js';
import { storeObject } from './put-stream.js';
import { remove } from './remove.js';
import { search } from './search.js';

const REMOVED_AT_ONCE = 8;
/** For a part that was on its way when the upload ended, and that the node may still be writing. */
const LANDING_TIME = 250;

function removePart(call: Call, container: ContainerId, object: ObjectId): Promise<unknown> {
  return remove(call.actingTo('object.delete', container), { container, object });
}

/** Gives whether all went. It stops at the first refusal, which the rest would meet too. */
async function removeParts(call: Call, container: ContainerId, parts: readonly ObjectId[]): Promise<boolean> {
  for (let end = parts.length; end > 0; end -= REMOVED_AT_ONCE) {
    const batch = parts.slice(Math.max(end - REMOVED_AT_ONCE, 0), end);
    const removing = call.clearUp((step) => Promise.all(batch.map((part) => removePart(step, container, part))));
    if ((await orNothing(removing)) === undefined) return false;
  }
  return true;
}

/**
 * Ends a chain with an object that has no name and expires with the next epoch, and so takes the parts with it.
 * The parts cannot carry an expiry of their own: a lock on their object would not keep them.
 */
async function expireParts(
  call: Call,
  header: HeaderTemplate,
  parts: readonly ObjectPart[],
  limit: bigint,
): Promise<void> {
  const { signer } = call.context;
  const { epoch } = await fetchInfo(call);
  const attributes = new Map([[EXPIRATION_ATTRIBUTE, String(limit > epoch ? epoch + 1n : epoch)]]);
  const size = parts.reduce((total, part) => total + part.size, 0);
  // The hash is not that of the parts, so no reader takes them for a whole payload.
  const empty = { size: 0, payloadHash: sha256(NO_BYTES) };
  const whole = await signObjectHeader({ ...header, ...empty, attributes, size }, signer);
  const ofWhole = { parent: whole.id, parentSignature: whole.signature, parentHeader: whole };
  const split = { first: parts[0]!.id, previous: parts.at(-1)!.id, ...ofWhole };
  const last = await signObjectHeader({ ...childOf(header), ...empty, split }, signer);
  await storeObject(call, last, () => []);
  const link = await linkObject(header, whole, [...parts, { id: last.id, size: 0 }], signer);
  await storeObject(call, link.header, () => [link.payload]);
}

/** Gets rid of a chain that the client cut, as far as its rights allow. `unsure` may or may not have been stored. */
export async function discardParts(
  call: Call,
  header: HeaderTemplate,
  parts: readonly ObjectPart[],
  unsure?: ObjectId,
): Promise<void> {
  const { container } = header;
  if (
    await removeParts(
      call,
      container,
      parts.map(({ id }) => id),
    )
  ) {
    if (unsure === undefined) return;
    await sleep(LANDING_TIME);
    await removeParts(call, container, [unsure]);
    return;
  }
  const expiration = header.attributes.get(EXPIRATION_ATTRIBUTE);
  if (expiration !== undefined)
    await orNothing(call.clearUp((step) => expireParts(step, header, parts, BigInt(expiration))));
}

/** The first parts among the regular objects that pass the filters. */
async function* firstParts(
  call: Call,
  container: ContainerId,
  given: readonly SearchFilter[],
): AsyncGenerator<SignedHeader> {
  const searching = call.actingTo('object.search', container);
  const filters = [...given, { key: '$Object:objectType', equals: 'REGULAR' }];
  const roots = new Set<ObjectId>();
  for await (const { id } of search(searching, container, [...filters, { key: ROOT_FILTER }])) roots.add(id);
  for await (const hit of search(searching, container, filters, { attributes: [FIRST_PART] })) {
    if (roots.has(hit.id) || hit.attributes.has(FIRST_PART)) continue;
    const header = await head(call.actingTo('object.head', container), hit).catch((error: unknown) => {
      if (hasStatus(error, 'OBJECT_NOT_FOUND', 'OBJECT_REMOVED')) return undefined;
      throw error;
    });
    // A finished parent marks a part of another kind: erasure-coded, or split the old way.
    if (header?.split?.parentHeader !== undefined && header.split.parent === undefined) yield header;
  }
}

/** The whole chain that starts at `first`, unless an object has come of it. */
async function unfinishedChain(call: Call, { container, id }: SignedHeader): Promise<ObjectId[]> {
  const { ids, parents } = await followersOf(call.actingTo('object.search', container), container, id);
  return parents.size > 0 ? [] : [id, ...ids];
}

/** Removes the parts that a node cut under this seed, as far as the client's rights allow. */
export async function discardSeeded(call: Call, header: HeaderTemplate, seed: Uint8Array): Promise<void> {
  const { container, owner, creationEpoch } = header;
  async function find(step: Call): Promise<ObjectId[]> {
    await sleep(LANDING_TIME, step.deadline);
    const filters = [
      { key: '$Object:creationEpoch', gte: creationEpoch },
      { key: '$Object:ownerID', equals: owner },
    ];
    for await (const first of firstParts(step, container, filters)) {
      if (equalBytes(seedOf(first) ?? NO_BYTES, seed)) return unfinishedChain(step, first);
    }
    return [];
  }
  await removeParts(call, container, (await orNothing(call.clearUp(find))) ?? []);
}

/** Removes the unfinished chains that the caller began before an epoch, and gives how many parts they had. */
export async function removeUnfinished(call: Call, container: ContainerId, before: bigint): Promise<number> {
  const filters = [
    { key: '$Object:creationEpoch', lt: before },
    { key: '$Object:ownerID', equals: call.actor },
  ];
  let count = 0;
  for await (const first of firstParts(call, container, filters)) {
    // The first part goes last, so that a run which is cut short can be repeated.
    for (const part of (await unfinishedChain(call, first)).reverse()) {
      await removePart(call, container, part);
      count++;
    }
  }
  return count;
}
