// Reads the requests that change a container, and refuses those that are not whole.
import { type Container, containerFromWire, decodeContainer, encodeContainer } from '../../neofs/model/container.js';
import * as wire from '../../neofs/model/generated/container.js';
import { containerIdFromWire } from '../../neofs/model/ids.js';
import { encodeMessage } from '../../neofs/model/protobuf.js';
import type { ContainerChange } from '../access/container-access.js';
import { badRequest, refused, refusingAs } from '../refusals.js';
import { checkAttributeForm } from './attributes.js';

/** To set an attribute or, without `value`, to remove it. */
export interface AttributeChange extends Omit<ContainerChange, 'container'> {
  readonly key: string;
  readonly value: string | undefined;
  readonly validUntil: bigint;
}

// A container or a table reaches the FS chain in a transaction's script, which holds no more than this.
const MAX_RECORD_BYTES = 65_535;
const UUID_VERSION_BYTE = 6;

export function fitting(bytes: Uint8Array, what: string): Uint8Array {
  if (bytes.length <= MAX_RECORD_BYTES) return bytes;
  throw refused(`${what} takes ${bytes.length} bytes, and a transaction holds at most ${MAX_RECORD_BYTES}`);
}

/** Gives a copy, which keeps none of the request's memory, and the bytes that its owner signed. */
export function newContainerOf(body: wire.PutRequest_Body): { container: Container; signed: Uint8Array } {
  const signed = fitting(encodeContainer(containerFromWire(body.container)), 'the container');
  const container = decodeContainer(signed);
  const { version, nonce } = container;
  if (version === undefined) throw refused('the container has no version');
  if (nonce.length !== 16 || nonce[UUID_VERSION_BYTE]! >> 4 !== 4) throw refused('the nonce is not a version 4 UUID');
  checkAttributeForm(container);
  return { container, signed };
}

function attributeChangeOf(
  { parameters, signature, sessionToken, sessionTokenV1 }: wire.RemoveAttributeRequest_Body,
  signed: Uint8Array | undefined,
  value: string | undefined,
): AttributeChange {
  if (!parameters?.attribute || !signed || !signature) {
    throw badRequest("the attribute's name or its signature is missing");
  }
  if (sessionToken && sessionTokenV1) throw badRequest('the request has session tokens of both versions');
  return {
    verb: value === undefined ? 'container.removeAttribute' : 'container.setAttribute',
    action: 'PutContainer',
    id: refusingAs(badRequest, () => containerIdFromWire(parameters.containerId)),
    signed,
    signature,
    tokens: { sessionToken: sessionTokenV1, sessionTokenV2: sessionToken },
    key: parameters.attribute,
    value,
    validUntil: parameters.validUntil,
  };
}

export function attributeToSet(body: wire.SetAttributeRequest_Body): AttributeChange {
  const { parameters } = body;
  if (!parameters?.value) throw badRequest("the attribute's value is missing");
  const signed = fitting(encodeMessage(wire.SetAttributeRequest_Body_Parameters, parameters), 'the attribute');
  return attributeChangeOf(body, signed, parameters.value);
}

export function attributeToRemove(body: wire.RemoveAttributeRequest_Body): AttributeChange {
  const signed = body.parameters && encodeMessage(wire.RemoveAttributeRequest_Body_Parameters, body.parameters);
  return attributeChangeOf(body, signed, undefined);
}
