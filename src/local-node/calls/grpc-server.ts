import type * as grpc from '@grpc/grpc-js';
import { setImmediate } from 'node:timers/promises';
import { plainBytes } from '../../core/bytes.js';
import { NetworkError, messageOf } from '../../core/errors.js';
import { throwIfAborted, untilAborted } from '../../core/wait.js';
import type { Dispatcher } from './dispatcher.js';

/** A listening port. */
export interface GrpcPort {
  readonly url: string;
  close(): void;
}

const UNAVAILABLE: grpc.status = 14;
const FLOW_CONTROL_WINDOW = 16 * 1024 * 1024;
const KEEPALIVE_MILLISECONDS = 60_000;
const MAX_CALLS_PER_CONNECTION = 1024;

const toBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const brokenOff = (error: unknown): Partial<grpc.StatusObject> => ({ code: UNAVAILABLE, details: messageOf(error) });

/** Fires when the client cancels, its deadline passes or its connection drops. */
function signalOf(call: Pick<NodeJS.EventEmitter, 'once'>, isOver: () => boolean): AbortSignal {
  const controller = new AbortController();
  // grpc-js also reports every finished call as cancelled, and an abort is not cheap.
  call.once('cancelled', () => isOver() || controller.abort());
  return controller.signal;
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
  // A cancellation can first show as a clean end, and half an upload must not be taken for a whole one.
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
  const authority = host.includes(':') && !host.startsWith('[') ? `[${host}]` : host;
  try {
    const bound = await new Promise<number>((resolve, reject) => {
      const credentials = ServerCredentials.createInsecure();
      server.bindAsync(`${authority}:${port}`, credentials, (error, chosen) =>
        error ? reject(error) : resolve(chosen),
      );
    });
    return { url: `grpc://${authority}:${bound}`, close: () => server.forceShutdown() };
  } catch (cause) {
    server.forceShutdown();
    const problem = /EADDRINUSE/.test(messageOf(cause)) ? 'the port is in use. Choose another, or 0' : messageOf(cause);
    throw new NetworkError(`Cannot listen on ${authority}:${port}: ${problem}.`, { code: 'LISTEN_FAILED', cause });
  }
}
