import { asInteger, hash160, parseUnits } from '@org/neo-sdk';
import { formatTrace } from '@org/neo-sdk/testing';
import { expect, test } from 'vitest';
import { callFor, chain, deposit, rpc, vault } from './scene.js';

const [alice] = chain.accounts;

test('a deposit moves GAS into the vault', async () => {
  const sent = await deposit(alice, 500n);
  await expect(sent).toEmit({ contract: vault, eventName: 'Deposit', args: [hash160(alice.address), 500n] });
  await expect(sent).toChangeBalance(rpc, { account: alice.address, by: -500n });
  await expect(sent).toChangeBalance(rpc, { account: vault, by: 500n });
  await expect(sent).toCostAtMost(parseUnits('0.25', 8));
});

test('GAS tells the vault of a deposit', async () => {
  const trace = await chain.traceTransaction((await deposit(alice, 500n)).hash);
  console.log(formatTrace(trace));
  const notice = { kind: 'call', contractName: 'Vault', method: 'onNEP17Payment', outcome: 'returned' };
  expect(trace.root.steps).toMatchObject([
    { steps: expect.arrayContaining([expect.objectContaining(notice)]) as unknown },
  ]);
});

test("deposits add up, and are valued at the feed's price", async () => {
  await deposit(alice, 500n);
  await deposit(alice, 250n);
  expect(asInteger(await rpc.read(callFor('valueOf', alice)))).toBe(3000n);
});
