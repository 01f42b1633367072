import { ClosedError } from '../../core/errors.js';
import { type Deadline, type WaitOptions, startDeadline, untilAborted } from '../../core/wait.js';

/** Ends all of a client's waits when it closes. */
export class Lifetime {
  // One signal for them all would set off Node's warning about leaked listeners.
  readonly #waits = new Set<AbortController>();
  #closed = false;

  /** A deadline that also passes on `close()`. */
  start(options: WaitOptions, activity: string): Deadline {
    if (this.#closed) throw new ClosedError('The RPC client is closed.');
    const controller = new AbortController();
    const limited = options.signal !== undefined || options.timeout !== undefined;
    const deadline = limited ? startDeadline(options, activity) : undefined;
    deadline?.signal.addEventListener('abort', () => controller.abort(deadline.signal.reason));
    this.#waits.add(controller);
    return {
      signal: controller.signal,
      release: () => {
        this.#waits.delete(controller);
        deadline?.release();
      },
    };
  }

  async run<Result>(
    options: WaitOptions,
    activity: string,
    work: (signal: AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    const { signal, release } = this.start(options, activity);
    try {
      return await untilAborted(work(signal), signal);
    } finally {
      release();
    }
  }

  close(): void {
    this.#closed = true;
    for (const wait of this.#waits) wait.abort(new ClosedError('The RPC client was closed.'));
  }
}
