import { Actor, decodeTransaction, encodeTransaction, hashTransaction } from '@org/neo-sdk';
import { describe, expect, test, vi } from 'vitest';
import { ONE_GAS, failure, range, transfer } from '../../backends/rpc/fixtures.js';
import { payee, scene } from './scene.js';

async function pendingScene(chainOptions = {}) {
  const made = await scene({ autoMine: false, ...chainOptions });
  const sent = await made.actor.send(made.payment, { validUntilBlock: 20 });
  const saved = encodeTransaction(sent.transaction);
  const pay = (amount: bigint) => transfer(made.alice.address, payee, amount);
  return { ...made, sent, pay, copy: () => decodeTransaction(saved) };
}

test('a stored transaction, replaced twice, is paid once', async () => {
  const { chain, actor, pay, copy, received } = await pendingScene();
  await actor.replace(copy(), pay(20n));
  await actor.replace(copy(), pay(3n));
  await chain.mine(2);
  expect(await received()).toBe(3n);
  expect((await failure(actor.replace(copy(), pay(4000n)))).code).toBe('ALREADY_MINED');
});

test('two replacements made at the same time are paid once', async () => {
  const { chain, actor, sent, pay, received } = await pendingScene();
  await Promise.allSettled([actor.replace(sent, pay(20n)), actor.replace(sent, pay(3n))]);
  await chain.mine(2);
  expect(await received()).toBe(3n);
});

test("another process finds the first replacement in the node's pool", async () => {
  const { chain, actor, pay, copy, received, anotherProcess } = await pendingScene();
  await actor.replace(copy(), pay(20n));
  await (await anotherProcess()).replace(copy(), pay(3n));
  await chain.mine(2);
  expect(await received()).toBe(3n);
});

test.each([
  ['while the original is valid', 3],
  ['after it has expired', 30],
])('another process finds the first replacement in a block, %s', async (_, blocks) => {
  const { chain, actor, pay, copy, received, anotherProcess } = await pendingScene();
  const first = await actor.replace(copy(), pay(20n));
  await chain.mine(blocks);
  const restarted = await anotherProcess();
  expect((await failure(restarted.replace(copy(), pay(20n)))).code).toBe('ALREADY_MINED');
  const replaced = { code: 'TRANSACTION_REPLACED', replacedBy: first.hash };
  expect(await failure(restarted.settle(copy()))).toMatchObject(replaced);
  await chain.mine();
  expect(await received()).toBe(20n);
});

test('where no node shows the first replacement, the same work makes the same transaction again', async () => {
  const { chain, actor, pay, copy, anotherProcess } = await pendingScene();
  const before = chain.snapshot();
  const first = await actor.replace(copy(), pay(20n));
  chain.revert(before);
  expect((await (await anotherProcess()).replace(copy(), pay(20n))).hash).toBe(first.hash);
});

test("replaced through the node's copy, the original's wait says so", async () => {
  const { chain, rpc, actor, sent, pay } = await pendingScene();
  const { hash } = await actor.replace(await rpc.getRawTransaction(sent.hash), pay(20n));
  await chain.mine(30);
  const replaced = { code: 'TRANSACTION_REPLACED', hash: sent.hash, replacedBy: hash };
  expect(await failure(sent.wait())).toMatchObject(replaced);
  expect(await failure(rpc.waitForTransaction(sent.hash, { validUntilBlock: 20 }))).toMatchObject(replaced);
  expect(await failure(actor.submit(sent.transaction))).toMatchObject(replaced);
});

test('a replacement among other transactions is found where a dry run may spend little', async () => {
  const { chain, direct, bob, sent, pay, copy, anotherProcess } = await pendingScene({ maxGasInvoke: 20_000_000n });
  for (const nonce of [...range(0, 7), sent.transaction.nonce]) {
    await new Actor(direct, bob).send(transfer(bob.address, bob.address, 1n), { nonce, extraNetworkFee: 10n ** 7n });
  }
  const { hash } = await (await anotherProcess()).replace(copy(), pay(20n));
  await chain.mine(30);
  expect(await failure(sent.wait())).toMatchObject({ code: 'TRANSACTION_REPLACED', replacedBy: hash });
});

