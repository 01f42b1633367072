export const MAX_BACKOFF = 5000;

/** The first pause and the longest, in milliseconds. */
export interface Pauses {
  readonly first?: number;
  readonly longest?: number;
}

/** Milliseconds to wait after `attempt` earlier waits. Jitter keeps clients from returning all at once. */
export function backoff(attempt: number, { first = 100, longest = MAX_BACKOFF }: Pauses = {}): number {
  return Math.min(first * 2 ** attempt, longest) * (0.75 + Math.random() / 4);
}
