import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Pacer } from '../../../src/neofs/model/pacer.js';

test('a burst goes on in order, three to a turn, and a lone caller never waits', async () => {
  const pacer = new Pacer(3);
  const passed = [];
  for (const name of 'abcdefg') void Promise.resolve(pacer.wait()).then(() => passed.push(name));
  await Promise.resolve();
  const turns = [passed.join('')];
  while (passed.length < 7) turns.push(await setImmediate().then(() => passed.join('')));
  expect(turns).toEqual(['abc', 'abcdef', 'abcdefg']);
  expect(pacer.wait()).toBeUndefined();
});
