import { throwIfAborted } from '../../core/deadline.js';
import { ClosedError, NetworkError } from '../../core/errors.js';
import type { Json } from '../../core/json/text.js';
import type { RpcConnection, RpcListener, RpcTransport } from '../../core/rpc/transport.js';
import { type WaitOptions, cancellationOf } from '../../core/wait.js';
import type { RpcServer } from './server.js';
import { Subscriber } from './subscriber.js';

// Kept from before a test can install fake timers.
const { setImmediate } = globalThis;

/** Serves a client in the same process. A client's `close()` does not reach the chain, which others may share. */
export class LocalTransport {
  readonly #disconnects = new Set<() => void>();
  #closed = false;

  readonly transport: RpcTransport = {
    request: (method, params, options) => this.#request(method, params, options),
    connect: async (listener, options) => this.#connect(listener, options),
  };

  constructor(private readonly server: RpcServer) {}

  close(): void {
    this.#closed = true;
    for (const disconnect of this.#disconnects) disconnect();
  }

  async #request(
    method: string,
    params: readonly Json[],
    options?: WaitOptions,
    subscriber?: Subscriber,
  ): Promise<Json> {
    // Without a turn of the event loop, a client that polls in a loop would starve every timer.
    await new Promise((resolve) => setImmediate(resolve));
    this.#requireOpen(options);
    return this.server.call(method, params, subscriber);
  }

  #connect(listener: RpcListener, options?: WaitOptions): RpcConnection {
    this.#requireOpen(options);
    let open = true;
    const subscriber = new Subscriber(this.server.node, (method, params) =>
      queueMicrotask(() => open && listener.onEvent(method, params)),
    );
    const close = (): void => {
      open = false;
      subscriber.close();
      this.#disconnects.delete(disconnect);
    };
    const disconnect = (): void => {
      close();
      listener.onClose(new ClosedError('The mock chain is closed.'));
    };
    this.#disconnects.add(disconnect);
    return {
      request: async (method, params, options) => {
        if (!open && !this.#closed) throw new NetworkError('The connection to the mock chain is closed.');
        return this.#request(method, params, options, subscriber);
      },
      close: async () => close(),
    };
  }

  #requireOpen(options: WaitOptions | undefined): void {
    if (this.#closed) throw new ClosedError('The mock chain is closed.');
    throwIfAborted(cancellationOf(options), 'The request');
  }
}
