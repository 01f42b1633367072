// Sends exactly what a test says, including what the SDK's own client would refuse to.
import { createHash } from 'node:crypto';
import type { BearerToken, NeoFsSigner, NeoFsTransport, ObjectHeader, SessionToken } from '@org/neo-sdk/neofs';
import { decodeResponse, encodeRequest, signMeta } from '../../../src/neofs/model/envelope.js';
import { headerToWire } from '../../../src/neofs/model/header.js';
import { addressToWire, objectIdFromWire } from '../../../src/neofs/model/ids.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { signObjectHeader, signedHeaderToWire } from '../../../src/neofs/model/object.js';
import { toSchemeSigner } from '../../../src/neofs/model/signature.js';
import { bearerToWire } from '../../../src/neofs/model/tokens/bearer.js';
import { sessionFields } from '../../../src/neofs/model/tokens/session.js';
import { alice } from './scene.js';

export { METHODS };

export const sha256 = (bytes: Uint8Array) => new Uint8Array(createHash('sha256').update(bytes).digest());

export function headerOf(container: string, payload: Uint8Array, changes: object = {}): ObjectHeader {
  const { attributes = {}, ...rest } = changes as { attributes?: object };
  return {
    version: { major: 2, minor: 25 },
    container,
    owner: alice.address,
    creationEpoch: 1n,
    type: 'REGULAR',
    size: payload.length,
    payloadHash: sha256(payload),
    attributes: new Map(Object.entries(attributes)),
    ...rest,
  };
}

interface RawOptions {
  signer?: NeoFsSigner;
  session?: SessionToken;
  bearer?: BearerToken;
  minor?: number;
  meta?: object;
  signal?: AbortSignal;
}

export function raw({ transport }: { transport: NeoFsTransport }, options: RawOptions = {}) {
  const { signer = alice, session, bearer, minor = 25, signal } = options;
  const tokens = { ...sessionFields(session), bearerToken: bearer && bearerToWire(bearer) };
  const meta = signMeta(
    { version: { major: 2, minor }, epoch: 0n, ttl: 2, xHeaders: [], magicNumber: 0n, ...tokens, ...options.meta },
    toSchemeSigner(signer),
    // Go's client leaves the origin unsigned from API 2.25.
  ).then((signed) => (minor >= 25 ? { ...signed, originSignature: undefined } : signed));
  const encode = async (method, body) => encodeRequest(method, body, await meta);
  function read(method, response) {
    const { body, status } = decodeResponse<Record<string, never>>(method, response);
    if (status) throw status;
    return body;
  }
  const ask = async (method, body) =>
    read(method, await transport.unary(method.path, await encode(method, body), { signal }));
  async function* stream(method, body) {
    for await (const response of transport.serverStream(method.path, await encode(method, body), { signal })) {
      yield read(method, response);
    }
  }
  async function collect(method, body) {
    const messages = [];
    for await (const message of stream(method, body)) messages.push(message);
    return { messages, bytes: new Uint8Array(Buffer.concat(messages.flatMap(({ chunk }) => chunk ?? []))) };
  }
  async function send(init, chunks) {
    async function* requests() {
      yield await encode(METHODS.putObject, { init: { ...init, copiesNumber: 0 } });
      for await (const chunk of chunks) yield await encode(METHODS.putObject, { chunk });
    }
    const response = await transport.clientStream(METHODS.putObject.path, requests(), { signal });
    return objectIdFromWire(read(METHODS.putObject, response).objectId);
  }
  const getBody = (address, rest) => ({ address: addressToWire(address), raw: false, payloadOnly: false, ...rest });
  return {
    encode,
    ask,
    send,
    putSigned: async (header: ObjectHeader, payload = new Uint8Array(0), objectSigner = signer) =>
      send(signedHeaderToWire(await signObjectHeader(header, objectSigner)), payload.length > 0 ? [payload] : []),
    putBlank: (header: ObjectHeader, chunks) =>
      send({ header: headerToWire({ ...header, payloadHash: undefined }) }, chunks),
    head: (address, isRaw = false) =>
      ask(METHODS.headObject, { address: addressToWire(address), raw: isRaw, mainOnly: false }),
    delete: (address) => ask(METHODS.deleteObject, { address: addressToWire(address) }),
    get: (address, rest = {}) => collect(METHODS.getObject, getBody(address, rest)),
    getStream: (address) => stream(METHODS.getObject, getBody(address, {})),
    range: (address, offset: bigint, length: bigint) =>
      collect(METHODS.getRange, getBody(address, { range: { offset, length } })),
  };
}
