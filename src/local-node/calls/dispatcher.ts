import { Deadline, throwIfAborted, untilAborted, whenAborted } from '../../core/deadline.js';
import { NetworkError, UnsupportedError, quote } from '../../core/errors.js';
import { cancellationOf } from '../../core/wait.js';
import { abortable } from '../../neofs/model/byte-source.js';
import type { NeoFsError } from '../../neofs/model/status.js';
import type { NeoFsTransport, TransportCallOptions } from '../../neofs/model/transport.js';
import { badRequest, statusOf } from '../refusals.js';
import { type ArmedFault, FaultQueue } from './faults.js';
import type { Route } from './routes.js';

interface Call {
  /** Passes when the caller gives up or the node closes. */
  readonly deadline: Deadline;
  readonly fault: ArmedFault | undefined;
  end(): void;
}

const closed = (): NetworkError => new NetworkError('The local node is closed.');

/** What to answer for a failure. Where the call itself has failed there is no answer, and this throws. */
function answerTo(error: unknown, { deadline }: Call): NeoFsError {
  throwIfAborted(deadline);
  if (error instanceof NetworkError) throw error;
  return statusOf(error);
}

/** Runs calls, whether they come from this process or from the gRPC port, and knows which are under way. */
export class Dispatcher implements NeoFsTransport {
  readonly routes: readonly Route[];
  readonly faults: FaultQueue;
  readonly maxMessageSize: number;
  readonly #byPath: ReadonlyMap<string, Route>;
  readonly #calls = new Set<Call>();
  #onIdle: (() => void) | undefined;

  constructor(routes: readonly Route[], maxMessageSize: number) {
    this.routes = routes;
    this.faults = new FaultQueue(routes.map(({ name }) => name));
    this.maxMessageSize = maxMessageSize;
    this.#byPath = new Map(routes.map((route) => [route.path, route]));
  }

  #begin<Kind extends Route['kind']>(
    kind: Kind,
    path: string,
    options?: TransportCallOptions,
  ): [Route & { kind: Kind }, Call] {
    const outer = cancellationOf(options);
    throwIfAborted(outer);
    if (this.#onIdle) throw closed();
    const route = this.#byPath.get(path);
    if (route?.kind !== kind) throw new UnsupportedError(`The node has no ${kind} method ${quote(path)}.`);
    const deadline = new Deadline({ signal: outer });
    const call: Call = {
      deadline,
      fault: this.faults.arm(route.name),
      end: () => {
        deadline.release();
        this.#calls.delete(call);
        if (this.#calls.size === 0) this.#onIdle?.();
      },
    };
    this.#calls.add(call);
    return [route as Route & { kind: Kind }, call];
  }

  #limited(request: Uint8Array): Uint8Array {
    if (request.length <= this.maxMessageSize) return request;
    throw badRequest(`a message of ${request.length} bytes is over the limit of ${this.maxMessageSize}`);
  }

  /** The caller is let go as soon as it gives up, while the call still counts until its work has wound down. */
  #answer(route: Route, call: Call, first: () => Uint8Array | undefined, serve: () => unknown): Promise<Uint8Array> {
    const work = async (): Promise<Uint8Array> => {
      try {
        const body = await serve();
        if (call.fault) await call.fault.finish(call.deadline.signal);
        return await route.sealerFor(first())(body);
      } catch (error) {
        return await route.sealerFor(first())(undefined, answerTo(error, call));
      } finally {
        call.end();
      }
    };
    return untilAborted(work(), call.deadline);
  }

  async unary(path: string, request: Uint8Array, options?: TransportCallOptions): Promise<Uint8Array> {
    const [route, call] = this.#begin('unary', path, options);
    return this.#answer(
      route,
      call,
      () => request,
      async () => {
        if (call.fault) await call.fault.pass(call.deadline.signal);
        return route.serve(this.#limited(request), call.deadline.signal);
      },
    );
  }

  async clientStream(
    path: string,
    requests: AsyncIterable<Uint8Array>,
    options?: TransportCallOptions,
  ): Promise<Uint8Array> {
    const [route, call] = this.#begin('clientStream', path, options);
    const limited = this.#limited.bind(this);
    let first: Uint8Array | undefined;
    const source = abortable(requests, call.deadline);
    async function* incoming(): AsyncGenerator<Uint8Array, void> {
      for (;;) {
        // A failure of the caller's own stream is the caller's to see, and no status.
        const next = await source.next().catch((error: unknown) => {
          call.deadline.abort(error);
          throw error;
        });
        if (next.done) return;
        first ??= next.value;
        if (call.fault) await call.fault.pass(call.deadline.signal);
        yield limited(next.value);
      }
    }
    try {
      return await this.#answer(
        route,
        call,
        () => first,
        () => route.serve(incoming(), call.deadline.signal),
      );
    } catch (error) {
      throw call.deadline.aborted ? call.deadline.reason : error;
    } finally {
      // Not awaited: closing a generator queues behind a read that may never end.
      source.return().catch(() => undefined);
    }
  }

  async *#responses(
    route: Route & { kind: 'serverStream' },
    call: Call,
    request: Uint8Array,
  ): AsyncGenerator<Uint8Array, void> {
    const seal = route.sealerFor(request);
    try {
      for await (const content of route.serve(this.#limited(request))) {
        if (call.fault) await call.fault.pass(call.deadline.signal);
        yield await seal(content);
      }
      if (call.fault) await call.fault.finish(call.deadline.signal);
    } catch (error) {
      yield await seal(undefined, answerTo(error, call));
    }
  }

  async *serverStream(
    path: string,
    request: Uint8Array,
    options?: TransportCallOptions,
  ): AsyncGenerator<Uint8Array, void> {
    const [route, call] = this.#begin('serverStream', path, options);
    const responses = this.#responses(route, call, request);
    let stopping: Promise<void> | undefined;
    // A reader that has stopped reading must not hold files, or the node's closing, once its call is aborted.
    function stop(): Promise<void> {
      stopping ??= responses
        .return()
        .catch(() => undefined)
        .then(() => call.end());
      return stopping;
    }
    whenAborted(call.deadline, () => void stop());
    try {
      for (;;) {
        const next = await untilAborted(responses.next(), call.deadline);
        throwIfAborted(call.deadline);
        if (next.done) return;
        yield next.value;
      }
    } finally {
      if (!call.deadline.aborted) await stop();
    }
  }

  /** Breaks off the calls under way, and waits until none touches the store any more. */
  shutDown(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve;
      if (this.#calls.size === 0) resolve();
      for (const call of this.#calls) call.deadline.abort(closed());
    });
  }
}
