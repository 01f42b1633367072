import { vi } from 'vitest';
import type { Dice } from './dice.js';

const { setImmediate } = globalThis;

export const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Runs a story with a clock that jumps from timer to timer, and with seeded jitter. */
export async function inVirtualTime<Result>(now: number, dice: Dice, story: () => Promise<Result>) {
  const { random } = Math;
  vi.useFakeTimers({ now, toFake: ['setTimeout', 'clearTimeout', 'Date', 'performance'] });
  Math.random = dice.next;
  try {
    let isOver = false;
    const result = story().finally(() => (isOver = true));
    result.catch(() => {});
    while (!isOver) {
      // Vitest's own asynchronous form takes a real millisecond for each timer.
      await new Promise((resolve) => setImmediate(resolve));
      vi.advanceTimersToNextTimer();
    }
    return await result;
  } finally {
    Math.random = random;
    vi.useRealTimers();
  }
}
