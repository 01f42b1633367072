import { type Socket, connect } from 'node:net';
import {
  DecodeError,
  InvalidInputError,
  NeoError,
  NetworkError,
  TimeoutError,
  messageOf,
  quote,
} from '../../core/errors.js';
import { type Frame, FrameReader, encodeFrame } from './frames.js';
import { Watchdog } from './watchdog.js';

// A peer that pings and never reads would make our answers pile up without end.
const MAX_UNSENT_FRAMES = 20_000;

export interface ConnectionTimeouts {
  readonly idleTimeout: number;
  readonly stallTimeout: number;
}

/** A request, and how to recognize its answer. */
export interface Exchange<Result> {
  /** What is waited for, as in "a pong". */
  readonly awaited: string;
  readonly send: () => void;
  /** Sees every frame until it gives a result. `onProgress` restarts the stall timeout. */
  readonly receive: (frame: Frame, onProgress: () => void) => Result | undefined;
}

function parseEndpoint(address: string): { host: string; port: number } {
  const parts = typeof address === 'string' ? /^(?:\[([\w:.%]+)\]|([\w.-]+)):(\d{1,5})$/.exec(address.trim()) : null;
  const port = Number(parts?.[3]);
  if (parts !== null && port >= 1 && port <= 0xffff) return { host: parts[1] ?? parts[2]!, port };
  throw new InvalidInputError(`A peer's address must be HOST:PORT, such as 127.0.0.1:20333, not ${quote(address)}.`);
}

/** One TCP connection that carries frames. Any fault ends it, and every wait on it fails with that reason. */
export class Connection {
  readonly address: string;
  /** Gives the reason, once the socket is closed. */
  readonly closed: Promise<NeoError>;
  readonly #socket: Socket;
  readonly #stallTimeout: number;
  readonly #idle: Watchdog;
  readonly #frames = new FrameReader();
  readonly #listeners = new Set<{ onFrame(frame: Frame): void; onEnd(reason: NeoError): void }>();
  readonly #lanes = new Map<string, Promise<unknown>>();
  #unsentFrames = 0;
  #reason: NeoError | undefined;

  constructor(address: string, { idleTimeout, stallTimeout }: ConnectionTimeouts) {
    this.#socket = connect({ ...parseEndpoint(address), noDelay: true });
    this.address = address.trim();
    this.#stallTimeout = stallTimeout;
    this.#idle = new Watchdog(idleTimeout, () =>
      this.end(new TimeoutError(`The peer ${this.address} was silent for ${idleTimeout} ms.`)),
    );
    this.#socket.on('data', (chunk: Buffer) => this.#read(chunk));
    this.#socket.on('error', (cause: NodeJS.ErrnoException) => {
      const problem = cause.code ?? cause.message;
      this.end(new NetworkError(`The connection to the peer ${this.address} failed: ${problem}.`, { cause }));
    });
    this.closed = new Promise((resolve) => {
      this.#socket.once('close', () => resolve(this.end(new NetworkError(`The peer ${this.address} hung up.`))));
    });
  }

  #read(chunk: Uint8Array): void {
    this.#socket.cork();
    try {
      for (const frame of this.#frames.push(chunk)) {
        if (this.#reason !== undefined) return;
        this.#idle.feed();
        for (const listener of [...this.#listeners]) listener.onFrame(frame);
      }
    } catch (cause) {
      if (cause instanceof NeoError && !(cause instanceof DecodeError)) this.end(cause);
      else this.end(new DecodeError(`The peer ${this.address} sent bad data. ${messageOf(cause)}`, { cause }));
    } finally {
      this.#socket.uncork();
    }
  }

  /** The first reason stands, and is given back. */
  end(reason: NeoError): NeoError {
    if (this.#reason !== undefined) return this.#reason;
    this.#reason = reason;
    this.#idle.stop();
    this.#socket.destroy();
    for (const listener of [...this.#listeners]) listener.onEnd(reason);
    this.#listeners.clear();
    return reason;
  }

  violation(problem: string): NetworkError {
    return new NetworkError(`The peer ${this.address} broke the protocol: ${problem}.`, { code: 'PEER_MISBEHAVED' });
  }

  throwIfEnded(): void {
    if (this.#reason !== undefined) throw this.#reason;
  }

  send(command: number, payload?: Uint8Array): void {
    this.throwIfEnded();
    this.#unsentFrames = this.#socket.writableNeedDrain ? this.#unsentFrames + 1 : 0;
    if (this.#unsentFrames > MAX_UNSENT_FRAMES) throw this.end(this.violation('it does not read what we send'));
    this.#socket.write(encodeFrame(command, payload));
  }

  /** An error thrown by `onFrame` ends the connection. Gives the function that stops listening. */
  listen(onFrame: (frame: Frame) => void, onEnd: (reason: NeoError) => void): () => void {
    this.throwIfEnded();
    const listener = { onFrame, onEnd };
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Answers carry no request ID, so requests with the same kind of answer share a lane and take turns. */
  request<Result>(lane: string, exchange: Exchange<Result>): Promise<Result> {
    const run = (): Promise<Result> => this.exchange(exchange);
    const result = (this.#lanes.get(lane) ?? Promise.resolve()).then(run);
    const ignore = (): void => {};
    this.#lanes.set(lane, result.then(ignore, ignore));
    return result;
  }

  /** A stall ends the connection, since a late answer would be taken for that of the next request. */
  async exchange<Result>({ awaited, send, receive }: Exchange<Result>): Promise<Result> {
    const stall = new Watchdog(this.#stallTimeout, () =>
      this.end(new TimeoutError(`The peer ${this.address} did not send ${awaited} within ${this.#stallTimeout} ms.`)),
    );
    try {
      return await new Promise<Result>((resolve, reject) => {
        const stopListening = this.listen((frame) => {
          const result = receive(frame, () => stall.feed());
          if (result === undefined) return;
          stopListening();
          resolve(result);
        }, reject);
        send();
      });
    } finally {
      stall.stop();
    }
  }
}
