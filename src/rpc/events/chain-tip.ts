import { untilAborted } from '../../core/wait.js';
import type { EventHub } from './hub.js';

/** With a subscription, polling is only a safety net. */
const SUBSCRIBED_POLL_INTERVAL = 5000;

interface Waiter {
  readonly known: number;
  readonly resolve: (height: number) => void;
  readonly reject: (error: unknown) => void;
}

export interface TipSource {
  height(): Promise<number>;
  pollInterval(): Promise<number>;
  /** Absent when no node has a WebSocket. */
  readonly hub: EventHub | undefined;
}

/** Follows the chain's height with one poll and one subscription, however many wait for it. */
export class ChainTip {
  readonly #source: TipSource;
  readonly #waiters = new Set<Waiter>();
  #polling = false;
  #stale = false;
  #refused = false;
  #endPause: (() => void) | undefined;

  constructor(source: TipSource) {
    this.#source = source;
  }

  /** Has the node announce its blocks, until the returned function is called. */
  follow(): () => void {
    // An announcement only prompts a poll, so one that is lost or comes from another node does no harm.
    const wake = (): void => this.#wake();
    const onRefused = (): void => {
      this.#refused = true;
      wake();
    };
    const feed = this.#source.hub?.add(['header_of_added_block'], { onEvent: wake, onMissed: wake, onRefused });
    feed?.ready.then(wake, wake);
    return () => void feed?.remove();
  }

  /** The height, as soon as it differs from `known`. */
  async next(known: number, signal: AbortSignal): Promise<number> {
    let waiter!: Waiter;
    const height = new Promise<number>((resolve, reject) => this.#waiters.add((waiter = { known, resolve, reject })));
    this.#wake();
    try {
      return await untilAborted(height, signal);
    } finally {
      this.#waiters.delete(waiter);
      if (this.#waiters.size === 0) this.#endPause?.();
    }
  }

  #wake(): void {
    this.#stale = true;
    this.#endPause?.();
    if (!this.#polling) void this.#poll();
  }

  async #poll(): Promise<void> {
    this.#polling = true;
    while (this.#waiters.size > 0) {
      this.#stale = false;
      // A reply that was under way before a waiter came may be older than what that waiter knows.
      const waiters = [...this.#waiters];
      try {
        const height = await this.#source.height();
        for (const waiter of waiters)
          if (waiter.known !== height && this.#waiters.delete(waiter)) waiter.resolve(height);
        if (this.#waiters.size > 0) await this.#pause();
      } catch (error) {
        for (const waiter of waiters) if (this.#waiters.delete(waiter)) waiter.reject(error);
      }
    }
    this.#polling = false;
  }

  async #pause(): Promise<void> {
    const subscribed = this.#source.hub?.connected && !this.#refused;
    const interval = subscribed ? SUBSCRIBED_POLL_INTERVAL : await this.#source.pollInterval();
    if (this.#stale || this.#waiters.size === 0) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, interval);
      this.#endPause = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
