import type { Cancellation } from '../../../core/deadline.js';
import { sleep } from '../../../core/wait.js';

const SIGNAL_DELAY = 250;

/**
 * Holds back the end of a pipe. Ctrl-C ends the program that writes into it a moment before the signal arrives here,
 * and half of the input must not pass for the whole.
 */
export async function* endingLate(
  chunks: AsyncIterable<Uint8Array>,
  signal?: Cancellation,
): AsyncGenerator<Uint8Array, void> {
  yield* chunks;
  await sleep(SIGNAL_DELAY, signal);
  // On a machine that stalled, the timer may come before the signal in one turn of the event loop.
  await sleep(1, signal);
}
