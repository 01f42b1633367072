import type { NeoFsTransport } from '@org/neo-sdk/neofs';
import { decodeResponse, encodeResponse } from '../../../src/neofs/model/envelope.js';
import type { Method } from '../../../src/neofs/model/methods.js';

/** Passes everything on, and keeps each request message. */
export function spyOn(inner: NeoFsTransport) {
  const requests: { method: string; bytes: Uint8Array }[] = [];
  const kept = (method, bytes) => (requests.push({ method, bytes }), bytes);
  const transport: NeoFsTransport = {
    unary: (method, request, options) => inner.unary(method, kept(method, request), options),
    serverStream: (method, request, options) => inner.serverStream(method, kept(method, request), options),
    clientStream(method, messages, options) {
      async function* recorded() {
        for await (const message of messages) yield kept(method, message);
      }
      return inner.clientStream(method, recorded(), options);
    },
  };
  const sent = ({ path }: Method) => requests.filter(({ method }) => method === path).map(({ bytes }) => bytes);
  return { transport, requests, sent };
}

/** A dishonest node: `change` takes the decoded response bodies of one method, and yields those to send instead. */
export function tampering(inner: NeoFsTransport, method: Method, change): NeoFsTransport {
  async function* changed(responses) {
    async function* bodies() {
      for await (const response of responses) {
        const { body, status } = decodeResponse(method, response);
        if (status !== undefined) throw new Error(`The honest node refused: ${status.message}`);
        yield body;
      }
    }
    for await (const { status, ...body } of change(bodies())) yield encodeResponse(method, body, status);
  }
  const one = async (path, response) => (path === method.path ? (await changed([response]).next()).value : response);
  return {
    unary: async (path, request, options) => one(path, await inner.unary(path, request, options)),
    clientStream: async (path, requests, options) => one(path, await inner.clientStream(path, requests, options)),
    serverStream(path, request, options) {
      const responses = inner.serverStream(path, request, options);
      return path === method.path ? changed(responses) : responses;
    },
  };
}

/** A change for `tampering` that works on each body alone. */
export const eachBody = (change) =>
  async function* (bodies) {
    for await (const body of bodies) yield await change(body);
  };
