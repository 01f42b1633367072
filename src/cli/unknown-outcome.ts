import { AbortError, NeoError, TimeoutError, messageOf } from '../core/errors.js';
import type { JsonObject } from '../core/json/text.js';

function reasonOf(cause: unknown): string {
  if (cause instanceof AbortError) return 'The wait was interrupted.';
  return cause instanceof TimeoutError ? 'The wait timed out.' : messageOf(cause);
}

/** Something was sent, and may or may not take effect. It is printed as no failure, and has its own exit code. */
export class UnknownOutcome extends NeoError {
  readonly facts: JsonObject;
  readonly lines: readonly string[];

  /** `what` starts a sentence, and `check` is the command line that tells the outcome. */
  constructor(what: string, facts: JsonObject & { readonly check: string }, cause: unknown) {
    super('OUTCOME_UNKNOWN', `${what} may still take effect. Do not repeat the command before you know.`, { cause });
    const reason = reasonOf(cause);
    this.facts = { ...facts, reason };
    this.lines = [`unknown: ${this.message}`, `Reason: ${reason}`, `Check with: ${facts.check}`];
  }
}

/** One argument of a command line that is printed, which a POSIX shell reads back as it is. */
export const shellWord = (text: string): string =>
  /^[\w./=:,@+-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

/** ` --rpc URL` for a command line that is printed. A URL with more than a host may hold a key, and is left out. */
export function endpointFlag(name: 'rpc' | 'neofs', url: string): string {
  return /^\w+:\/\/[\w.-]+(:\d+)?\/?$/.test(url) ? ` --${name} ${url}` : ` --${name} "$NEO_SDK_${name.toUpperCase()}"`;
}
