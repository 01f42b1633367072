export const MAX_BACKOFF = 5000;

/** Milliseconds to wait after `attempt` earlier waits. Jitter keeps clients from returning all at once. */
export const backoff = (attempt: number): number =>
  Math.min(100 * 2 ** attempt, MAX_BACKOFF) * (0.75 + Math.random() / 4);
