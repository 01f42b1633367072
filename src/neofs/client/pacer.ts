import { setImmediate } from 'node:timers';

const PER_TURN = 3;

/**
 * Lets a few callers go on in each turn of the event loop. HTTP/2 writes only between turns: were a burst of responses
 * handled in one, the requests that follow them would leave together, and client and node would work by turns.
 */
export class Pacer {
  readonly #waiting: (() => void)[] = [];
  #passed = 0;

  /** Nothing when the caller may go on at once. */
  wait(): Promise<void> | undefined {
    if (this.#passed === PER_TURN) return new Promise((resolve) => this.#waiting.push(resolve));
    if (this.#passed++ === 0) setImmediate(() => this.#nextTurn());
    return undefined;
  }

  #nextTurn(): void {
    const next = this.#waiting.splice(0, PER_TURN);
    this.#passed = next.length;
    if (next.length > 0) setImmediate(() => this.#nextTurn());
    for (const resume of next) resume();
  }
}
