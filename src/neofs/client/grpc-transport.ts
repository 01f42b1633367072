import * as grpc from '@grpc/grpc-js';
import { plainBytes } from '../../core/bytes.js';
import { InvalidInputError, NetworkError, UnsupportedError, messageOf, quote } from '../../core/errors.js';
import { abortErrorOf, throwIfAborted } from '../../core/wait.js';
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
    return this.#answered(method, signal, (client, done) =>
      client.makeUnaryRequest(method, serialize, plainBytes, request, done),
    );
  }

  async *serverStream(
    method: string,
    request: Uint8Array,
    { signal }: TransportCallOptions = {},
  ): AsyncGenerator<Uint8Array> {
    const call = this.#connect(signal).makeServerStreamRequest(method, serialize, plainBytes, request);
    const cancel = (): void => call.cancel();
    signal?.addEventListener('abort', cancel);
    // Cancelling emits an error when the loop below no longer listens.
    call.on('error', () => undefined);
    try {
      yield* call as AsyncIterable<Uint8Array>;
    } catch (error) {
      throw this.#failure(method, error as grpc.ServiceError, signal);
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
    let call: grpc.ClientWritableStream<Uint8Array> | undefined;
    let isAnswered = false;
    let wake = (): void => undefined;
    const response = this.#answered(method, signal, (client, done) => {
      return (call = client.makeClientStreamRequest<Uint8Array, Uint8Array>(method, serialize, plainBytes, done));
    }).finally(() => {
      isAnswered = true;
      wake();
    });
    const send = async (stream: grpc.ClientWritableStream<Uint8Array>): Promise<Uint8Array> => {
      for await (const request of requests) {
        if (isAnswered) break;
        // One message at a time: the stream would queue sixteen, whatever their size.
        await new Promise<void>((resolve) => stream.write(request, (wake = () => resolve())));
        if (isAnswered) break;
      }
      stream.end();
      return response;
    };
    try {
      return await (call === undefined ? response : Promise.race([response, send(call)]));
    } finally {
      // When `requests` fails, the stream must be cancelled and not ended: a node would store what came so far.
      call?.cancel();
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

  #answered(
    method: string,
    signal: AbortSignal | undefined,
    start: (client: grpc.Client, done: grpc.requestCallback<Uint8Array>) => grpc.ClientUnaryCall,
  ): Promise<Uint8Array> {
    return new Promise((resolve, reject) => {
      const cancel = (): void => call.cancel();
      const call = start(this.#connect(signal), (error, response) => {
        signal?.removeEventListener('abort', cancel);
        if (error === null) resolve(response!);
        else reject(this.#failure(method, error, signal));
      });
      signal?.addEventListener('abort', cancel);
    });
  }

  #failure(method: string, cause: grpc.ServiceError, signal: AbortSignal | undefined): Error {
    if (signal?.aborted) return abortErrorOf(signal);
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
