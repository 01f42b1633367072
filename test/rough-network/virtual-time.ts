import type { Dice } from './dice.js';

export const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Sets properties, and gives the function that puts the old ones back. */
export function replacing(target: object, replacements: object) {
  const originals = Object.fromEntries(Object.keys(replacements).map((name) => [name, target[name]]));
  Object.assign(target, replacements);
  return () => void Object.assign(target, originals);
}

/**
 * Runs a story with a clock that jumps from timer to timer, and with seeded jitter. Vitest's fake timers would take a
 * real millisecond for each.
 */
export async function inVirtualTime<Result>(start: number, dice: Dice, story: () => Promise<Result>) {
  let now = start;
  const timers = new Set<{ at: number; run: () => void }>();
  const setTimeout = (run, delay = 0) => {
    const timer = { at: now + Math.max(1, Math.ceil(delay)), run };
    timers.add(timer);
    return timer;
  };
  const restorers = [
    replacing(globalThis, { setTimeout, clearTimeout: (timer) => timers.delete(timer) }),
    replacing(Date, { now: () => now }),
    replacing(performance, { now: () => now - start }),
    replacing(Math, { random: dice.next }),
    // Most errors here are expected, and their stacks cost more than the calls that fail.
    replacing(Error, { stackTraceLimit: 1 }),
  ];
  try {
    let isOver = false;
    const result = story().finally(() => (isOver = true));
    result.catch(() => {});
    for (;;) {
      await new Promise((resolve) => setImmediate(resolve));
      if (isOver) return await result;
      let next;
      for (const timer of timers) if (next === undefined || timer.at < next.at) next = timer;
      timers.delete(next);
      now = next.at;
      next.run();
    }
  } finally {
    for (const restore of restorers) restore();
  }
}
