// @vitest-environment-options { "ownWorker": "failed-load" }
import { expect, test, vi } from 'vitest';
import { scene } from './scene.js';

vi.mock('../../../src/dapp/own-witness.js', () => {
  throw new TypeError('Failed to fetch dynamically imported module');
});

test('when the code that checks signatures cannot be fetched, the wallet is not asked and nothing is sent', async () => {
  const { actor, payment, asked, received } = await scene();
  const failure = { code: 'NETWORK', message: expect.stringContaining('Reload the page') };
  await expect(actor.send(payment())).rejects.toMatchObject(failure);
  expect(asked()).toEqual([]);
  expect(await received()).toBe(0n);
});
