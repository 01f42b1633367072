// Container calls with none of the client's own checks, retries or waiting.
import { randomUUID } from 'node:crypto';
import { parsePlacementPolicy } from '@org/neo-sdk/neofs';
import { encodeEacl } from '../../../src/neofs/model/acl/eacl-file.js';
import { eaclToWire } from '../../../src/neofs/model/acl/eacl.js';
import { containerToWire, encodeContainer, hashContainer } from '../../../src/neofs/model/container.js';
import { encodeBareRequest } from '../../../src/neofs/model/envelope.js';
import * as wire from '../../../src/neofs/model/generated/container.js';
import { containerIdToWire, idToBytes } from '../../../src/neofs/model/ids.js';
import { BARE_METHODS } from '../../../src/neofs/model/methods.js';
import { decodeMessage, encodeMessage } from '../../../src/neofs/model/protobuf.js';
import { signContainerData, toSchemeSigner } from '../../../src/neofs/model/signature.js';
import { statusFromWire } from '../../../src/neofs/model/status.js';
import { METHODS, raw } from './raw-client.js';
import { alice } from './scene.js';

export { hashContainer };

export const EXTENDABLE = 0x0fbfbfff;
export const NO_HASHING = { __NEOFS__DISABLE_HOMOMORPHIC_HASHING: 'true' };

export function containerOf({ attributes = {}, policy = 'REP 1' as string | object, ...rest } = {}) {
  return {
    version: { major: 2, minor: 25 },
    owner: alice.address,
    nonce: new Uint8Array(Buffer.from(randomUUID().replaceAll('-', ''), 'hex')),
    basicAcl: EXTENDABLE,
    attributes: new Map<string, string>(Object.entries(attributes)),
    policy: typeof policy === 'string' ? parsePlacementPolicy(policy) : policy,
    ...rest,
  } as Parameters<typeof hashContainer>[0];
}

export function rawContainers(node, options: Parameters<typeof raw>[1] = {}) {
  const { ask } = raw(node, options);
  const signer = toSchemeSigner(options.signer ?? alice);
  const sign = (bytes: Uint8Array) => signContainerData(signer, bytes);
  async function putBody(container, table?) {
    const eacl = table && { ...table, container: hashContainer(container) };
    return {
      container: containerToWire(container),
      signature: await sign(encodeContainer(container)),
      ...(eacl && { eacl: eaclToWire(eacl), eaclSignature: await sign(encodeEacl(eacl)) }),
    };
  }
  return {
    putBody,
    async put(container, table?) {
      await ask(METHODS.putContainer, await putBody(container, table));
      return hashContainer(container);
    },
    delete: async (id: string) =>
      ask(METHODS.deleteContainer, { containerId: containerIdToWire(id), signature: await sign(idToBytes(id)) }),
    async setEacl(id: string, table) {
      const eacl = { ...table, container: id };
      return ask(METHODS.setEacl, { eacl: eaclToWire(eacl), signature: await sign(encodeEacl(eacl)) });
    },
    /** With no value, it removes the attribute. */
    async setAttribute(id: string, attribute: string, value?: string, validUntil = 2n ** 40n) {
      const parameters = { containerId: containerIdToWire(id), attribute, value, validUntil };
      const [method, type] =
        value === undefined
          ? [BARE_METHODS.removeAttribute, wire.RemoveAttributeRequest_Body_Parameters]
          : [BARE_METHODS.setAttribute, wire.SetAttributeRequest_Body_Parameters];
      const body = { parameters, signature: await sign(encodeMessage(type, parameters)) };
      const response = await node.transport.unary(method.path, await encodeBareRequest(method, body, signer));
      const status = statusFromWire(decodeMessage(method.response, response, 'the response').status);
      if (status) throw status;
    },
  };
}
