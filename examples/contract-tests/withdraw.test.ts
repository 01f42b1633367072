import { Actor } from '@org/neo-sdk';
import { beforeEach, expect, test } from 'vitest';
import { callFor, chain, deposit, rpc } from './scene.js';

const DAY = 24 * 60 * 60 * 1000;
const [alice, bob] = chain.accounts;

beforeEach(() => deposit(alice, 500n));

test('only the owner withdraws', async () => {
  await expect(new Actor(rpc, bob).send(callFor('withdraw', alice))).toFault('not the owner');
  expect(chain.lastFault?.frames[0]).toMatchObject({ contractName: 'Vault', source: { line: 57 } });
});

test('a deposit is locked for a day', async () => {
  const actor = new Actor(rpc, alice);
  await expect(actor.send(callFor('withdraw', alice))).toFault('still locked');
  await chain.advanceTime(DAY);
  await expect(actor.send(callFor('withdraw', alice))).toChangeBalance(rpc, { account: alice.address, by: 500n });
});
