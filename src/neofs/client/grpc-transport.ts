import * as grpc from '@grpc/grpc-js';
import { type Cancellation, throwIfAborted, untilAborted, whenAborted } from '../../core/deadline.js';
import { InvalidInputError, NetworkError, UnsupportedError, messageOf, quote } from '../../core/errors.js';
import { readText } from '../../core/text.js';
import { cancellationOf } from '../../core/wait.js';
import { Pacer } from '../model/pacer.js';
import type { NeoFsTransport, TransportCallOptions } from '../model/transport.js';
import { type GrpcTarget, formatEndpoint, parseEndpoint } from './endpoint.js';
import { GrpcCall } from './grpc-call.js';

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
const RESPONSES_PER_TURN = 3;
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

function credentialsOf({ secure }: GrpcTarget, { ca, key, cert }: TlsOptions): grpc.ChannelCredentials {
  if (!secure) return grpc.credentials.createInsecure();
  const pem = (value: string | Uint8Array | undefined): Buffer | null =>
    value === undefined ? null : Buffer.from(readText(value, 'the TLS options'));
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
  readonly #pacer = new Pacer(RESPONSES_PER_TURN);
  #channel: grpc.Channel | undefined;

  constructor(target: GrpcTarget, tls: TlsOptions = {}) {
    this.#target = target;
    this.#credentials = credentialsOf(target, tls);
  }

  async unary(method: string, request: Uint8Array, options?: TransportCallOptions): Promise<Uint8Array> {
    const signal = cancellationOf(options);
    const channel = this.#connect(signal);
    const call = new GrpcCall(channel, method);
    call.end(request);
    try {
      return await untilAborted(this.#onlyResponse(channel, method, call), signal);
    } finally {
      call.cancel();
    }
  }

  async *serverStream(method: string, request: Uint8Array, options?: TransportCallOptions): AsyncGenerator<Uint8Array> {
    const signal = cancellationOf(options);
    const channel = this.#connect(signal);
    const call = new GrpcCall(channel, method);
    const stopListening = signal && whenAborted(signal, () => call.cancel());
    call.end(request);
    try {
      let response = await call.read();
      await this.#pacer.wait();
      while (response !== undefined) {
        yield response;
        response = await call.read();
      }
      throwIfAborted(signal);
      this.#requireSuccess(channel, method, call);
    } finally {
      stopListening?.();
      call.cancel();
    }
  }

  async clientStream(
    method: string,
    requests: AsyncIterable<Uint8Array>,
    options?: TransportCallOptions,
  ): Promise<Uint8Array> {
    const signal = cancellationOf(options);
    const channel = this.#connect(signal);
    const call = new GrpcCall(channel, method);
    const response = this.#onlyResponse(channel, method, call);
    let isOver = false;
    async function send(): Promise<Uint8Array> {
      for await (const request of requests) {
        if (!isOver) await call.write(request);
        if (isOver || call.status !== undefined) return response;
      }
      if (!isOver) call.end();
      return response;
    }
    try {
      return await untilAborted(Promise.race([response, send()]), signal);
    } finally {
      isOver = true;
      call.cancel();
    }
  }

  async close(): Promise<void> {
    this.#channel?.close();
    this.#channel = undefined;
  }

  #connect(signal: Cancellation | undefined): grpc.Channel {
    throwIfAborted(signal);
    // A channel that failed to connect refuses calls until its back-off ends, even when the node is back.
    if (this.#channel?.getConnectivityState(false) === grpc.connectivityState.TRANSIENT_FAILURE) void this.close();
    const { host, port } = this.#target;
    return (this.#channel ??= new grpc.Channel(`dns:${host}:${port}`, this.#credentials, {
      ...CHANNEL_OPTIONS,
      'grpc.enable_http_proxy': LOOPBACK.test(host) ? 0 : 1,
    }));
  }

  async #onlyResponse(channel: grpc.Channel, method: string, call: GrpcCall): Promise<Uint8Array> {
    const response = await call.read();
    const extra = await call.read();
    await this.#pacer.wait();
    if (extra === undefined) this.#requireSuccess(channel, method, call);
    if (response !== undefined && extra === undefined) return response;
    throw new NetworkError(`${formatEndpoint(this.#target)} did not answer ${method} with exactly one message.`);
  }

  #requireSuccess(channel: grpc.Channel, method: string, { status }: GrpcCall): void {
    const { code, details } = status!;
    if (code === grpc.status.OK) return;
    // A node that is going away may keep its old connection open while its successor listens.
    if (code === grpc.status.UNAVAILABLE && channel === this.#channel) void this.close();
    const endpoint = formatEndpoint(this.#target);
    const cause = { code, details };
    if (code === grpc.status.UNIMPLEMENTED) {
      throw new UnsupportedError(`${endpoint} does not serve ${method}. Is it a NeoFS storage node?`, { cause });
    }
    const reason = quote(details.replace('No connection established. Last error: ', ''));
    throw new NetworkError(`The call to ${endpoint} failed with gRPC ${grpc.status[code]}: ${reason}.`, { cause });
  }
}

export function dialGrpc(url: string, tls: TlsOptions | undefined): { endpoint: string; transport: NeoFsTransport } {
  const target = parseEndpoint(url);
  return { endpoint: formatEndpoint(target), transport: new GrpcTransport(target, tls) };
}
