import type * as grpc from '@grpc/grpc-js';
import { once } from 'node:events';
import { type AddressInfo, type Socket, createServer } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { plainBytes } from '../../core/bytes.js';
import { Deadline, throwIfAborted, untilAborted } from '../../core/deadline.js';
import { AbortError, NetworkError, messageOf } from '../../core/errors.js';
import { systemCodeOf } from '../../storage/errors.js';
import type { Dispatcher } from './dispatcher.js';

/** A listening port. */
export interface GrpcPort {
  readonly url: string;
  close(): Promise<void>;
}

const UNAVAILABLE: grpc.status = 14;
const FLOW_CONTROL_WINDOW = 16 * 1024 * 1024;
const KEEPALIVE_MILLISECONDS = 60_000;
const MAX_CALLS_PER_CONNECTION = 1024;

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const brokenOff = (error: unknown): Partial<grpc.StatusObject> => ({ code: UNAVAILABLE, details: messageOf(error) });

/** Fires when the client cancels, its deadline passes or its connection drops. */
function signalOf(call: Pick<NodeJS.EventEmitter, 'once'>, isOver: () => boolean): AbortSignal {
  const deadline = new Deadline();
  // grpc-js also reports every finished call as cancelled, and an abort is not cheap.
  call.once('cancelled', () => isOver() || deadline.abort(new AbortError('The client gave up the call.')));
  return deadline.signal;
}

function answer(
  call: Pick<NodeJS.EventEmitter, 'once'>,
  callback: grpc.sendUnaryData<Uint8Array>,
  run: (signal: AbortSignal) => Promise<Uint8Array>,
): void {
  let over = false;
  run(signalOf(call, () => over))
    .finally(() => (over = true))
    .then(
      (response) => callback(null, response),
      (error: unknown) => callback(brokenOff(error)),
    );
}

async function* requestsOf(
  call: grpc.ServerReadableStream<Uint8Array, Uint8Array>,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array, void> {
  // The stream has to outlive this loop, to carry an early answer.
  yield* call.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>;
  // A reset or a lost connection can first show as a clean end, and half an upload must not pass for a whole one.
  await setImmediate();
  throwIfAborted(signal);
}

async function stream(
  dispatcher: Dispatcher,
  path: string,
  call: grpc.ServerWritableStream<Uint8Array, Uint8Array>,
): Promise<void> {
  let over = false;
  const signal = signalOf(call, () => over);
  let written: Promise<unknown> | undefined;
  try {
    for await (const response of dispatcher.serverStream(path, call.request, { signal })) {
      // One message is on its way while the next is read, so a slow client holds two at most.
      if (written) await untilAborted(written, signal);
      written = new Promise((resolve) => call.write(response, resolve));
    }
    call.end();
  } catch (error) {
    if (!signal.aborted) call.emit('error', brokenOff(error));
  } finally {
    over = true;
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
    'grpc-node.flow_control_window': FLOW_CONTROL_WINDOW,
  });
  for (const { path, kind } of dispatcher.routes) {
    const unary: grpc.handleUnaryCall<Uint8Array, Uint8Array> = (call, callback) =>
      answer(call, callback, (signal) => dispatcher.unary(path, call.request, { signal }));
    const clientStream: grpc.handleClientStreamingCall<Uint8Array, Uint8Array> = (call, callback) =>
      answer(call, callback, (signal) => dispatcher.clientStream(path, requestsOf(call, signal), { signal }));
    const serverStream: grpc.handleServerStreamingCall<Uint8Array, Uint8Array> = (call) =>
      void stream(dispatcher, path, call);
    server.register(path, { unary, clientStream, serverStream }[kind], toBuffer, plainBytes, kind);
  }
  // The socket is ours, because grpc-js prints a failure to bind on the console and hides its code.
  const injector = server.createConnectionInjector(ServerCredentials.createInsecure());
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
