import { getEventListeners } from 'node:events';
import { expect, test } from 'vitest';
import { Deadline } from '../../../src/core/deadline.js';
import { cancellationOf, optionsFor, sleep, withDeadline } from '../../../src/core/wait.js';

const forever = () => new Promise(() => {});

test('a timeout rejects even when the work ignores its signal', async () => {
  await expect(withDeadline({ timeout: 1 }, 'Waiting', forever)).rejects.toMatchObject({
    code: 'TIMEOUT',
    message: 'Waiting timed out after 1 ms.',
  });
});

test("a signal's reason becomes the cause, and its listener is removed", async () => {
  const controller = new AbortController();
  await withDeadline({ signal: controller.signal }, 'Waiting', async () => 1);
  expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
  const waiting = withDeadline({ signal: controller.signal }, 'Waiting', forever);
  controller.abort('enough');
  await expect(waiting).rejects.toMatchObject({ code: 'ABORTED', cause: 'enough' });
  await expect(sleep(60_000, controller.signal)).rejects.toMatchObject({ code: 'ABORTED' });
});

test('a timeout too long for a timer does not fire at once', async () => {
  expect(await withDeadline({ timeout: 2 ** 40 }, 'Waiting', () => sleep(10).then(() => 'done'))).toBe('done');
  await expect(withDeadline({ timeout: NaN }, 'Waiting', forever)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});

test('a deadline passes with the one it follows, whether or not a signal lies between them', () => {
  const outer = new Deadline();
  const [direct, bySignal, released] = [outer, outer.signal, outer].map(
    (signal) => new Deadline({ signal }, 'Reading'),
  );
  const made = bySignal.signal;
  released.release();
  outer.abort('enough');
  expect(direct.reason).toMatchObject({ code: 'ABORTED', message: 'Reading was cancelled.', cause: 'enough' });
  expect([made.aborted, released.aborted]).toEqual([true, false]);
  expect(direct.signal.reason).toBe(direct.reason);
  expect(() => new Deadline({ signal: outer }, 'Writing')).toThrow('Writing was cancelled.');
});

test("a deadline's options give other people's code a real signal, also when spread", () => {
  const deadline = new Deadline();
  const copy = { ...optionsFor(deadline) };
  expect(cancellationOf(optionsFor(deadline))).toBe(deadline);
  expect(cancellationOf(copy)).toBeInstanceOf(AbortSignal);
  deadline.abort('enough');
  expect(copy.signal.reason).toBe('enough');
});
