import * as grpc from '@grpc/grpc-js';
import { NO_BYTES, plainBytes } from '../../core/bytes.js';
import { InvalidInputError, NetworkError, UnsupportedError, messageOf, quote } from '../../core/errors.js';
import { abortErrorOf, throwIfAborted, untilAborted } from '../../core/wait.js';
import type { NeoFsTransport, TransportCallOptions } from '../model/transport.js';
import { type GrpcTarget, formatEndpoint } from './endpoint.js';

/** For `grpcs://` endpoints. Each is in PEM. */
export interface TlsOptions {
  /** The certificate authorities to trust, in place of Node's own. */
  readonly ca?: string | Uint8Array | undefined;
  /** A client certificate, for a node that asks for one. */
  readonly cert?: string | Uint8Array | undefined;
  /** The client certificate's key. */
  readonly key?: string | Uint8Array | undefined;
}

const MIB = 1024 * 1024;
const ABANDON_TIME = 1000;
const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/i;

const CHANNEL_OPTIONS: grpc.ChannelOptions = {
  // Nodes send at most 4 MiB.
  'grpc.max_receive_message_length': 8 * MIB,
  'grpc-node.flow_control_window': 16 * MIB,
  // Finds a dead connection. Nodes hang up on pings less than 5 s apart.
  'grpc.keepalive_time_ms': 30_000,
  'grpc.keepalive_timeout_ms': 20_000,
  // The pool retries, and knows when that is safe.
  'grpc.enable_retries': 0,
  'grpc.enable_channelz': 0,
  'grpc.service_config_disable_resolution': 1,
  // A shared pool would hand a new channel the old connection, with its back-off.
  'grpc.use_local_subchannel_pool': 1,
};

const serialize = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function credentialsOf({ secure }: GrpcTarget, { ca, key, cert }: TlsOptions): grpc.ChannelCredentials {
  if (!secure) return grpc.credentials.createInsecure();
  const pem = (value: string | Uint8Array | undefined): Buffer | null =>
    value === undefined ? null : Buffer.from(value);
  try {
    return grpc.credentials.createSsl(pem(ca), pem(key), pem(cert));
  } catch (cause) {
    throw new InvalidInputError(`The TLS options cannot be used: ${messageOf(cause)}`, { cause });
  }
}

/**
 * Node's HTTP/2 ends a stream cleanly just before it resets it, and a storage node that slices a payload itself would
 * store what came so far as a whole object. So an empty message goes first, which every node refuses. If that cannot be
 * written, neither can the clean end.
 */
function abandon(call: grpc.ClientWritableStream<Uint8Array>): void {
  if (call.writableEnded) return call.cancel();
  const timer = setTimeout(() => call.cancel(), ABANDON_TIME);
  call.once('status', () => clearTimeout(timer));
  call.write(NO_BYTES, () => call.cancel());
}

/** One HTTP/2 connection to a node, opened on first use and again after it breaks. */
export class GrpcTransport implements NeoFsTransport {
  readonly #target: GrpcTarget;
  readonly #credentials: grpc.ChannelCredentials;
  #client: grpc.Client | undefined;

  constructor(target: GrpcTarget, tls: TlsOptions = {}) {
    this.#target = target;
    this.#credentials = credentialsOf(target, tls);
  }

  unary(method: string, request: Uint8Array, { signal }: TransportCallOptions = {}): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const client = this.#connect(signal);
      const cancel = (): void => call.cancel();
      const call = client.makeUnaryRequest(method, serialize, plainBytes, request, (error, response) => {
        signal?.removeEventListener('abort', cancel);
        if (error === null) resolve(response!);
        else reject(this.#failure(client, method, error, signal));
      });
      signal?.addEventListener('abort', cancel);
    });
  }

  async *serverStream(
    method: string,
    request: Uint8Array,
    { signal }: TransportCallOptions = {},
  ): AsyncGenerator<Uint8Array> {
    const client = this.#connect(signal);
    const call = client.makeServerStreamRequest(method, serialize, plainBytes, request);
    const cancel = (): void => call.cancel();
    signal?.addEventListener('abort', cancel);
    // Cancelling emits an error when the loop below no longer listens.
    call.on('error', () => undefined);
    try {
      yield* call as AsyncIterable<Uint8Array>;
    } catch (error) {
      throw this.#failure(client, method, error as grpc.ServiceError, signal);
    } finally {
      signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  async clientStream(
    method: string,
    requests: AsyncIterable<Uint8Array>,
    { signal }: TransportCallOptions = {},
  ): Promise<Uint8Array> {
    const client = this.#connect(signal);
    let call!: grpc.ClientWritableStream<Uint8Array>;
    let isOver = false;
    let wake = (): void => undefined;
    const response = new Promise<Uint8Array>((resolve, reject) => {
      call = client.makeClientStreamRequest<Uint8Array, Uint8Array>(method, serialize, plainBytes, (error, bytes) => {
        isOver = true;
        if (error === null) resolve(bytes!);
        else reject(this.#failure(client, method, error, signal));
      });
    });
    const send = async (): Promise<Uint8Array> => {
      for await (const request of requests) {
        if (isOver) return response;
        // One message at a time: the stream would queue sixteen, whatever their size.
        await new Promise<void>((resolve) => call.write(request, (wake = () => resolve())));
        if (isOver) return response;
      }
      if (!isOver) call.end();
      return response;
    };
    try {
      return await untilAborted(Promise.race([response, send()]), signal);
    } finally {
      if (!isOver) abandon(call);
      isOver = true;
      wake();
    }
  }

  async close(): Promise<void> {
    this.#client?.close();
    this.#client = undefined;
  }

  #connect(signal: AbortSignal | undefined): grpc.Client {
    throwIfAborted(signal);
    // A channel that failed to connect refuses calls until its back-off ends, even when the node is back.
    if (this.#client?.getChannel().getConnectivityState(false) === grpc.connectivityState.TRANSIENT_FAILURE) {
      void this.close();
    }
    const { host, port } = this.#target;
    const options = { ...CHANNEL_OPTIONS, 'grpc.enable_http_proxy': LOOPBACK.test(host) ? 0 : 1 };
    return (this.#client ??= new grpc.Client(`dns:${host}:${port}`, this.#credentials, options));
  }

  #failure(client: grpc.Client, method: string, cause: grpc.ServiceError, signal: AbortSignal | undefined): Error {
    if (signal?.aborted) return abortErrorOf(signal);
    // A node that is going away may keep its old connection open while its successor listens.
    if (cause.code === grpc.status.UNAVAILABLE && client === this.#client) void this.close();
    const endpoint = formatEndpoint(this.#target);
    if (cause.code === grpc.status.UNIMPLEMENTED) {
      return new UnsupportedError(`${endpoint} does not serve ${method}. Is it a NeoFS storage node?`, { cause });
    }
    const details = quote(cause.details?.replace('No connection established. Last error: ', '') ?? cause.message);
    return new NetworkError(`The call to ${endpoint} failed with gRPC ${grpc.status[cause.code]}: ${details}.`, {
      cause,
    });
  }
}
