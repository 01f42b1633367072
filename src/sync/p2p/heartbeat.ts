import { decode, encode } from '../../core/codec/codec.js';
import { MAX_TIMER_DELAY } from '../../core/deadline.js';
import type { Connection } from './connection.js';
import type { Frame } from './frames.js';
import { randomNonce } from './handshake.js';
import { Command, inventoryCodec, pingCodec, secondsNow } from './payloads.js';

/** Pings and answers pings, and so keeps the peer's height and round-trip time. */
export class Heartbeat {
  height: number;
  roundTripTime: number | undefined;
  readonly #connection: Connection;
  readonly #heightWatchers = new Set<() => void>();
  #unsentPing: Promise<number> | undefined;

  constructor(connection: Connection, height: number, interval: number) {
    this.#connection = connection;
    this.height = height;
    const timer = interval <= MAX_TIMER_DELAY ? setInterval(() => this.#refresh(), interval) : undefined;
    connection.listen(
      (frame) => this.#onFrame(frame),
      () => {
        clearInterval(timer);
        this.#wakeWatchers();
      },
    );
  }

  #send(command: number, nonce: number): void {
    this.#connection.send(command, encode(pingCodec, { height: 0, timestamp: secondsNow(), nonce }, 'ping'));
  }

  #onFrame({ command, payload }: Frame): void {
    if (command === Command.ping || command === Command.pong) {
      const { height, nonce } = decode(pingCodec, payload, command === Command.ping ? 'ping' : 'pong');
      this.height = height;
      this.#wakeWatchers();
      if (command === Command.ping) this.#send(Command.pong, nonce);
    } else if (command === Command.inventory && decode(inventoryCodec, payload, 'inventory').type === Command.block) {
      // An announcement has the block's hash but not its index.
      this.#refresh();
    }
  }

  #wakeWatchers(): void {
    for (const wake of this.#heightWatchers) wake();
  }

  #refresh(): void {
    // A failure ends the connection, which reports it.
    if (this.#unsentPing === undefined) this.ping().catch(() => {});
  }

  /**
   * Gives the round-trip time of a ping sent after this call, so the peer has read all that we sent before it. Any pong
   * answers: C# nodes echo our nonce, but neo-go sends its own.
   */
  ping(): Promise<number> {
    let sentAt = 0;
    return (this.#unsentPing ??= this.#connection.request('ping', {
      awaited: 'a pong',
      send: () => {
        this.#unsentPing = undefined;
        sentAt = performance.now();
        this.#send(Command.ping, randomNonce());
      },
      receive: ({ command }) => {
        if (command !== Command.pong) return undefined;
        this.roundTripTime = performance.now() - sentAt;
        return this.roundTripTime;
      },
    }));
  }

  /** Returns once the peer has the block, or `signal` has fired. */
  async reach(index: number, signal: AbortSignal): Promise<void> {
    let wake = (): void => {};
    const watcher = (): void => wake();
    this.#heightWatchers.add(watcher);
    signal.addEventListener('abort', watcher);
    try {
      while (this.height < index && !signal.aborted) {
        this.#connection.throwIfEnded();
        await new Promise<void>((resolve) => (wake = resolve));
      }
    } finally {
      this.#heightWatchers.delete(watcher);
      signal.removeEventListener('abort', watcher);
    }
  }
}
