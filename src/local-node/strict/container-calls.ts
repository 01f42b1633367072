// The container calls of a strict node (neofs-node, pkg/services/container/server.go). The node checks a request's form
// and its session, the contract is tried out, and then the inner ring decides.
import { eaclFromBinary, encodeEacl } from '../../neofs/model/acl/eacl-file.js';
import { type EaclTable, eaclFromWire } from '../../neofs/model/acl/eacl.js';
import { type Container, hashContainer } from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type * as wire from '../../neofs/model/generated/container.js';
import { type ContainerId, containerIdFromWire, containerIdToWire, idToBytes } from '../../neofs/model/ids.js';
import { checkPlacementPolicy } from '../../neofs/model/placement/check.js';
import { hasStatus } from '../../neofs/model/status.js';
import { allowsVerb } from '../../neofs/model/tokens/session.js';
import {
  type ChangeRequest,
  type ContainerChange,
  admitChange,
  checkChangeOverrides,
} from '../access/container-access.js';
import { type AttributeChange, newContainerOf } from '../containers/requests.js';
import type { NodeContext } from '../node-context.js';
import { StatusWithBody, refused } from '../refusals.js';
import { changedByContract, checkNewContainer, checkRemoval, checkValidUntil } from './container-contract.js';
import { contractFault } from './contract-fault.js';
import { approveContainer, approveEacl, approveSignature } from './inner-ring.js';
import { plays } from '../releases.js';

const MAX_SCRIPT_BYTES = 65_535;
// The call itself, with a key and a signature.
const CALL_BYTES = 256;

function requireScriptFits(node: NodeContext, ...changes: readonly Pick<ContainerChange, 'signed' | 'tokens'>[]): void {
  const sizes = changes.map(({ signed, tokens }) => CALL_BYTES + signed.length + node.tokens.sizeOf(tokens));
  const size = sizes.reduce((sum, each) => sum + each, 0);
  if (size > MAX_SCRIPT_BYTES) throw refused(`the change takes ${size} bytes, and a script holds ${MAX_SCRIPT_BYTES}`);
}

/** The node itself looks only at the `REP` rules. */
function checkReplicaRules({ policy }: Container): void {
  if (policy.replicas.length > 0) checkPlacementPolicy({ ...policy, erasureCoding: [], initial: undefined });
}

function firstEaclOf(
  node: NodeContext,
  request: VerifiedRequest<wire.PutRequest_Body>,
  creation: ContainerChange,
): { table: EaclTable; change: ContainerChange } | undefined {
  const { eacl, eaclSignature: signature } = request.body;
  if (eacl === undefined) return undefined;
  const signed = encodeEacl(eaclFromWire(eacl));
  const table = eaclFromBinary(signed);
  if (table.container !== creation.id) throw refused("the eACL table does not carry this container's ID");
  const session = node.tokens.session(creation.tokens);
  if (session?.version === 2) {
    // Release 0.54 looks the container up to check the session's issuer, and it does not exist yet.
    if (!plays(node.version, 'eaclAtCreationInSession')) node.containers.get(creation.id);
    if (!allowsVerb(session, 'container.setEacl', undefined)) {
      throw refused('the session token does not allow container.setEacl on all containers');
    }
  }
  const change = { ...creation, verb: 'container.setEacl', action: 'SetContainerEACL', signed, signature } as const;
  checkChangeOverrides(node, request, change, session);
  return { table, change };
}

