import { once } from 'node:events';
import { type IncomingMessage, type ServerResponse, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { NetworkError, messageOf } from '../../core/errors.js';
import { type Json, stringifyJson } from '../../core/json/text.js';
import { standardRpcError } from '../../core/rpc/errors.js';
import { answerMessage, errorReply } from './messages.js';
import type { RpcServer } from './server.js';
import { Subscriber } from './subscriber.js';

const HOST = '127.0.0.1';
const MAX_MESSAGE_BYTES = 1024 * 1024;
const MAX_SOCKETS = 64;
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;
const MAX_UNANSWERED_MESSAGES = 16;
const LOCAL_ORIGIN = /^https?:\/\/(([\w-]+\.)*localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/;

export interface Listener {
  readonly port: number;
  close(): Promise<void>;
}

/** Programs send no origin. Of web pages, only those served from this machine may drive the chain. */
const isWelcome = ({ headers: { origin } }: IncomingMessage): boolean =>
  origin === undefined || LOCAL_ORIGIN.test(origin);

function serveHttp(server: RpcServer, request: IncomingMessage, response: ServerResponse): void {
  function reply(body: string, status = 200): void {
    response.writeHead(status, { 'content-type': 'application/json; charset=utf-8' }).end(body);
  }
  if (!isWelcome(request)) {
    reply(errorReply(standardRpcError('RPC_ACCESS_DENIED', 'only pages on localhost may call the mock chain')), 403);
    return;
  }
  const { origin, 'access-control-request-headers': wantedHeaders = '' } = request.headers;
  if (origin !== undefined) response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin');
  if (request.method === 'OPTIONS') {
    response.setHeader('access-control-allow-methods', 'POST').setHeader('access-control-allow-headers', wantedHeaders);
    response.setHeader('access-control-max-age', '7200').writeHead(204).end();
    return;
  }
  if (request.method !== 'POST') {
    const problem = `invalid method '${request.method}', please retry with 'POST'`;
    reply(errorReply(standardRpcError('RPC_INVALID_PARAMS', problem)));
    return;
  }
  const chunks: Buffer[] = [];
  let size = 0;
  request.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= MAX_MESSAGE_BYTES) chunks.push(chunk);
    else if (!response.headersSent) {
      reply(
        errorReply(
          standardRpcError('RPC_PARSE_ERROR', `request body too large: the limit is ${MAX_MESSAGE_BYTES} bytes`),
        ),
      );
    }
  });
  request.on('end', () => {
    if (size <= MAX_MESSAGE_BYTES) void answerMessage(server, Buffer.concat(chunks)).then(reply);
  });
}

/** A client that falls behind is told once that it has missed events, and its requests wait until it has caught up. */
function serveSocket(server: RpcServer, socket: WebSocket): void {
  let behind = false;
  const notification = (method: string, params: readonly Json[]): string =>
    stringifyJson({ jsonrpc: '2.0', method, params });
  const subscriber = new Subscriber(server.node, (method, params) => {
    if (behind) return;
    try {
      if (socket.bufferedAmount <= MAX_UNSENT_BYTES) {
        socket.send(notification(method, params));
        return;
      }
    } catch {
      // An event too large for one string is missed too. A throw from here would stop the mining.
    }
    behind = true;
    socket.send(notification('event_missed', []), () => (behind = false));
  });
  let answered = Promise.resolve();
  let unanswered = 0;
  const isBusy = (): boolean => unanswered > MAX_UNANSWERED_MESSAGES || socket.bufferedAmount > MAX_UNSENT_BYTES;
  socket.on('message', (message: Buffer) => {
    unanswered++;
    answered = answered.then(async () => {
      const reply = await answerMessage(server, message, subscriber);
      unanswered--;
      socket.send(reply, () => socket.isPaused && unanswered <= MAX_UNANSWERED_MESSAGES && socket.resume());
      if (isBusy()) socket.pause();
    });
    if (isBusy()) socket.pause();
  });
  socket.on('close', () => subscriber.close());
  // `ws` has begun to close the connection, with the status that names the cause.
  socket.on('error', () => subscriber.close());
}

/** Serves JSON-RPC on 127.0.0.1: by POST, and over a WebSocket at `/ws`. */
export async function listen(server: RpcServer, port: number): Promise<Listener> {
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  const http = createServer((request, response) => serveHttp(server, request, response));
  // Longer than a client keeps an idle connection, so that the client is the one to close it.
  http.keepAliveTimeout = 120_000;
  http.on('upgrade', (request: IncomingMessage, stream: Duplex, head: Buffer) => {
    function refuse(status: string): void {
      stream
        .on('error', () => stream.destroy())
        .end(`HTTP/1.1 ${status}\r\nconnection: close\r\n\r\n`, () => stream.destroy());
    }
    if (!isWelcome(request)) refuse('403 Forbidden');
    else if (request.url?.split('?')[0] !== '/ws') refuse('404 Not Found');
    else if (sockets.clients.size >= MAX_SOCKETS) refuse('503 Service Unavailable');
    else sockets.handleUpgrade(request, stream, head, (socket) => serveSocket(server, socket));
  });
  try {
    await once(http.listen(port, HOST), 'listening');
  } catch (cause) {
    throw new NetworkError(`Cannot listen on ${HOST}:${port}: ${messageOf(cause)}. Use port 0 to get a free port.`, {
      cause,
    });
  }
  return {
    port: (http.address() as AddressInfo).port,
    async close() {
      const closed = once(http.close(), 'close');
      for (const socket of sockets.clients) socket.terminate();
      http.closeAllConnections();
      await closed;
    },
  };
}
