import type { SignedHeader } from '../../neofs/model/header.js';
import type { ContainerId, ObjectAddress, ObjectId } from '../../neofs/model/ids.js';
import type { SearchFilter } from '../../neofs/model/search.js';
import { hasStatus } from '../../neofs/model/status.js';
import type { NodeContext } from '../node-context.js';

export async function findHeader(node: NodeContext, address: ObjectAddress): Promise<SignedHeader | undefined> {
  try {
    return await node.engine.head(address);
  } catch (error) {
    if (hasStatus(error, 'OBJECT_NOT_FOUND', 'OBJECT_REMOVED')) return undefined;
    throw error;
  }
}

export async function findOne(
  node: NodeContext,
  container: ContainerId,
  filters: SearchFilter[],
): Promise<ObjectId | undefined> {
  return (await node.engine.searchPage(container, filters, { pageSize: 1 })).hits[0]?.id;
}

/** The link of the split object that starts with the part `first`. It exists once that object is finished. */
export function findLink(
  node: NodeContext,
  container: ContainerId,
  first: ObjectId,
  owner?: string,
): Promise<ObjectId | undefined> {
  return findOne(node, container, [
    { key: '$Object:split.first', equals: first },
    { key: '$Object:objectType', equals: 'LINK' },
    ...(owner === undefined ? [] : [{ key: '$Object:ownerID', equals: owner }]),
  ]);
}
