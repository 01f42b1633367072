import { Actor, GAS, NEO, hash160 } from '@org/neo-sdk';
import { neoMatchers } from '@org/neo-sdk/testing';
import { describe, expect, test } from 'vitest';
import { ONE_GAS, readVault, start, transfer } from '../mock-chain/scene.js';

expect.extend(neoMatchers);

async function withVault() {
  const scene = await start();
  const vault = await scene.chain.deploy(await readVault(), { data: hash160(GAS) });
  const withdraw = { contract: vault, method: 'withdraw', args: [hash160(scene.bob.address)] };
  return { ...scene, vault, withdraw };
}

describe('toHalt and toFault', () => {
  test('take a send, a receipt, a dry run, a read or a function', async () => {
    const { rpc, actor, alice, bob, withdraw } = await withVault();
    const read = { contract: GAS, method: 'symbol' };
    const sent = await actor.send(transfer(alice, bob, 1n));
    for (const subject of [sent, await sent.wait(), rpc.invokeFunction(read), rpc.read(read), () => rpc.read(read)]) {
      await expect(subject).toHalt();
      await expect(subject).not.toFault();
    }
    const mined = () => actor.send(withdraw, { systemFee: ONE_GAS });
    for (const subject of [
      () => actor.send(withdraw),
      mined,
      () => actor.simulate(withdraw),
      () => rpc.read(withdraw),
    ]) {
      await expect(subject).toFault('not the owner');
      await expect(subject).toFault(/not the \w+/);
      await expect(subject).not.toFault('still locked');
      await expect(subject).not.toHalt();
    }
    await expect(actor.send(transfer(bob, alice, 1n))).toFault('the transfer was refused');
  });

  test('a failure names the contract, the method, the instruction and the line', async () => {
    const { actor, withdraw, vault } = await withVault();
    const { pass, message } = await neoMatchers.toHalt(actor.send(withdraw));
    expect(pass).toBe(false);
    expect(message()).toMatch(
      new RegExp(
        String.raw`"not the owner"\n +at Vault: vault\.withdraw \(.*vault\.go:57:3\), instruction \d+ \(THROW\) of ${vault}\n +at script`,
      ),
    );
  });

  test('another error, or a bare value, passes for neither', async () => {
    await expect(neoMatchers.toFault(Promise.reject(new Error('offline')))).rejects.toThrow('offline');
    await expect(neoMatchers.toHalt(undefined)).rejects.toThrow('Expected a sent transaction');
  });
});

test('toEmit compares the contract, the name and each argument', async () => {
  const { actor, alice, bob, vault, withdraw } = await withVault();
  const sent = await actor.send(transfer(alice, vault, 5n));
  const event = { contract: vault, eventName: 'Deposit', args: [hash160(alice.address), 5n] };
  await expect(sent).toEmit(event);
  await expect(sent).toEmit({ eventName: 'Deposit', args: [undefined, 5] });
  const wrong = [
    { contract: GAS },
    { eventName: 'Other' },
    { args: [hash160(bob.address), 5n] },
    { args: [undefined] },
    { args: [undefined, [5n]] },
    { args: [null, 5n] },
  ];
  for (const change of wrong) await expect(sent).not.toEmit({ ...event, ...change });
  expect((await neoMatchers.toEmit(sent, { eventName: 'Other' })).message()).toContain(
    `"Deposit"(${alice.address}, 5) of ${vault}`,
  );
  await expect(neoMatchers.toEmit(actor.send(withdraw), event)).rejects.toThrow('Expected it to halt first');
});

test('toChangeBalance leaves fees out', async () => {
  const { rpc, alice, bob, carol } = await start();
  const sent = await new Actor(rpc, alice).send(transfer(alice, bob, 5n));
  const votes = await new Actor(rpc, [carol, alice]).send(transfer(alice, bob, 2n, NEO));
  await expect(sent).toChangeBalance(rpc, { account: alice.address, by: -5n });
  await expect(sent).not.toChangeBalance(rpc, { account: bob.address, by: 4n });
  await expect(votes).toChangeBalance(rpc, { account: bob.address, by: 2n, token: NEO });
  await expect(votes).toChangeBalance(rpc, { account: carol.address, by: 0n });
});
