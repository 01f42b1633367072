import { setImmediate } from 'node:timers';

/**
 * Lets a few callers go on in each turn of the event loop. HTTP/2 writes only between turns: were a burst of messages
 * handled in one, all that follows from them would leave together, and client and node would work by turns.
 */
export class Pacer {
  readonly #perTurn: number;
  readonly #waiting: (() => void)[] = [];
  #passed = 0;

  constructor(perTurn: number) {
    this.#perTurn = perTurn;
  }

  /** Nothing when the caller may go on at once. */
  wait(): Promise<void> | undefined {
    if (this.#passed === this.#perTurn) return new Promise((resolve) => this.#waiting.push(resolve));
    if (this.#passed === 0) setImmediate(() => this.#nextTurn());
    this.#passed++;
    return undefined;
  }

  #nextTurn(): void {
    const next = this.#waiting.splice(0, this.#perTurn);
    this.#passed = next.length;
    if (next.length > 0) setImmediate(() => this.#nextTurn());
    for (const resume of next) resume();
  }
}
