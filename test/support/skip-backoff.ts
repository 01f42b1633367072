import { onTestFinished, vi } from 'vitest';
import { MAX_BACKOFF } from '../../src/core/backoff.js';

/**
 * Until the test ends, the pauses between attempts pass at once. Only they have jitter, so whole milliseconds mark a
 * timeout, which stays real. Unlike fake time, this suits a test with real sockets.
 */
export function skipBackoff() {
  const { setTimeout: real } = globalThis;
  const isBackoff = (delay: number) => delay % 1 > 0 && delay < MAX_BACKOFF;
  vi.stubGlobal('setTimeout', (run, delay, ...rest) => real(run, isBackoff(delay) ? 1 : delay, ...rest));
  onTestFinished(() => void vi.stubGlobal('setTimeout', real));
}
