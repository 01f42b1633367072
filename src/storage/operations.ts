import { ClosedError } from '../core/errors.js';
import { type WaitOptions, startDeadline, throwIfAborted } from '../core/wait.js';
import { diskError } from './errors.js';

const closedError = (): ClosedError => new ClosedError('The storage engine is closed.');

/** The calls that are under way, so that `close` can stop the long ones and wait for the rest. */
export class Operations {
  readonly #controllers = new Set<AbortController>();
  #count = 0;
  #idle: (() => void) | undefined;
  #isClosed = false;

  requireOpen(): void {
    if (this.#isClosed) throw closedError();
  }

  /**
   * `activity` completes "Cannot ...". `work` asks for a signal if it can be stopped. It is never abandoned while it
   * runs, so a call that rejects for its signal or timeout has changed nothing that is still to come.
   */
  async run<Result>(
    activity: string,
    options: WaitOptions,
    work: (signal: () => AbortSignal) => Promise<Result>,
  ): Promise<Result> {
    this.requireOpen();
    throwIfAborted(options.signal);
    const deadline =
      options.signal || options.timeout !== undefined
        ? startDeadline(options, `The attempt to ${activity}`)
        : undefined;
    let controller: AbortController | undefined;
    const signal = (): AbortSignal => {
      if (controller !== undefined) return controller.signal;
      const own = (controller = new AbortController());
      this.#controllers.add(own);
      if (this.#isClosed) own.abort(closedError());
      if (deadline?.signal.aborted) own.abort(deadline.signal.reason);
      deadline?.signal.addEventListener('abort', () => own.abort(deadline.signal.reason));
      return own.signal;
    };
    this.#count++;
    try {
      return await work(signal);
    } catch (error) {
      throw error instanceof CallerFailure ? error.cause : diskError(error, activity);
    } finally {
      deadline?.release();
      if (controller) this.#controllers.delete(controller);
      if (--this.#count === 0) this.#idle?.();
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    for (const controller of this.#controllers) controller.abort(closedError());
    if (this.#count > 0) await new Promise<void>((resolve) => (this.#idle = resolve));
  }
}

/** Carries what a caller's own source, signer or callback threw back to them unchanged: it is no fault of the disk. */
class CallerFailure extends Error {}

export function blameCaller(cause: unknown): never {
  throw new CallerFailure("The caller's code failed.", { cause });
}

export function callersCallback<Value>(callback: ((value: Value) => void) | undefined): typeof callback {
  if (callback === undefined) return undefined;
  return (value) => {
    try {
      callback(value);
    } catch (cause) {
      blameCaller(cause);
    }
  };
}

export async function* fromCaller<Item>(items: AsyncIterable<Item>): AsyncGenerator<Item> {
  try {
    yield* items;
  } catch (cause) {
    blameCaller(cause);
  }
}