test("a stranger's transaction with the same nonce is no replacement", async () => {
  const { chain, direct, actor, bob, signPayment } = await scene();
  const signed = await signPayment({ validUntilBlock: 5 });
  const attributes = [{ type: 'Conflicts', hash: hashTransaction(signed) }];
  await new Actor(direct, bob).send(transfer(bob.address, payee, 1n), { nonce: signed.nonce, attributes });
  await chain.mine(5);
  expect((await failure(actor.settle(signed))).code).toBe('TRANSACTION_EXPIRED');
});

test('an original has not expired while its replacement can still be mined', async () => {
  const { chain, actor, signPayment, payment, gateway } = await scene({ autoMine: false });
  const sent = await actor.submit(await signPayment({ validUntilBlock: 3 }));
  const before = chain.snapshot();
  const replacement = await actor.replace(sent, payment, { validUntilBlock: 50 });
  chain.revert(before);
  await chain.setBalance(actor.sender, 0n);
  await chain.mine(5);
  await chain.setBalance(actor.sender, ONE_GAS);
  gateway.methods.length = 0;
  const ending = failure(sent.wait());
  await Promise.race([ending, vi.waitUntil(() => gateway.methods.includes('getblockcount'), 30_000)]);
  await actor.submit(replacement.transaction);
  await chain.mine();
  expect(await ending).toMatchObject({ code: 'TRANSACTION_REPLACED', replacedBy: replacement.hash });
});

test('a replacement is not given up for another of the same original, beside which it can still be mined', async () => {
  const { chain, actor, pay, copy, anotherProcess } = await pendingScene();
  const before = chain.snapshot();
  const first = await actor.replace(copy(), pay(20n));
  chain.revert(before);
  const second = await (await anotherProcess()).replace(copy(), pay(3n));
  // This attempt fails, but only after it has seen the second in the pool.
  await failure(actor.replace(copy(), pay(4000n), { maxFee: 1n }));
  await chain.mine();
  expect((await second.wait()).state).toBe('HALT');
  const waiting = first.wait();
  await vi.waitUntil(async () => (await actor.rpc.getRawMempool()).verified.includes(first.hash), 30_000);
  await chain.mine();
  expect((await waiting).state).toBe('HALT');
});

describe.each([
  ['made after the original expired', 25, {}],
  ['given a later last block', 0, { validUntilBlock: 60 }],
])('after a restart, a replacement that was %s', (_, blocks, options) => {
  /** The replacement has reached no node yet, and the original's last block has passed. */
  async function start() {
    const made = await scene({ autoMine: false });
    const { chain, actor, payment } = made;
    const original = await made.signPayment({ validUntilBlock: 20 });
    if (blocks > 0) await chain.mine(blocks);
    const before = chain.snapshot();
    const { hash, transaction } = await actor.replace(original, payment, options);
    chain.revert(before);
    await chain.mine(25);
    await actor.submit(transaction);
    const replaced = { code: 'TRANSACTION_REPLACED', replacedBy: hash };
    return { ...made, original, replaced, restarted: await made.anotherProcess() };
  }

  test("is found in a block after the original's last", async () => {
    const { chain, restarted, original, replaced } = await start();
    await chain.mine(3);
    expect(await failure(restarted.settle(original))).toMatchObject(replaced);
  });

  test('is waited for while it is pending', async () => {
    const { chain, gateway, restarted, original, replaced } = await start();
    gateway.methods.length = 0;
    const ending = failure(restarted.settle(original));
    await Promise.race([ending, vi.waitUntil(() => gateway.methods.includes('getblockcount'), 30_000)]);
    await chain.mine();
    expect(await ending).toMatchObject(replaced);
  });
});

test('the refusal of an original names the replacement that was mined', async () => {
  const { chain, actor, sent, pay } = await pendingScene();
  const { hash } = await actor.replace(sent, pay(20n));
  await chain.mine();
  expect(await failure(actor.submit(sent.transaction))).toMatchObject({
    code: 'RPC_VERIFICATION_FAILED',
    message: expect.stringContaining(hash),
    cause: { code: 'TRANSACTION_REPLACED', replacedBy: hash },
  });
});
