import { AbortError, InvalidInputError, NeoError, TimeoutError, quote } from './errors.js';

/** A longer delay overflows the timer, which then fires at once. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;

/** What can call work off. */
export type Cancellation = AbortSignal | Deadline;

const deadlineOfSignal = /* @__PURE__ */ new WeakMap<Cancellation, Deadline>();

/** The error for a signal that has fired. A `NeoError` given as the reason is passed on as it is. */
function abortErrorOf(signal: Cancellation, activity = 'The operation'): NeoError {
  // React Native's signals keep no reason, so the deadline behind one is asked.
  const cause: unknown = (deadlineOfSignal.get(signal) ?? signal).reason;
  return cause instanceof NeoError ? cause : new AbortError(`${activity} was cancelled.`, { cause });
}

export function throwIfAborted(signal: Cancellation | undefined, activity?: string): void {
  if (signal?.aborted) throw abortErrorOf(signal, activity);
}

/** Gives `listener` the error when the signal fires, unless the returned function was called first. */
export function whenAborted(signal: Cancellation, listener: (error: NeoError) => void, activity?: string): () => void {
  const source = deadlineOfSignal.get(signal) ?? signal;
  const tell = (): void => listener(abortErrorOf(source, activity));
  if (source instanceof Deadline) return source.listen(tell);
  source.addEventListener('abort', tell, { once: true });
  return () => source.removeEventListener('abort', tell);
}

/** Settles as `promise` does, or rejects when `signal` fires first. */
export function untilAborted<Result>(promise: Promise<Result>, signal: Cancellation | undefined): Promise<Result> {
  if (signal === undefined) return promise;
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(abortErrorOf(signal));
    const stopListening = whenAborted(signal, reject);
    void promise.then(resolve, reject).then(stopListening);
  });
}

/**
 * Ends one wait on a signal, a timeout or request. An `AbortSignal` and its listeners cost more than a small call does,
 * so deadlines tell each other directly, and one makes its signal only when asked.
 */
export class Deadline {
  aborted = false;
  reason: unknown;
  readonly #activity: string | undefined;
  readonly #listeners = new Set<() => void>();
  readonly #cleanUps: (() => void)[] = [];
  #controller: AbortController | undefined;

  /** `activity` starts the error's sentence, as in "Waiting for block 5". */
  constructor({ signal, timeout = Infinity }: { signal?: Cancellation; timeout?: number } = {}, activity?: string) {
    if (typeof timeout !== 'number' || !(timeout >= 0)) {
      throw new InvalidInputError(`timeout must be a number of milliseconds, not ${quote(timeout)}.`);
    }
    if (signal !== undefined && !(signal instanceof Deadline) && typeof signal?.addEventListener !== 'function') {
      throw new InvalidInputError(`signal must be an AbortSignal, such as controller.signal, not ${quote(signal)}.`);
    }
    this.#activity = activity;
    if (signal !== undefined) this.follow(signal);
    if (timeout > MAX_TIMER_DELAY) return;
    const timer = setTimeout(() => this.abort(new TimeoutError(`${activity} timed out after ${timeout} ms.`)), timeout);
    this.#cleanUps.push(() => clearTimeout(timer));
  }

  get signal(): AbortSignal {
    if (this.#controller === undefined) {
      this.#controller = new AbortController();
      deadlineOfSignal.set(this.#controller.signal, this);
      if (this.aborted) this.#controller.abort(this.reason);
    }
    return this.#controller.signal;
  }

  /** Passes when `other` does, too. Throws if that has passed already. */
  follow(other: Cancellation): void {
    throwIfAborted(other, this.#activity);
    this.#cleanUps.push(whenAborted(other, (error) => this.abort(error), this.#activity));
  }

  /** Runs `work`, and releases the deadline after it. It rejects on time even when `work` ignores the deadline. */
  async run<Result>(work: (deadline: Deadline) => Promise<Result>): Promise<Result> {
    try {
      return await untilAborted(work(this), this);
    } finally {
      this.release();
    }
  }

  /** For `whenAborted`, which takes signals too. */
  listen(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.release();
    this.#controller?.abort(reason);
    for (const listener of [...this.#listeners]) {
      // An earlier listener may have removed it.
      if (!this.#listeners.has(listener)) continue;
      this.#listeners.delete(listener);
      listener();
    }
  }

  /** Frees the timer and the listeners on other signals. */
  readonly release = (): void => {
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  };
}
