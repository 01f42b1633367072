import { quote } from '../../core/errors.js';
import { FINAL_BIT } from '../../neofs/model/acl/basic.js';
import { eaclFromBinary, encodeEacl } from '../../neofs/model/acl/eacl-file.js';
import { type EaclTable, checkEacl, eaclFromWire, eaclToWire } from '../../neofs/model/acl/eacl.js';
import { type Container, containerToWire, hashContainer } from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type * as wire from '../../neofs/model/generated/container.js';
import type { SignatureRFC6979 } from '../../neofs/model/generated/refs.js';
import {
  type ContainerId,
  containerIdFromWire,
  containerIdToWire,
  idToBytes,
  ownerFromWire,
} from '../../neofs/model/ids.js';
import { checkPlacementPolicy } from '../../neofs/model/placement/check.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { type ChangeRequest, authorizeChange, checkContainerOverrides } from '../access/container-access.js';
import type { NodeContext } from '../node-context.js';
import { badRequest, refused, refusingAs } from '../refusals.js';
import { checkNewAttributes, domainOf, requireUnlocked, withAttribute } from './attributes.js';
import { type AttributeChange, fitting, newContainerOf } from './requests.js';

function checkNewContainer(node: NodeContext, container: Container): void {
  const { policy } = container;
  checkPlacementPolicy(policy);
  if (policy.replicas.length > 0 && policy.erasureCoding.length > 0)
    throw badRequest('a policy cannot mix REP and EC rules');
  checkNewAttributes(container, node.version);
}

function acceptEacl(
  node: NodeContext,
  request: VerifiedRequest<unknown>,
  [id, container]: readonly [ContainerId, Container],
  table: EaclTable,
  signature: SignatureRFC6979 | undefined,
): EaclTable {
  if (table.container !== id) throw refused("the eACL table does not carry this container's ID");
  const signed = fitting(encodeEacl(table), 'the eACL table');
  const change = { verb: 'container.setEacl', action: 'SetContainerEACL', tokens: request.meta } as const;
  authorizeChange(node, request, { ...change, id, container, signed, signature });
  refusingAs(badRequest, () => checkEacl(table));
  if ((container.basicAcl & FINAL_BIT) !== 0) {
    throw badRequest('the basic ACL is final, so the container takes no eACL table. Create it with an "eacl-" preset');
  }
  // A copy, which keeps none of the request's memory.
  return eaclFromBinary(signed);
}

export async function putContainer(
  node: NodeContext,
  request: VerifiedRequest<wire.PutRequest_Body>,
): Promise<wire.PutResponse_Body> {
  const { body, meta } = request;
  const { container, signed } = newContainerOf(body);
  const id = hashContainer(container);
  checkNewContainer(node, container);
  const change = { verb: 'container.put', action: 'PutContainer', tokens: meta } as const;
  authorizeChange(node, request, { ...change, id, container, signed, signature: body.signature });
  const eacl = body.eacl && acceptEacl(node, request, [id, container], eaclFromWire(body.eacl), body.eaclSignature);
  await node.containers.save(id, () => {
    // A repeated call must not undo what has been changed since the first.
    if (node.containers.has(id)) return node.containers.get(id);
    if (node.containers.wasRemoved(id)) throw refused('this container was deleted, and its ID cannot be used again');
    const domain = domainOf(container);
    if (domain !== undefined && node.containers.hasDomain(domain)) {
      throw refused(`the name ${quote(domain)} is already taken`);
    }
    return { container, eacl };
  });
  return { containerId: containerIdToWire(id) };
}

export function getContainer(node: NodeContext, request: VerifiedRequest<wire.GetRequest_Body>): wire.GetResponse_Body {
  const id = containerIdFromWire(request.body.containerId);
  const { container } = node.containers.get(id);
  checkContainerOverrides(node, 'GetContainer', request, id, container);
  return { container: containerToWire(container) };
}

/** An owner of 25 zero bytes stands for every owner. */
export function listContainers(
  node: NodeContext,
  { body }: VerifiedRequest<wire.ListRequest_Body>,
): wire.ListResponse_Body {
  const everyone = body.ownerId?.value.length === 25 && body.ownerId.value.every((byte) => byte === 0);
  const owner = everyone ? undefined : ownerFromWire(body.ownerId);
  const owned = node.containers.all().filter(([, { container }]) => everyone || container.owner === owner);
  return { containerIds: owned.map(([id]) => containerIdToWire(id)) };
}

export async function deleteContainer(
  node: NodeContext,
  request: VerifiedRequest<wire.DeleteRequest_Body>,
): Promise<undefined> {
  const id = containerIdFromWire(request.body.containerId);
  await node.containers.remove(id, () => {
    const { container } = node.containers.get(id);
    const change = { verb: 'container.delete', action: 'DeleteContainer', tokens: request.meta } as const;
    authorizeChange(node, request, {
      ...change,
      id,
      container,
      signed: idToBytes(id),
      signature: request.body.signature,
    });
    requireUnlocked(container);
  });
}

export async function setEacl(
  node: NodeContext,
  request: VerifiedRequest<wire.SetExtendedACLRequest_Body>,
): Promise<undefined> {
  const table = request.body.eacl && eaclFromWire(request.body.eacl);
  const id = table?.container;
  if (table === undefined || id === undefined) throw refused("the eACL table, or its container's ID, is missing");
  await node.containers.save(id, () => {
    const { container } = node.containers.get(id);
    return { container, eacl: acceptEacl(node, request, [id, container], table, request.body.signature) };
  });
}

export function getEacl(
  node: NodeContext,
  request: VerifiedRequest<wire.GetExtendedACLRequest_Body>,
): wire.GetExtendedACLResponse_Body {
  const id = containerIdFromWire(request.body.containerId);
  const { container, eacl } = node.containers.get(id);
  checkContainerOverrides(node, 'GetContainerEACL', request, id, container);
  if (eacl === undefined) throw new NeoFsError('EACL_NOT_FOUND');
  return { eacl: eaclToWire(eacl) };
}

export async function changeAttribute(
  node: NodeContext,
  request: ChangeRequest,
  { key, value, validUntil, ...change }: AttributeChange,
): Promise<void> {
  await node.containers.save(change.id, () => {
    const { container, eacl } = node.containers.get(change.id);
    authorizeChange(node, request, { ...change, container });
    if (Date.now() > validUntil * 1000n) throw refused(`the request was valid until Unix time ${validUntil}`);
    return { container: withAttribute(container, key, value), eacl };
  });
}
