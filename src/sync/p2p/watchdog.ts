import { MAX_TIMER_DELAY } from '../../core/deadline.js';

/** Calls `onExpiry` once `timeout` milliseconds pass with no `feed`. */
export class Watchdog {
  readonly #timer: NodeJS.Timeout | undefined;
  #verdict: NodeJS.Immediate | undefined;

  constructor(timeout: number, onExpiry: () => void) {
    if (timeout > MAX_TIMER_DELAY) return;
    // Timers run before sockets are read. When our own program held the thread, the answer may be waiting there.
    this.#timer = setTimeout(() => (this.#verdict = setImmediate(onExpiry)), timeout);
  }

  feed(): void {
    clearImmediate(this.#verdict);
    this.#timer?.refresh();
  }

  stop(): void {
    clearImmediate(this.#verdict);
    clearTimeout(this.#timer);
  }
}
