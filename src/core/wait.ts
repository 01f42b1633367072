import { AbortError, InvalidInputError, NeoError, TimeoutError, quote } from './errors.js';

/** Taken by whatever waits. */
export interface WaitOptions {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds. `Infinity` waits without end. */
  readonly timeout?: number | undefined;
}

// A longer delay overflows the timer, which then fires at once.
const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** The error for a signal that has fired. A `NeoError` given as the reason is passed on as it is. */
export function abortErrorOf(signal: AbortSignal, activity = 'The operation'): NeoError {
  const cause: unknown = signal.reason;
  return cause instanceof NeoError ? cause : new AbortError(`${activity} was cancelled.`, { cause });
}

export function throwIfAborted(signal: AbortSignal | undefined, activity?: string): void {
  if (signal?.aborted) throw abortErrorOf(signal, activity);
}

/** Settles as `promise` does, or rejects when `signal` fires first. */
export function untilAborted<Result>(promise: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (signal === undefined) return promise;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortErrorOf(signal));
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort, { once: true });
    void promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

/** One signal for a caller's signal and timeout. Its reason is always a `NeoError`. */
export interface Deadline {
  readonly signal: AbortSignal;
  /** Frees the timer and the listener. */
  readonly release: () => void;
}

/** `activity` starts the error's sentence, as in "Waiting for block 5". */
export function startDeadline({ signal, timeout = Infinity }: WaitOptions, activity: string): Deadline {
  if (typeof timeout !== 'number' || !(timeout >= 0)) {
    throw new InvalidInputError(`timeout must be a number of milliseconds, not ${quote(timeout)}.`);
  }
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw new InvalidInputError(`signal must be an AbortSignal, such as controller.signal, not ${quote(signal)}.`);
  }
  throwIfAborted(signal, activity);
  const controller = new AbortController();
  const abort = (): void => controller.abort(abortErrorOf(signal!, activity));
  const expire = (): void => controller.abort(new TimeoutError(`${activity} timed out after ${timeout} ms.`));
  signal?.addEventListener('abort', abort, { once: true });
  const timer = timeout <= MAX_TIMER_DELAY ? setTimeout(expire, timeout) : undefined;
  return {
    signal: controller.signal,
    release() {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    },
  };
}

/** Runs `work` under a deadline. It rejects on time even when `work` ignores the signal. */
export async function withDeadline<Result>(
  options: WaitOptions,
  activity: string,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const { signal, release } = startDeadline(options, activity);
  try {
    return await untilAborted(work(signal), signal);
  } finally {
    release();
  }
}

export async function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await untilAborted(new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))), signal);
  } finally {
    clearTimeout(timer);
  }
}
