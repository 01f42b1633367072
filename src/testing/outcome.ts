import { InvalidInputError, quote } from '../core/errors.js';
import type { Execution } from '../core/rpc/application-log.js';
import { recentFaultIn } from '../mock-chain/debug/fault-report.js';
import { ExecutionError } from '../rpc/errors.js';

/** What the matchers look at: a receipt, the result of a dry run, or what an `ExecutionError` tells. */
export interface Outcome
  extends Pick<Execution, 'state' | 'exception'>, Partial<Pick<Execution, 'notifications' | 'gasConsumed'>> {
  readonly blockIndex?: number;
  readonly hash?: string;
  /** The error's own words, which name a refused call. */
  readonly message?: string;
}

const hasMethod = (value: unknown, name: string): boolean =>
  typeof (value as Record<string, unknown> | undefined)?.[name] === 'function';

function outcomeOfError(error: ExecutionError): Outcome {
  return { ...error.receipt, state: 'FAULT', exception: error.exception, message: error.message };
}

/** Waits for whatever a test has in hand. An error that is no FAULT is thrown on: it must not pass for one. */
export async function outcomeOf(subject: unknown): Promise<Outcome> {
  let value: unknown;
  try {
    value = await (typeof subject === 'function' ? (subject as () => unknown)() : subject);
    if (hasMethod(value, 'wait')) value = await (value as { wait(): Promise<unknown> }).wait();
  } catch (error) {
    if (!(error instanceof ExecutionError)) throw error;
    value = error;
  }
  if (value instanceof ExecutionError) return outcomeOfError(value);
  const { state } = (value ?? {}) as Partial<Outcome>;
  if (state === 'HALT' || state === 'FAULT') return value as Outcome;
  // A read that gave its value has halted. A bare value is a mistake in the test.
  if (typeof subject === 'function' || hasMethod(subject, 'then')) return { state: 'HALT' };
  throw new InvalidInputError(
    `Expected a sent transaction, a receipt, a dry run or a promise of a read, not ${quote(value)}.`,
  );
}

/** How it ended, with the calls and source lines of a FAULT when a mock chain ran it. */
export function describeOutcome({ state, exception = '' }: Outcome): string {
  if (state !== 'FAULT') return state;
  return recentFaultIn(exception)?.message ?? `FAULT ${exception}`;
}
