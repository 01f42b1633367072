import type { Deadline } from '../core/deadline.js';
import { NeoError } from '../core/errors.js';
import { Lifetime } from '../core/lifetime.js';
import type { WaitOptions } from '../core/wait.js';
import { diskError } from './errors.js';

/** Counts of calls, whether they succeeded or not. */
export interface CallCounts {
  /** `put`, `putObject`, `patch` and `lock`. */
  readonly puts: number;
  /** `head`, `get`, `getBytes` and `range`. */
  readonly reads: number;
  /** Pages of `search` and `list`. */
  readonly searches: number;
  /** `delete` and `deleteContainer`. */
  readonly deletes: number;
}

/** The calls that are under way, so that `close` can stop the long ones and wait for the rest. */
export class Operations {
  readonly calls = { puts: 0, reads: 0, searches: 0, deletes: 0 };
  readonly errors: Record<string, number> = {};
  readonly #lifetime = new Lifetime('The storage engine');
  /** For the calls that bring no signal and no timeout, which are most. */
  readonly #untilClosed = this.#lifetime.start({}, 'The call');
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
    work: (signal: Deadline) => Promise<Result>,
  ): Promise<Result> {
    this.requireOpen();
    const isPlain = options.signal === undefined && options.timeout === undefined;
    const deadline = isPlain ? this.#untilClosed : this.#lifetime.start(options, `The attempt to ${activity}`);
    this.#count++;
    try {
      return await work(deadline);
    } catch (error) {
      throw this.failed(error, activity);
    } finally {
      if (!isPlain) deadline.release();
      this.#count--;
      if (this.#count === 0) this.#idle?.();
    }
  }

  /** For work that changes nothing, and counts its own failures. `activity` starts the error's sentence. */
  wait<Result>(activity: string, options: WaitOptions, work: (signal: Deadline) => Promise<Result>): Promise<Result> {
    return this.#lifetime.run(options, activity, work);
  }

  /** Counts a failure, and gives the error for the caller. */
  failed(cause: unknown, activity: string): unknown {
    const error = cause instanceof CallerFailure ? cause.cause : diskError(cause, activity);
    if (error instanceof NeoError) this.errors[error.code] = (this.errors[error.code] ?? 0) + 1;
    return error;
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

/** For a source that is the engine's own: what it threw. Any other error is given as it is. */
export function causeOf(error: unknown): unknown {
  return error instanceof CallerFailure ? error.cause : error;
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
