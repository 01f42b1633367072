import { backoff } from '../../core/backoff.js';
import { type Cancellation, throwIfAborted, whenAborted } from '../../core/deadline.js';
import type { NeoError } from '../../core/errors.js';
import { isolatesRequests } from './runtime.js';

/**
 * A C# node closes every connection beyond 40 (`MaxConcurrentConnections`), idle ones included, and `fetch` may open a
 * second connection while it hands the first one back.
 */
export const MAX_HTTP_REQUESTS = 16;
/** A server that asks for a longer pause is tried again after this one. */
const LONGEST_PAUSE = 600_000;
/** Where a server names no pause. Three of them, doubling, outlast a limit that counts by the second. */
const FIRST_PAUSE = 250;
/** Broken connections never narrow the way further than this. */
const FEW_REQUESTS = 4;

/** How fast one server may be asked: how many requests at once, and not before when. */
export class Pace {
  /** How many requests it has answered. */
  answers = 0;
  /** How many pauses it has brought about. */
  pauses = 0;
  readonly #most: number;
  #limit: number;
  #running = 0;
  readonly #queue = new Set<(failure?: NeoError) => void>();
  #resumeAt = 0;
  #refusals = 0;

  constructor(most: number) {
    this.#most = most;
    this.#limit = most;
  }

  /** The milliseconds for which the server must still be left alone. */
  get pause(): number {
    return Math.max(0, this.#resumeAt - Date.now());
  }

  /** Runs `work` once there is room for it. */
  async run<Result>(signal: Cancellation, work: () => Promise<Result>): Promise<Result> {
    // workerd limits connections itself, and a request that it ends would never give its place back.
    if (isolatesRequests()) return work();
    if (this.#running < this.#limit) this.#running++;
    else await this.#turn(signal);
    try {
      return await work();
    } finally {
      this.#running--;
      this.#admit();
    }
  }

  answered(): void {
    this.answers++;
    this.#refusals = 0;
    this.#limit = Math.min(this.#most, this.#limit + 1 / FEW_REQUESTS);
  }

  /** The server refused a request as one too many. `retryAfter` is the pause that it asked for. */
  slowDown(retryAfter: number | undefined): void {
    let pause = retryAfter ?? 0;
    // Requests that were under way together are refused together, which counts once.
    if (this.pause === 0) {
      this.pauses++;
      this.#limit = Math.max(1, Math.min(this.#limit, this.#running) / 2);
      if (retryAfter === undefined) {
        pause = backoff(this.#refusals, { first: FIRST_PAUSE });
        this.#refusals++;
      }
    }
    this.#resumeAt = Math.max(this.#resumeAt, Date.now() + Math.ceil(Math.min(pause, LONGEST_PAUSE)));
  }

  /** A connection broke, as when other clients hold most of those that the server allows. */
  narrow(): void {
    if (this.#running > FEW_REQUESTS) this.#limit = Math.max(FEW_REQUESTS, Math.min(this.#limit, this.#running) / 2);
  }

  /** Fails all who wait for their turn, so that they do not each sit out a timeout on a silent server. */
  turnAway(failure: NeoError): void {
    for (const settle of this.#queue) settle(failure);
  }

  #turn(signal: Cancellation): Promise<void> {
    return new Promise((resolve, reject) => {
      throwIfAborted(signal);
      const settle = (failure?: NeoError): void => {
        this.#queue.delete(settle);
        stopListening();
        if (failure === undefined) resolve();
        else reject(failure);
      };
      const stopListening = whenAborted(signal, settle);
      this.#queue.add(settle);
    });
  }

  #admit(): void {
    for (const settle of this.#queue) {
      if (this.#running >= this.#limit) return;
      this.#running++;
      settle();
    }
  }
}
