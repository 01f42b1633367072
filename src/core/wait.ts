import { type Cancellation, Deadline, untilAborted } from './deadline.js';

/** Taken by whatever waits. */
export interface WaitOptions {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds. `Infinity` waits without end. */
  readonly timeout?: number | undefined;
}

const DEADLINE = Symbol('deadline');

/** A deadline as options for code that may not be ours. Its signal is made only if that code reads it. */
export function optionsFor(deadline: Deadline): WaitOptions {
  const options = {
    get signal() {
      return deadline.signal;
    },
  };
  return Object.defineProperty(options, DEADLINE, { value: deadline });
}

/** What calls off a call with these options, without making a signal for it. */
export function cancellationOf(options: WaitOptions & { [DEADLINE]?: Deadline } = {}): Cancellation | undefined {
  return options[DEADLINE] ?? options.signal;
}

/** Runs `work` with one signal for a caller's signal and timeout. Its reason is always a `NeoError`. */
export async function withDeadline<Result>(
  options: WaitOptions,
  activity: string,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  return new Deadline(options, activity).run(({ signal }) => work(signal));
}

export async function sleep(milliseconds: number, signal?: Cancellation): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  try {
    await untilAborted(new Promise((resolve) => (timer = setTimeout(resolve, milliseconds))), signal);
  } finally {
    clearTimeout(timer);
  }
}
