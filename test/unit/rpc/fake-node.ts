import { once } from 'node:events';
import { type ServerResponse, createServer } from 'node:http';
import { type AddressInfo } from 'node:net';
import { RpcClient } from '@org/neo-sdk';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';

export const version = (changes = {}, protocol = {}) => ({
  tcpport: 10333,
  nonce: 1,
  useragent: '/NEO-GO:0.122.0/',
  protocol: {
    addressversion: 53,
    network: 5,
    msperblock: 40,
    maxtraceableblocks: 1000,
    maxvaliduntilblockincrement: 500,
    maxtransactionsperblock: 512,
    memorypoolmaxtransactions: 50_000,
    validatorscount: 1,
    initialgasdistribution: 5_200_000_000_000_000,
    ...protocol,
  },
  ...changes,
});

export const reply = ({ id }, result) => JSON.stringify({ jsonrpc: '2.0', id, result });

/** A server on 127.0.0.1 that the test scripts. `end` sends text over HTTP or WebSocket, whichever was used. */
export async function fakeNode(
  answer: (request, end: (text: string) => void, raw: { response?: ServerResponse; socket? }) => unknown,
) {
  const node = { url: '', webSocketUrl: '', requests: [], headers: [], connections: 0, sockets: undefined };
  const server = createServer(async (incoming, response) => {
    const request = JSON.parse(Buffer.concat(await incoming.toArray()).toString());
    node.requests.push(request);
    node.headers.push(incoming.headers);
    answer(request, (text) => response.end(text), { response });
  });
  const webSockets = new WebSocketServer({ server }).on('connection', (socket, incoming) => {
    node.headers.push(incoming.headers);
    socket.on('message', (data) => {
      const request = JSON.parse(String(data));
      node.requests.push(request);
      answer(request, (text) => socket.send(text), { socket });
    });
  });
  server.on('connection', () => node.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    for (const socket of webSockets.clients) socket.terminate();
    server.close().closeAllConnections();
  });
  const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return Object.assign(node, { url: `http://${host}`, webSocketUrl: `ws://${host}/ws`, sockets: webSockets.clients });
}

/** A client of a transport that answers each method with a value, or with what a function gives. */
export function scripted(results: Record<string, unknown>, options?) {
  const request = async (method, params) => {
    const result = { getversion: version(), ...results }[method];
    return typeof result === 'function' ? result(...params) : result;
  };
  return new RpcClient({ request }, options);
}
