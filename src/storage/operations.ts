import type { Cancellation } from '../core/deadline.js';
import { Lifetime } from '../core/lifetime.js';
import type { WaitOptions } from '../core/wait.js';
import { diskError } from './errors.js';

/** The calls that are under way, so that `close` can stop the long ones and wait for the rest. */
export class Operations {
  readonly #lifetime = new Lifetime('The storage engine');
  #count = 0;
  #idle: (() => void) | undefined;

  requireOpen(): void {
    this.#lifetime.requireOpen();
  }

  /**
   * `activity` completes "Cannot ...". `work` heeds the signal if it can be stopped. It is never abandoned while it
   * runs, so a call that rejects for its signal or timeout has changed nothing that is still to come.
   */
  async run<Result>(
    activity: string,
    options: WaitOptions,
    work: (signal: Cancellation) => Promise<Result>,
  ): Promise<Result> {
    const deadline = this.#lifetime.start(options, `The attempt to ${activity}`);
    this.#count++;
    try {
      return await work(deadline);
    } catch (error) {
      throw error instanceof CallerFailure ? error.cause : diskError(error, activity);
    } finally {
      deadline.release();
      if (--this.#count === 0) this.#idle?.();
    }
  }

  async close(): Promise<void> {
    this.#lifetime.close();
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
