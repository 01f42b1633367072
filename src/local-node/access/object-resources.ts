import type { AclOperation } from '../../neofs/model/acl/basic.js';
import type { AccessRequest } from '../../neofs/model/ape/evaluate.js';
import { ASSOCIATE_ATTRIBUTE } from '../../neofs/model/attributes.js';
import { type ObjectHeader, parentOf } from '../../neofs/model/header.js';
import { type ContainerId, type ObjectId, parseId } from '../../neofs/model/ids.js';
import type { NodeContext } from '../node-context.js';
import { findHeader, findLink } from '../objects/lookup.js';
import { addressFields, headerFields } from './header-fields.js';

/** What a request wants to do. */
export interface ObjectAccess {
  readonly operation: Exclude<AclOperation, 'hash'>;
  readonly container: ContainerId;
  readonly object?: ObjectId | undefined;
  /** The header that a put brings. */
  readonly incoming?: ObjectHeader;
}

type Resource = Pick<AccessRequest, 'resource' | 'resourceProperties'>;

function resourceOf(container: ContainerId, object: ObjectId | undefined, header: ObjectHeader | undefined): Resource {
  return {
    resource: `native:object//${container}/${object ?? '*'}`,
    resourceProperties: Object.fromEntries(header ? headerFields(header, object) : addressFields(container, object)),
  };
}

/** The object that a stored or incoming part belongs to, as far as it is known. It has no ID until it is finished. */
async function wholeOf(node: NodeContext, part: ObjectHeader, id: ObjectId | undefined): Promise<Resource | undefined> {
  const { container, split } = part;
  const first = split?.first ?? id;
  // Only the owner's link counts: anyone who may put can link the same parts to a parent of their own.
  const link =
    split?.parent === undefined && first !== undefined && (await findLink(node, container, first, part.owner));
  const finished = parentOf((link && (await findHeader(node, { container, object: link }))) || part);
  if (finished) return resourceOf(container, finished.id, finished);
  const opening = split?.first === undefined ? part : await findHeader(node, { container, object: split.first });
  const unfinished = opening?.split?.parentHeader;
  return unfinished && resourceOf(container, undefined, unfinished);
}

/**
 * What overrides are asked about. A rule must not be passed by another route, so a tombstone stands for its target,
 * and a part for the object that it is cut from.
 */
export async function describeObject(node: NodeContext, access: ObjectAccess): Promise<Resource[]> {
  const { container, incoming } = access;
  const target = incoming?.type === 'TOMBSTONE' ? incoming.attributes.get(ASSOCIATE_ATTRIBUTE) : undefined;
  const object = target === undefined ? access.object : parseId(target, "The tombstone's target");
  const stored = object !== undefined && (incoming === undefined || target !== undefined);
  const header = stored ? await findHeader(node, { container, object }) : incoming;
  const whole = header?.split && (await wholeOf(node, header, object));
  const own = resourceOf(container, object, header);
  return whole ? [whole, { ...whole, resource: own.resource }] : [own];
}
