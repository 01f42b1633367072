import { Deadline } from '../../core/deadline.js';
import { AbortError, type NeoError } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';
import type { ChainReader } from './chain-reader.js';

/** Paces a wait by the chain's blocks. */
export class BlockTicker {
  /** The last that the client has told. */
  height = 0;
  readonly #watch: Deadline;
  #heights: AsyncIterator<number> | undefined;
  #next: Promise<void> | undefined;

  constructor(
    private readonly rpc: ChainReader,
    signal: AbortSignal,
    private readonly onError: (error: NeoError) => void,
  ) {
    this.#watch = new Deadline({ signal });
  }

  /** Ends at the next block, or after `milliseconds`. It gives whether a block came. */
  async pause(milliseconds: number): Promise<boolean> {
    const timer = new Deadline({ signal: this.#watch });
    this.#next ??= this.#advance();
    let hasSettled = true;
    try {
      const arrived = this.#next.then(() => true);
      const timedOut = sleep(milliseconds, timer).then(() => {
        hasSettled = false;
        return false;
      });
      return await Promise.race([arrived, timedOut]);
    } finally {
      timer.abort(STOPPED);
      if (hasSettled) this.#next = undefined;
    }
  }

  stop(): void {
    this.#next?.catch(() => {});
    this.#watch.abort(STOPPED);
  }

  async #advance(): Promise<void> {
    const heights =
      this.#heights ??
      this.rpc.watchHeight({ signal: this.#watch.signal, onError: this.onError })[Symbol.asyncIterator]();
    // A watch that has failed or ended is started anew.
    this.#heights = undefined;
    const result = await heights.next();
    if (result.done) return;
    this.#heights = heights;
    this.height = result.value;
  }
}

const STOPPED = /* @__PURE__ */ new AbortError('The wait is over.');
