import { setTimeout as sleep } from 'node:timers/promises';

/** Tries until `attempt` stops throwing, and fails with its last error. */
export async function eventually<Result>(attempt: () => Result | Promise<Result>, timeout = 60_000) {
  const deadline = Date.now() + timeout;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(20);
    }
  }
}
