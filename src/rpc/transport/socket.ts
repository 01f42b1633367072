import { openSocket } from '#websocket';
import { untilAborted } from '../../core/deadline.js';
import { ClosedError, type NeoError, NetworkError } from '../../core/errors.js';
import { type Json, isJsonObject, parseJson, stringifyJson } from '../../core/json/text.js';
import type { RpcConnection, RpcListener, RpcTransport } from '../../core/rpc/transport.js';
import { type WaitOptions, withDeadline } from '../../core/wait.js';
import type { Socket, SocketEnd } from '../websocket/types.js';
import { errorOf, keepRpcError, replyTooLarge, requestOf, resultOf } from './envelope.js';
import { isolatesRequests } from './runtime.js';
import type { Endpoint } from './url.js';
import { neverSent } from './verdict.js';

/** A socket that has owed a reply for this long, and sent nothing, is taken for dead when a call gives up. */
const SILENCE_LIMIT = 5000;

interface Settlers {
  resolve(reply: Json): void;
  reject(reason: NeoError): void;
}

/** JSON-RPC over one WebSocket, which starts to open at once. */
class SocketConnection implements RpcConnection {
  readonly opened: Promise<unknown>;
  readonly #endpoint: Endpoint;
  readonly #listener: RpcListener;
  /** By request ID. The opening handshake waits under 0. */
  readonly #pending = new Map<number, Settlers>();
  #socket: Socket | undefined;
  #lastId = 0;
  #silentSince: number | undefined = Date.now();
  #end: NeoError | undefined;

  constructor(endpoint: Endpoint, listener: RpcListener) {
    this.#endpoint = endpoint;
    this.#listener = listener;
    this.opened = this.#expect(0);
    this.opened.catch(() => {});
    openSocket(
      endpoint.url,
      { headers: endpoint.headers, maxMessageBytes: endpoint.maxReplyBytes },
      {
        onOpen: () => this.#settle(0, null),
        onMessage: (data) => this.#receive(data),
        onEnd: (end) => this.#fail(this.#explain(end)),
      },
    ).then(
      (socket) => {
        if (this.#end === undefined) this.#socket = socket;
        else socket.destroy();
      },
      () => this.#fail(this.#explain({ detail: 'a WebSocket to it is not allowed here' })),
    );
  }

  request(method: string, params: readonly Json[], options: WaitOptions = {}): Promise<Json> {
    return withDeadline(options, `The call ${method}`, async (signal) => {
      this.#lastId++;
      const id = this.#lastId;
      try {
        await untilAborted(this.opened, signal);
        if (this.#end !== undefined) throw this.#end;
        this.#silentSince ??= Date.now();
        this.#socket!.send(stringifyJson(requestOf(id, method, params)));
        return resultOf(await untilAborted(this.#expect(id), signal), id, this.#endpoint);
      } finally {
        this.#pending.delete(id);
        const silence = Date.now() - (this.#silentSince ?? Infinity);
        if (signal.aborted && silence >= SILENCE_LIMIT) this.#fail(this.#explain({ detail: 'it went silent' }));
      }
    });
  }

  async close(): Promise<void> {
    this.#finish(new ClosedError(`The connection to ${this.#endpoint.name} was closed.`));
  }

  #expect(id: number): Promise<Json> {
    return new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
  }

  #settle(id: number, reply: Json): void {
    this.#silentSince = undefined;
    this.#pending.get(id)?.resolve(reply);
    this.#pending.delete(id);
  }

  #receive(data: string | Uint8Array): void {
    if (this.#end !== undefined) return;
    let message: Json;
    try {
      message = parseJson(data, `a message of ${this.#endpoint.name}`);
    } catch (error) {
      this.#fail(error as NeoError);
      return;
    }
    if (!isJsonObject(message)) return;
    if (typeof message.method === 'string') {
      this.#silentSince = undefined;
      this.#listener.onEvent(message.method, Array.isArray(message.params) ? (message.params as Json[]) : []);
    } else if (typeof message.id === 'number') {
      this.#settle(message.id, message);
    } else {
      // An error without an ID could belong to any call.
      const error = errorOf(message);
      if (error !== undefined) this.#fail(error);
    }
  }

  #explain({ tooLarge, detail }: SocketEnd): NeoError {
    const { name } = this.#endpoint;
    if (tooLarge) return replyTooLarge(this.#endpoint);
    if (!this.#pending.has(0)) {
      return new NetworkError(`The connection to ${name} was lost: ${detail}.`, { code: 'CONNECTION_LOST' });
    }
    const hint = this.#endpoint.url.endsWith('/ws') ? '' : ' neo-go serves WebSocket at the path /ws.';
    return neverSent(new NetworkError(`Cannot reach ${name}: ${detail}.${hint}`));
  }

  #fail(reason: NeoError): void {
    if (this.#end !== undefined) return;
    this.#finish(reason);
    this.#listener.onClose(reason);
  }

  #finish(reason: NeoError): void {
    this.#end ??= reason;
    this.#socket?.destroy();
    for (const call of this.#pending.values()) call.reject(reason);
    this.#pending.clear();
  }
}

/** Calls share one socket. Subscriptions get their own, so that a flood of events never delays a reply. */
export function webSocketTransport(endpoint: Endpoint): Required<RpcTransport> {
  let shared: SocketConnection | undefined;
  const use = <Result>(work: (connection: SocketConnection) => Promise<Result>): Promise<Result> => {
    if (isolatesRequests()) {
      const own = new SocketConnection(endpoint, { onEvent() {}, onClose() {} });
      return work(own).finally(() => void own.close());
    }
    shared ??= new SocketConnection(endpoint, { onEvent() {}, onClose: () => (shared = undefined) });
    return work(shared);
  };
  return {
    request: (method, params, options) => use((connection) => connection.request(method, params, options)),
    // A socket has one node at its other end, which answers in order.
    requestBatch: (requests, options) =>
      use((connection) =>
        Promise.all(
          requests.map(({ method, params }) => connection.request(method, params, options).catch(keepRpcError)),
        ),
      ),
    async connect(listener, { signal } = {}) {
      let open = false;
      const connection = new SocketConnection(endpoint, {
        onEvent: (method, params) => listener.onEvent(method, params),
        onClose: (reason) => open && listener.onClose(reason),
      });
      try {
        await untilAborted(connection.opened, signal);
        open = true;
        return connection;
      } catch (error) {
        await connection.close();
        throw error;
      }
    },
    close: async () => shared?.close(),
  };
}
