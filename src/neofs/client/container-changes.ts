import { equalBytes } from '../../core/bytes.js';
import { InvalidInputError, VerificationError, quote } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';
import { FINAL_BIT } from '../model/acl/basic.js';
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
import type { Status } from '../model/generated/status.js';
import { type ContainerId, containerIdFromWire, containerIdToWire, parseId } from '../model/ids.js';
import { BARE_METHODS, METHODS, type Method } from '../model/methods.js';
import { decodeMessage, encodeMessage } from '../model/protobuf.js';
import { signContainerData } from '../model/signature.js';
import { NeoFsError, hasStatus, statusFromWire } from '../model/status.js';
import { sessionFields } from '../model/tokens/session.js';
import type { Call } from './call.js';
import { getContainer } from './network-state.js';

const FIRST_POLL_DELAY = 50;
const MAX_POLL_DELAY = 1000;
/** How long a signed attribute change can be replayed, with room for a clock that is off. */
const ATTRIBUTE_VALIDITY_IN_SECONDS = 600;

/** A change is a transaction. Old nodes do not wait for it, new ones wait 15 s, and all cache what they read. */
async function until(call: Call, isVisible: () => Promise<boolean>): Promise<void> {
  for (let delay = FIRST_POLL_DELAY; !(await isVisible()); delay = Math.min(delay * 2, MAX_POLL_DELAY)) {
    await sleep(delay, call.deadline);
  }
}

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
  if (needsEacl && (container.basicAcl & FINAL_BIT) !== 0) {
    throw new NeoFsError('ACCESS_DENIED', `the basic ACL of container ${id} is final, so it takes no eACL`);
  }
}

export async function createContainer(call: Call, container: Container): Promise<ContainerId> {
  const id = hashContainer(container);
  const signature = await signContainerData(call.context.signer, encodeContainer(container));
  const { body } = await call.ask(METHODS.putContainer, { container: containerToWire(container), signature });
  const given = body.containerId === undefined ? id : containerIdFromWire(body.containerId);
  if (given !== id) throw new VerificationError(`The node created container ${given}, but ${id} was sent.`);
  await until(call, async () => (await findContainer(call, id)) !== undefined);
  return id;
}

export async function deleteContainer(call: Call, id: ContainerId): Promise<void> {
  const containerId = containerIdToWire(id);
  // Unlike an object's ID, this one is signed as bare bytes.
  const signature = await signContainerData(call.context.signer, containerId.value);
  const { status } = await call.ask(METHODS.deleteContainer, { containerId, signature });
  if (status !== undefined) await explainDelay(call, id);
  await until(call, async () => (await findContainer(call, id)) === undefined);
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

export async function setEacl(call: Call, id: ContainerId, table: EaclTable): Promise<void> {
  const eacl = { ...eaclToWire(table), containerId: containerIdToWire(id) };
  if (table.container !== undefined && parseId(table.container, 'The container ID') !== id) {
    throw new InvalidInputError(`The eACL table is for container ${table.container}, not ${id}.`);
  }
  checkEacl(table);
  const bytes = encodeMessage(EACLTable, eacl);
  const { status } = await call.ask(METHODS.setEacl, {
    eacl,
    signature: await signContainerData(call.context.signer, bytes),
  });
  if (status !== undefined) await explainDelay(call, id, true);
  await until(call, async () => {
    const current = await getWireEacl(call, id);
    return current !== undefined && equalBytes(encodeMessage(EACLTable, current), bytes);
  });
}

function askBare<Body>(
  call: Call,
  method: Method<Body, { status?: Status | undefined }>,
  body: Body,
): Promise<boolean> {
  return call.run(async (node) => {
    const request = await encodeBareRequest(method, body, call.context.requests.standIn);
    const response = await node.unary(method, request, call.deadline);
    const status = statusFromWire(decodeMessage(method.response, response, "the node's response").status);
    if (status === undefined || status.code === 'CONTAINER_AWAIT_TIMEOUT') return status === undefined;
    throw node.noted(status);
  });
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
  if (!(await askBare(call, method, { parameters, signature, sessionToken, sessionTokenV1 })))
    await explainDelay(call, id);
  await until(call, async () => (await getContainer(call, id)).attributes.get(attribute) === value);
}
