import type * as grpc from '@grpc/grpc-js';
import { once } from 'node:events';
import type { Http2Server } from 'node:http2';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { plainBytes } from '../../core/bytes.js';
import { Deadline, throwIfAborted, untilAborted } from '../../core/deadline.js';
import { AbortError, NetworkError, messageOf, systemCodeOf } from '../../core/errors.js';
import { optionsFor } from '../../core/wait.js';
import { Pacer } from '../../neofs/model/pacer.js';
import type { Dispatcher } from './dispatcher.js';

/** A listening port. */
export interface GrpcPort {
  readonly url: string;
  close(): Promise<void>;
}

const UNAVAILABLE: grpc.status = 14;
const FLOW_CONTROL_WINDOW = 4 * 1024 * 1024;
const KEEPALIVE_MILLISECONDS = 60_000;
const MAX_CALLS_PER_CONNECTION = 1024;
const CALLS_PER_TURN = 8;

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const brokenOff = (error: unknown): Partial<grpc.StatusObject> => ({ code: UNAVAILABLE, details: messageOf(error) });

/** Runs one call under a deadline that passes when the client cancels, its time is up or its connection drops. */
async function serve(
  call: Pick<NodeJS.EventEmitter, 'once'>,
  pacer: Pacer,
  work: (deadline: Deadline) => Promise<void>,
): Promise<void> {
  const deadline = new Deadline();
  let isOver = false;
  call.once('cancelled', () => {
    // grpc-js also reports every finished call as cancelled, and an abort is not cheap.
    if (!isOver) deadline.abort(new AbortError('The client gave up the call.'));
  });
  await pacer.wait();
  await work(deadline);
  isOver = true;
}

function answer(response: Promise<Uint8Array>, callback: grpc.sendUnaryData<Uint8Array>): Promise<void> {
  return response.then(
    (bytes) => callback(null, bytes),
    (error: unknown) => callback(brokenOff(error)),
  );
}

async function* requestsOf(
  call: grpc.ServerReadableStream<Uint8Array, Uint8Array>,
  deadline: Deadline,
): AsyncGenerator<Uint8Array, void> {
  // The stream has to outlive this loop, to carry an early answer.
  yield* call.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
  // A reset or a lost connection can first show as a clean end, and half an upload must not pass for a whole one.
  await setImmediate();
  throwIfAborted(deadline);
}

async function stream(
  responses: AsyncIterable<Uint8Array>,
  call: grpc.ServerWritableStream<Uint8Array, Uint8Array>,
  deadline: Deadline,
): Promise<void> {
  let written: Promise<unknown> | undefined;
  try {
    for await (const response of responses) {
      // One message is on its way while the next is read, so a slow client holds two at most.
      if (written) await untilAborted(written, deadline);
      written = new Promise((resolve) => call.write(response, resolve));
    }
    call.end();
  } catch (error) {
    if (!deadline.aborted) call.emit('error', brokenOff(error));
  }
}

function registerRoutes(server: grpc.Server, dispatcher: Dispatcher): void {
  const pacer = new Pacer(CALLS_PER_TURN);
  for (const { path, kind } of dispatcher.routes) {
    const unary: grpc.handleUnaryCall<Uint8Array, Uint8Array> = (call, callback) =>
      void serve(call, pacer, (deadline) =>
        answer(dispatcher.unary(path, call.request, optionsFor(deadline)), callback),
      );
    const clientStream: grpc.handleClientStreamingCall<Uint8Array, Uint8Array> = (call, callback) =>
      void serve(call, pacer, (deadline) =>
        answer(dispatcher.clientStream(path, requestsOf(call, deadline), optionsFor(deadline)), callback),
      );
    const serverStream: grpc.handleServerStreamingCall<Uint8Array, Uint8Array> = (call) =>
      void serve(call, pacer, (deadline) =>
        stream(dispatcher.serverStream(path, call.request, optionsFor(deadline)), call, deadline),
      );
    server.register(path, { unary, clientStream, serverStream }[kind], toBuffer, plainBytes, kind);
  }
}

/**
 * With HTTP/2's own window of 64 KiB, an upload stands still whenever either side is hashing. The option of grpc-js for
 * this works only in its client, so its HTTP/2 servers are taken from a private field.
 */
function widenWindows(server: grpc.Server): void {
  const { http2Servers } = server as unknown as { http2Servers?: ReadonlyMap<Http2Server, unknown> };
  for (const http2Server of http2Servers?.keys() ?? []) {
    http2Server.on('session', (session) => {
      session.settings({ initialWindowSize: FLOW_CONTROL_WINDOW });
      session.setLocalWindowSize(FLOW_CONTROL_WINDOW);
    });
  }
}

export async function openGrpcPort(dispatcher: Dispatcher, host: string, port: number): Promise<GrpcPort> {
  const { Server, ServerCredentials } = await import('@grpc/grpc-js');
  const server = new Server({
    'grpc.max_receive_message_length': dispatcher.maxMessageSize,
    'grpc.max_concurrent_streams': MAX_CALLS_PER_CONNECTION,
    // Finds the peers that vanished without closing their connection.
    'grpc.keepalive_time_ms': KEEPALIVE_MILLISECONDS,
    'grpc.enable_channelz': 0,
  });
  registerRoutes(server, dispatcher);
  // The socket is ours, because grpc-js prints a failure to bind on the console and hides its code.
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
  widenWindows(server);
  const sockets = new Set<Socket>();
  const listener = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.once('close', () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  const address = host.replace(/^\[(.*)\]$/, '$1');
  const authority = address.includes(':') ? `[${address}]` : address;
  try {
    await once(listener.listen(port, address), 'listening');
  } catch (cause) {
    server.forceShutdown();
    const problem =
      systemCodeOf(cause) === 'EADDRINUSE' ? 'the port is in use. Choose another, or 0' : messageOf(cause);
    throw new NetworkError(`Cannot listen on ${authority}:${port}: ${problem}.`, { code: 'LISTEN_FAILED', cause });
  }
  // A connection that cannot be accepted, as when descriptors run out, must not end the process.
  listener.on('error', () => undefined);
  return {
    url: `grpc://${authority}:${(listener.address() as AddressInfo).port}`,
    async close() {
      const closed = new Promise((resolve) => listener.close(resolve));
      server.forceShutdown();
      for (const socket of sockets) socket.destroy();
      await closed;
    },
  };
}
