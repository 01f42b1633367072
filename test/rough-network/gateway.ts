import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseJson, stringifyJson } from '../../src/core/json/text.js';
import { RpcError } from '../../src/core/rpc/errors.js';
import type { RpcTransport } from '../../src/core/rpc/transport.js';

export interface HttpReply {
  status: number;
  body: string;
  headers?: Record<string, string>;
}

/** Answers the body of a POST. `undefined` breaks the connection. */
export type Handler = (body: string) => Promise<HttpReply | undefined>;

export const errorReply = (status: number, id, code: number, message: string): HttpReply => ({
  status,
  body: stringifyJson({ jsonrpc: '2.0', id, error: { code, message } }),
});

async function answerCall(node: RpcTransport, { id, method, params = [] }) {
  try {
    return { jsonrpc: '2.0', id, result: await node.request(method, params) };
  } catch (error) {
    if (!(error instanceof RpcError)) throw error;
    const { rpcCode: code, rpcMessage: message, data } = error;
    return { jsonrpc: '2.0', id, error: { code, message, ...(data && { data }) } };
  }
}

/** JSON-RPC over a node: one call, or a batch. */
export const jsonRpc =
  (node: RpcTransport): Handler =>
  async (body) => {
    const calls = Object(parseJson(body, 'the request'));
    const replies = [];
    for (const call of [calls].flat()) replies.push(await answerCall(node, call));
    return { status: 200, body: stringifyJson(Array.isArray(calls) ? replies : replies[0]) };
  };

/** Passes each request on to a real server on 127.0.0.1. */
export const proxyTo =
  (url: string): Handler =>
  async (body) => {
    const response = await fetch(url, { method: 'POST', body });
    return { status: response.status, body: await response.text() };
  };

/** Gives each request to the next of the handlers. */
export function inTurns(...handlers: Handler[]): Handler {
  let turn = 0;
  return (body) => handlers[turn++ % handlers.length](body);
}

/** Kestrel's limits in plugins/RpcServer/RpcServer.json, in neo-project/neo-node. */
export const CSHARP_LIMITS = { maxConnections: 40, maxBodyBytes: 1 << 20 };

/** Serves a handler on 127.0.0.1. A connection beyond `maxConnections` is closed unanswered. */
export async function serve(handler: Handler, { maxConnections = Infinity, maxBodyBytes = 5 << 20 } = {}) {
  const server = createServer(async (request, response) => {
    try {
      const body = Buffer.concat(await request.toArray());
      const reply = body.length > maxBodyBytes ? { status: 413, body: '' } : await handler(body.toString());
      if (reply === undefined) response.destroy();
      else response.writeHead(reply.status, reply.headers).end(reply.body);
    } catch {
      response.destroy();
    }
  });
  if (maxConnections < Infinity) server.maxConnections = maxConnections;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = async () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close, [Symbol.asyncDispose]: close };
}
