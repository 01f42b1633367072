import { equalBytes } from '../../core/bytes.js';
import { InvalidInputError, UnsupportedError, VerificationError, quote } from '../../core/errors.js';
import { FINAL_BIT, basicAclAllows } from '../model/acl/basic.js';
import { type EaclTable, checkEacl, eaclFromWire, eaclToWire } from '../model/acl/eacl.js';
import {
  type Container,
  MUTABLE_ATTRIBUTES,
  containerToWire,
  encodeContainer,
  hashContainer,
} from '../model/container.js';
import { encodeBareRequest } from '../model/envelope.js';
import { EACLTable } from '../model/generated/acl.js';
import * as wire from '../model/generated/container.js';
import type { SignatureRFC6979 } from '../model/generated/refs.js';
import type { Status } from '../model/generated/status.js';
import { type ContainerId, containerIdFromWire, containerIdToWire, parseId } from '../model/ids.js';
import { BARE_METHODS, METHODS, type Method } from '../model/methods.js';
import { decodeMessage, encodeMessage } from '../model/protobuf.js';
import { signContainerData } from '../model/signature.js';
import { NeoFsError, hasStatus, statusFromWire } from '../model/status.js';
import { type SessionToken, allowsVerb, sessionFields } from '../model/tokens/session.js';
import { isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import { change, until } from './chain-change.js';
import type { Connection } from './connection.js';
import { getContainer, recentInfo } from './network-state.js';
import { requireApi, requireKnownContainer, requireKnownEacl } from './versions.js';

/** How long a creation whose answer was lost is looked for before it is sent again. A node itself waits 15 s. */
const LOST_CREATION_BLOCKS = 20;
const MAX_LOST_CREATION_TIME = 60_000;
/** How long a signed attribute change can be replayed, with room for a clock that is off. */
const ATTRIBUTE_VALIDITY_IN_SECONDS = 600;

export async function findContainer(call: Call, id: ContainerId): Promise<Container | undefined> {
  try {
    return await getContainer(call, id);
  } catch (error) {
    if (hasStatus(error, 'CONTAINER_NOT_FOUND')) return undefined;
    throw error;
  }
}

/** The inner ring refuses a change by never making it, so the usual reasons are looked for before waiting on. */
async function explainDelay(call: Call, id: ContainerId, needsEacl = false): Promise<void> {
  const container = await findContainer(call, id);
  if (container === undefined) return;
  if (container.owner !== call.actor) {
    throw new NeoFsError('ACCESS_DENIED', `container ${id} belongs to ${container.owner}, not to ${call.actor}`);
  }
  if (!needsEacl) return;
  if ((container.basicAcl & FINAL_BIT) !== 0) {
    throw new NeoFsError('ACCESS_DENIED', `the basic ACL of container ${id} is final, so it takes no eACL`);
  }
  // From API 2.24 the inner ring checks the session against the hash of the container as it is now, and not its ID.
  const { session } = call.credentials;
  if (session && isAtLeast(call.context.pool.version, 24) && !allowsEaclOf(session, hashContainer(container))) {
    const advice = "Use the owner's key, or a session for all containers";
    throw new NeoFsError(
      'ACCESS_DENIED',
      `an attribute of container ${id} has changed, so a session for it alone cannot set its eACL. ${advice}`,
    );
  }
}

function allowsEaclOf(session: SessionToken, id: ContainerId): boolean {
  return allowsVerb(session, 'container.setEacl', id) && (session.version === 2 || (session.container ?? id) === id);
}

/** Whether one request can create a container and set its eACL. */
export function canCreateWithEacl({ context, credentials: { session } }: Call): boolean {
  const { version } = context.pool;
  if (session === undefined) return isAtLeast(version, 24);
  return isAtLeast(version, 25) && session.version === 2 && allowsVerb(session, 'container.setEacl', undefined);
}

/** A new container is empty, so two steps leave it open only if strangers may write to it in between. */
export function requireEaclFromStart(call: Call, { basicAcl }: Container): void {
  if ((basicAcl & FINAL_BIT) !== 0) {
    throw new InvalidInputError(
      "A container with an eACL needs a basic ACL that is not final, such as 'eacl-public-read'.",
    );
  }
  if (canCreateWithEacl(call)) return;
  if (call.credentials.session !== undefined) {
    throw new UnsupportedError(
      'In a session, a container is made with its eACL only from API 2.25, under a version 2 token that allows ' +
        'container.put and container.setEacl for all containers.',
    );
  }
  if (basicAclAllows(basicAcl, 'others', 'put')) {
    requireApi(call.context.pool.version, 24, 'Creating a container that others may write to together with its eACL');
  }
}

interface SignedEacl {
  readonly eacl: EACLTable;
  readonly signature: SignatureRFC6979;
  readonly isVisible: () => Promise<boolean>;
}

async function signEacl(call: Call, id: ContainerId, table: EaclTable): Promise<SignedEacl> {
  const eacl = { ...eaclToWire(table), containerId: containerIdToWire(id) };
  if (table.container !== undefined && parseId(table.container, 'The container ID') !== id) {
    throw new InvalidInputError(`The eACL table is for container ${table.container}, not ${id}.`);
  }
  checkEacl(table);
  requireKnownEacl(call.context.pool.version, table);
  const bytes = encodeMessage(EACLTable, eacl);
  async function isVisible(): Promise<boolean> {
    const current = await getWireEacl(call, id);
    return current !== undefined && equalBytes(encodeMessage(EACLTable, current), bytes);
  }
  return { eacl, signature: await signContainerData(call.context.signer, bytes), isVisible };
}

export async function createContainer(call: Call, container: Container, table?: EaclTable): Promise<ContainerId> {
  requireKnownContainer(call.context.pool.version, container);
  const id = hashContainer(container);
  const signed = table && (await signEacl(call, id, table));
  const atOnce = canCreateWithEacl(call) ? signed : undefined;
  const request = {
    container: containerToWire(container),
    signature: await signContainerData(call.context.signer, encodeContainer(container)),
    eacl: atOnce?.eacl,
    eaclSignature: atOnce?.signature,
  };
  const { millisecondsPerBlock } = await recentInfo(call);
  await change(call, {
    async send(node) {
      const { body, status } = await call.askNode(node, METHODS.putContainer, request);
      // A node that stopped waiting gives an ID of zeros.
      if (status !== undefined) return false;
      const given = body.containerId === undefined ? id : containerIdFromWire(body.containerId);
      if (given !== id) throw new VerificationError(`The node created container ${given}, but ${id} was sent.`);
      return true;
    },
    isVisible: async () => (await findContainer(call, id)) !== undefined,
    // The contract charges again for a container that exists.
    patience: Math.min(LOST_CREATION_BLOCKS * (millisecondsPerBlock || 1000), MAX_LOST_CREATION_TIME),
  });
  if (atOnce !== undefined) await until(call, atOnce.isVisible);
  else if (signed !== undefined) await sendEacl(call, id, signed);
  return id;
}

export async function deleteContainer(call: Call, id: ContainerId): Promise<void> {
  const containerId = containerIdToWire(id);
  // Unlike an object's ID, this one is signed as bare bytes.
  const signature = await signContainerData(call.context.signer, containerId.value);
  await change(call, {
    send: async (node) =>
      (await call.askNode(node, METHODS.deleteContainer, { containerId, signature })).status === undefined,
    isVisible: async () => (await findContainer(call, id)) === undefined,
    explainDelay: () => explainDelay(call, id),
  });
}

async function getWireEacl(call: Call, id: ContainerId): Promise<EACLTable | undefined> {
  try {
    return (await call.withoutTokens().ask(METHODS.getEacl, { containerId: containerIdToWire(id) })).body.eacl;
  } catch (error) {
    if (hasStatus(error, 'EACL_NOT_FOUND')) return undefined;
    throw error;
  }
}

export async function getEacl(call: Call, id: ContainerId): Promise<EaclTable | undefined> {
  const eacl = await getWireEacl(call, id);
  return eacl && eaclFromWire(eacl);
}

function sendEacl(call: Call, id: ContainerId, { eacl, signature, isVisible }: SignedEacl): Promise<void> {
  return change(call, {
    send: async (node) => (await call.askNode(node, METHODS.setEacl, { eacl, signature })).status === undefined,
    isVisible,
    explainDelay: () => explainDelay(call, id, true),
  });
}

export async function setEacl(call: Call, id: ContainerId, table: EaclTable): Promise<void> {
  await sendEacl(call, id, await signEacl(call, id, table));
}

async function askBare<Body>(
  call: Call,
  node: Connection,
  method: Method<Body, { status?: Status | undefined }>,
  body: Body,
): Promise<boolean> {
  requireApi(node.version, 21, "Changing a container's attribute");
  const request = await encodeBareRequest(method, body, call.context.requests.standIn);
  const response = await node.unary(method, request, call.deadline);
  const status = statusFromWire(decodeMessage(method.response, response, "the node's response").status);
  if (status === undefined || status.code === 'CONTAINER_AWAIT_TIMEOUT') return status === undefined;
  throw node.noted(status);
}

/** With no value, it removes the attribute. */
export async function changeAttribute(call: Call, id: ContainerId, attribute: string, value?: string): Promise<void> {
  if (!MUTABLE_ATTRIBUTES.includes(attribute)) {
    const message = `The attribute ${quote(attribute)} is fixed at creation. Only ${MUTABLE_ATTRIBUTES.join(', ')} can change.`;
    throw new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE' });
  }
  const { sessionToken: sessionTokenV1, sessionTokenV2: sessionToken } = sessionFields(call.credentials.session);
  const validUntil = BigInt(Math.floor(Date.now() / 1000) + ATTRIBUTE_VALIDITY_IN_SECONDS);
  const parameters = { containerId: containerIdToWire(id), attribute, value: value ?? '', validUntil };
  const [method, signed] =
    value === undefined
      ? [BARE_METHODS.removeAttribute, encodeMessage(wire.RemoveAttributeRequest_Body_Parameters, parameters)]
      : [BARE_METHODS.setAttribute, encodeMessage(wire.SetAttributeRequest_Body_Parameters, parameters)];
  const signature = await signContainerData(call.context.signer, signed);
  const isVisible = async (): Promise<boolean> => (await getContainer(call, id)).attributes.get(attribute) === value;
  // The contract refuses a lock that is no later than the one it has, so repeating this call would fail.
  if (attribute === '__NEOFS__LOCK_UNTIL' && value !== undefined && (await isVisible())) return explainDelay(call, id);
  await change(call, {
    send: (node) => askBare(call, node, method, { parameters, signature, sessionToken, sessionTokenV1 }),
    isVisible,
    explainDelay: () => explainDelay(call, id),
  });
}
