// A chain is the parts of one split upload. All but the first name the first, and a node deletes them by that name.
import { createSha256 } from '#crypto';
import { NeoError } from '../../core/errors.js';
import { type ByteSource, chunksOf } from '../model/byte-source.js';
import { type ContainerId, type ObjectAddress, type ObjectId, objectIdFromWire } from '../model/ids.js';
import type { SearchFilter } from '../model/search.js';
import { seedOf } from '../model/slicer.js';
import type { Call } from './call.js';
import { head, headOrSplit } from './download.js';
import { search } from './search.js';

export const FIRST_PART = '$Object:split.first';
export const PARENT = '$Object:split.parent';

export interface Chain {
  readonly first: ObjectId;
  readonly hasLink: boolean;
}

/** For a step that the caller did not ask for, and may have no right to. Its failure is not the call's. */
export async function orNothing<Result>(step: Promise<Result>): Promise<Result | undefined> {
  try {
    return await step;
  } catch (error) {
    if (error instanceof NeoError) return undefined;
    throw error;
  }
}

export async function digestOf(source: ByteSource, call: Call): Promise<Uint8Array> {
  const hash = createSha256();
  for await (const chunk of chunksOf(source, 'The payload', call.deadline)) hash.update(chunk);
  return hash.digest();
}

/** The chain that holds an object, if the node shows one. */
export async function chainOf(call: Call, address: ObjectAddress): Promise<Chain | undefined> {
  const found = await orNothing(headOrSplit(call.actingTo('object.head', address.container), address, true));
  if (found === undefined || 'id' in found || found.firstPart === undefined) return undefined;
  return { first: objectIdFromWire(found.firstPart), hasLink: found.link !== undefined };
}

export async function seedOfChain(
  call: Call,
  container: ContainerId,
  { first }: Chain,
): Promise<Uint8Array | undefined> {
  const header = await orNothing(head(call.actingTo('object.head', container), { container, object: first }));
  return header && seedOf(header);
}

/** What names one first part: the later parts and links, and the objects that they finish. */
export interface Followers {
  readonly ids: ObjectId[];
  readonly parents: Set<ObjectId>;
}

/** The followers of each first part, among the objects that pass the filters. */
export async function followersBy(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
): Promise<Map<ObjectId, Followers>> {
  const chains = new Map<ObjectId, Followers>();
  for await (const { id, attributes } of search(call, container, filters, { attributes: [FIRST_PART, PARENT] })) {
    const [first, parent] = [attributes.get(FIRST_PART), attributes.get(PARENT)];
    if (first === undefined) continue;
    const followers = chains.get(first) ?? { ids: [], parents: new Set() };
    chains.set(first, followers);
    followers.ids.push(id);
    if (parent !== undefined) followers.parents.add(parent);
  }
  return chains;
}

export async function followersOf(call: Call, container: ContainerId, first: ObjectId): Promise<Followers> {
  const chains = await followersBy(call, container, [{ key: FIRST_PART, equals: first }]);
  return chains.get(first) ?? { ids: [], parents: new Set() };
}

/** The groups of objects that have one first part, so that deleting one destroys the others. */
export async function findSharedParts(call: Call, container: ContainerId): Promise<ObjectAddress[][]> {
  const chains = await followersBy(call, container, []);
  const shared = [...chains.values()].filter(({ parents }) => parents.size > 1);
  return shared.map(({ parents }) => [...parents].sort().map((object) => ({ container, object })));
}