export async function putContainer(
  node: NodeContext,
  request: VerifiedRequest<wire.PutRequest_Body>,
  signal: AbortSignal,
): Promise<wire.PutResponse_Body> {
  const { chain, changes } = node.strict!;
  const { container, signed } = newContainerOf(request.body);
  checkReplicaRules(container);
  const id = hashContainer(container);
  const { signature } = request.body;
  const method = 'container.put';
  const change = {
    verb: method,
    action: 'PutContainer',
    id,
    container,
    signed,
    signature,
    tokens: request.meta,
  } as const;
  admitChange(node, request, change);
  const eacl = firstEaclOf(node, request, change);
  requireScriptFits(node, change, ...(eacl ? [eacl.change] : []));
  function tryOut(): () => Promise<void> {
    checkNewContainer(container, plays(node.version, 'containerLocks'));
    chain.checkCreation(id, container);
    return () => chain.create(id, { container, eacl: eacl?.table });
  }
  function approve(): void {
    approveContainer(node, container, chain.settings.homomorphicHashing);
    approveSignature(node, change);
    if (eacl) approveEacl(node, eacl.table, eacl.change);
  }
  try {
    await changes.submit({ method, container: id, tryOut, approve }, signal);
  } catch (error) {
    if (!hasStatus(error, 'CONTAINER_AWAIT_TIMEOUT')) throw error;
    // The node answers with an ID that it never filled in (pkg/morph/client/container/put.go).
    throw new StatusWithBody(error, { containerId: { value: new Uint8Array(32) } });
  }
  return { containerId: containerIdToWire(id) };
}

/** Runs the node's checks, and gives the change as it stands whenever it is asked for. */
function admitted(
  node: NodeContext,
  request: ChangeRequest,
  change: Omit<ContainerChange, 'container'>,
): () => ContainerChange {
  const current = (): ContainerChange => ({ ...change, container: node.containers.get(change.id).container });
  if (change.signature === undefined) throw refused(`the signature for ${change.verb} is missing`);
  // Only for a session does the node look the container up.
  if (node.containers.has(change.id) || node.tokens.session(change.tokens)) admitChange(node, request, current());
  requireScriptFits(node, change);
  return current;
}

export async function deleteContainer(
  node: NodeContext,
  request: VerifiedRequest<wire.DeleteRequest_Body>,
  signal: AbortSignal,
): Promise<undefined> {
  const { containers } = node;
  const id = containerIdFromWire(request.body.containerId);
  const method = 'container.delete';
  const proof = { signed: idToBytes(id), signature: request.body.signature, tokens: request.meta };
  const change = admitted(node, request, { verb: method, action: 'DeleteContainer', id, ...proof });
  function tryOut(): () => Promise<void> {
    if (!containers.has(id)) return async () => undefined;
    checkRemoval(containers.get(id).container);
    return () => containers.remove(id, () => undefined);
  }
  const approve = (): void => approveSignature(node, change());
  await node.strict!.changes.submit({ method, container: id, tryOut, approve }, signal);
}

export async function setEacl(
  node: NodeContext,
  request: VerifiedRequest<wire.SetExtendedACLRequest_Body>,
  signal: AbortSignal,
): Promise<undefined> {
  const { containers } = node;
  const signed = request.body.eacl && encodeEacl(eaclFromWire(request.body.eacl));
  const eacl = signed && eaclFromBinary(signed);
  if (signed === undefined || eacl?.container === undefined)
    throw refused("the eACL table, or its container's ID, is missing");
  const id: ContainerId = eacl.container;
  const method = 'container.setEacl';
  const proof = { signed, signature: request.body.signature, tokens: request.meta };
  const change = admitted(node, request, { verb: method, action: 'SetContainerEACL', id, ...proof });
  function tryOut(): () => Promise<void> {
    if (!containers.has(id)) throw contractFault('container does not exist');
    return () => containers.save(id, () => ({ ...containers.get(id), eacl }));
  }
  const approve = (): void => approveEacl(node, eacl, change());
  await node.strict!.changes.submit({ method, container: id, tryOut, approve }, signal);
}

export async function changeAttribute(
  node: NodeContext,
  request: ChangeRequest,
  { key, value, validUntil, ...asked }: AttributeChange,
  signal: AbortSignal,
): Promise<void> {
  const { containers } = node;
  const change = admitted(node, request, asked);
  function tryOut(): () => Promise<void> {
    checkValidUntil(validUntil);
    const { container, eacl } = containers.get(asked.id);
    const changed = changedByContract(container, key, value);
    return () => containers.save(asked.id, () => ({ container: changed, eacl }));
  }
  const approve = (): void => approveSignature(node, change());
  await node.strict!.changes.submit({ method: asked.verb, container: asked.id, tryOut, approve }, signal);
}
