import { quote } from '../../core/errors.js';
import { FINAL_BIT } from '../../neofs/model/acl/basic.js';
import { eaclFromBinary, encodeEacl } from '../../neofs/model/acl/eacl-file.js';
import { type EaclTable, checkEacl, eaclFromWire, eaclToWire } from '../../neofs/model/acl/eacl.js';
import {
  type Container,
  containerFromWire,
  containerToWire,
  decodeContainer,
  encodeContainer,
  hashContainer,
} from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import * as wire from '../../neofs/model/generated/container.js';
import type { SignatureRFC6979 } from '../../neofs/model/generated/refs.js';
import {
  type ContainerId,
  containerIdFromWire,
  containerIdToWire,
  idToBytes,
  ownerFromWire,
} from '../../neofs/model/ids.js';
import { checkPlacementPolicy } from '../../neofs/model/placement/check.js';
import { encodeMessage } from '../../neofs/model/protobuf.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { authorizeChange, checkContainerOverrides } from '../access/container-access.js';
import type { NodeContext } from '../node-context.js';
import { badRequest, refused, refusingAs } from '../refusals.js';
import { checkNewAttributes, domainOf, requireUnlocked, withAttribute } from './attributes.js';

// A container or a table reaches the FS chain in a transaction's script, which holds no more than this.
const MAX_RECORD_BYTES = 65_535;
const UUID_VERSION_BYTE = 6;

function fitting(bytes: Uint8Array, what: string): Uint8Array {
  if (bytes.length <= MAX_RECORD_BYTES) return bytes;
  throw refused(`${what} takes ${bytes.length} bytes, and a transaction holds at most ${MAX_RECORD_BYTES}`);
}

function checkNewContainer(container: Container): void {
  const { version, nonce, policy } = container;
  if (version === undefined) throw refused('the container has no version');
  if (nonce.length !== 16 || nonce[UUID_VERSION_BYTE]! >> 4 !== 4) throw refused('the nonce is not a version 4 UUID');
  checkPlacementPolicy(policy);
  if (policy.replicas.length > 0 && policy.erasureCoding.length > 0)
    throw badRequest('a policy cannot mix REP and EC rules');
  checkNewAttributes(container);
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
  const signed = fitting(encodeContainer(containerFromWire(body.container)), 'the container');
  const container = decodeContainer(signed);
  const id = hashContainer(container);
  checkNewContainer(container);
  const change = { verb: 'container.put', action: 'PutContainer', tokens: meta } as const;
  authorizeChange(node, request, { ...change, id, container, signed, signature: body.signature });
  const eacl = body.eacl && acceptEacl(node, request, [id, container], eaclFromWire(body.eacl), body.eaclSignature);
  await node.containers.save(id, () => {
    // A repeated call must not undo what has been changed since the first.
    if (node.containers.has(id)) return node.containers.get(id);
    if (node.containers.wasRemoved(id)) throw refused('this container was deleted, and its ID cannot be used again');
    const domain = domainOf(container);
    if (domain !== undefined && node.containers.all().some(([, other]) => domainOf(other.container) === domain)) {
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

type AttributeRequest<Body> = Omit<VerifiedRequest<Body>, 'meta'>;

async function changeAttribute(
  node: NodeContext,
  request: AttributeRequest<wire.RemoveAttributeRequest_Body>,
  signed: Uint8Array | undefined,
  value: string | undefined,
): Promise<void> {
  const { parameters, signature, sessionToken, sessionTokenV1 } = request.body;
  if (!parameters?.attribute || !signed || !signature)
    throw badRequest("the attribute's name or its signature is missing");
  if (sessionToken && sessionTokenV1) throw badRequest('the request has session tokens of both versions');
  const id = refusingAs(badRequest, () => containerIdFromWire(parameters.containerId));
  await node.containers.save(id, () => {
    const { container, eacl } = node.containers.get(id);
    const verb = value === undefined ? 'container.removeAttribute' : 'container.setAttribute';
    const tokens = { sessionToken: sessionTokenV1, sessionTokenV2: sessionToken };
    authorizeChange(node, request, { verb, action: 'PutContainer', id, container, signed, signature, tokens });
    if (Date.now() > parameters.validUntil * 1000n)
      throw refused(`the request was valid until Unix time ${parameters.validUntil}`);
    return { container: withAttribute(container, parameters.attribute, value), eacl };
  });
}

export async function setAttribute(
  node: NodeContext,
  request: AttributeRequest<wire.SetAttributeRequest_Body>,
): Promise<void> {
  const { parameters } = request.body;
  if (!parameters?.value) throw badRequest("the attribute's value is missing");
  const signed = fitting(encodeMessage(wire.SetAttributeRequest_Body_Parameters, parameters), 'the attribute');
  await changeAttribute(node, request, signed, parameters.value);
}

export async function removeAttribute(
  node: NodeContext,
  request: AttributeRequest<wire.RemoveAttributeRequest_Body>,
): Promise<void> {
  const { parameters } = request.body;
  const signed = parameters && encodeMessage(wire.RemoveAttributeRequest_Body_Parameters, parameters);
  await changeAttribute(node, request, signed, undefined);
}
