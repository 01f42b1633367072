import {
  Actor,
  GAS,
  NotaryActor,
  RpcClient,
  asInteger,
  contractSigner,
  hash160,
  hashTransaction,
  multisigSigner,
  watchOnlySigner,
} from '@org/neo-sdk';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { key } from '../../support/keys.js';
import { startChain } from '../chain.js';
import { ONE_GAS, VERIFY_ALWAYS, collect, deployProbe, failure, transfer } from './fixtures.js';

let chain, rpc: RpcClient, alice, bob, carol, dave, shared;
const approve = () => true;

const sharedWith = (...atHand) =>
  multisigSigner(
    2,
    [alice, bob, carol].map(({ publicKey }) => publicKey),
    atHand,
  );
const notaryOf = (member, options?) => new NotaryActor(rpc, sharedWith(member), options);
const balanceOf = async (account) =>
  asInteger(await rpc.read({ contract: GAS, method: 'balanceOf', args: [hash160(account)] }));

beforeAll(async () => {
  chain = await startChain();
  [alice, bob, carol, dave] = chain.accounts;
  rpc = new RpcClient(chain.webSocketUrl);
  shared = sharedWith().scriptHash;
  const setUp = await new Actor(rpc, [alice, chain.committee]).send([
    transfer(alice.address, shared, 100n * ONE_GAS),
    // Blocks come fast here, and a busy machine must not miss the window.
    { contract: NATIVE_HASHES.Notary, method: 'setMaxNotValidBeforeDelta', args: [2000] },
  ]);
  await setUp.wait();
  await Promise.all([alice, bob, carol].map(async (member) => (await notaryOf(member).deposit(10n * ONE_GAS)).wait()));
});
afterAll(async () => {
  await rpc.close();
  await chain.close();
});

test('2 of 3: a request seen on a subscription is co-signed and completed', async () => {
  await using events = await rpc.subscribe('notary_request_event', {
    signer: shared,
    sender: alice.address,
    type: 'added',
  });
  const first = await notaryOf(alice).send(transfer(shared, key(80).address, 11n));
  const [{ type, request }] = await collect(events, 1);
  expect({ type, request }).toEqual({ type: 'added', request: first.requests[0] });
  expect(request.main.attributes).toEqual([{ type: 'NotaryAssisted', keyCount: 3 }]);
  const second = await notaryOf(carol).cosign(request, { approve });
  const outcome = await first.wait();
  expect(outcome).toMatchObject({ mined: 'main', receipt: { hash: first.hash, state: 'HALT' } });
  expect(await second.wait()).toEqual(outcome);
  expect(await balanceOf(key(80).address)).toBe(11n);
  expect((await notaryOf(alice).getDeposit()).amount).toBe(10n * ONE_GAS);

  const late = await notaryOf(bob).cosign(request, { approve });
  expect(await late.wait()).toEqual(outcome);
});

test('a request in the pool is signed only once approved, and only once', async () => {
  const first = await notaryOf(alice).send(transfer(shared, key(81).address, 12n));
  const fallback = first.requests[0].fallback;
  expect((await rpc.getRawNotaryPool()).get(first.hash)).toEqual([hashTransaction(fallback)]);
  expect(await rpc.getRawNotaryTransaction(hashTransaction(fallback))).toEqual(fallback);
  expect(await collect(new NotaryActor(rpc, dave).pending())).toEqual([]);
  const sign = vi.fn((message) => bob.sign(message));
  const cosigner = notaryOf({ publicKey: bob.publicKey, sign });
  const main = (await collect(cosigner.pending())).find((pending) => hashTransaction(pending) === first.hash);
  expect(await cosigner.cosign(main, { approve: async () => false })).toBeUndefined();
  expect(sign).not.toHaveBeenCalled();
  const [second, again] = await Promise.all([cosigner.cosign(main, { approve }), cosigner.cosign(main, { approve })]);
  expect(again).toBe(second);
  expect((await second.wait()).mined).toBe('main');
});

test('keys, a contract and two keys of one account, from two parties', async () => {
  const probe = await deployProbe(rpc, alice, 'Probe', VERIFY_ALWAYS);
  const contract = contractSigner(probe.hash);
  expect(() => new NotaryActor(rpc, [alice, contractSigner(probe.hash, [7])])).toThrow('verify has no arguments');
  const mine = new NotaryActor(rpc, [alice, watchOnlySigner(dave.publicKey), sharedWith(bob, carol), contract]);
  const first = await mine.send([dave.address, shared].map((account) => probe.call('witnessed', hash160(account))));
  expect(first.requests).toHaveLength(2);
  expect(first.requests[0].main.attributes).toEqual([{ type: 'NotaryAssisted', keyCount: 5 }]);
  await new NotaryActor(rpc, dave, { payer: bob }).cosign(first.requests[0], { approve });
  const { mined, receipt } = await first.wait();
  expect([mined, ...receipt.stack.map(({ value }) => value)]).toEqual(['main', true, true]);
});

test('an abandoned request ends in its fallback, paid from the deposit', async () => {
  const notary = notaryOf(carol);
  const before = await notary.getDeposit();
  const main = await notary.prepare(transfer(shared, key(82).address, 13n));
  const fallbackHeight = (await rpc.getBlockCount()) + 40;
  const sent = await notary.cosign(main, { approve, fallbackHeight });
  const { mined, receipt } = await sent.wait();
  const { fallback } = sent.requests[0];
  expect([mined, receipt.hash]).toEqual(['fallback', hashTransaction(fallback)]);
  expect(receipt.blockIndex).toBeGreaterThan(fallbackHeight);
  expect((await notary.getDeposit()).amount).toBe(before.amount - fallback.networkFee);
  expect(await balanceOf(key(82).address)).toBe(0n);
});

test('what could not be completed, or asks for more than was agreed, is not signed', async () => {
  const main = await notaryOf(alice).prepare(transfer(shared, bob.address, 1n));
  const refusal = async (transaction, notary = notaryOf(bob)) =>
    (await failure(notary.cosign(transaction, { approve: () => expect.fail('It was put to the user.') }))).message;
  const global = { ...main, signers: [{ account: shared, scopes: ['Global'] }, main.signers[1]] };
  expect(await refusal(global)).toContain('other scopes (Global)');
  expect(await refusal({ ...main, attributes: [{ type: 'NotaryAssisted', keyCount: 2 }] })).toContain(
    'declares 2 keys',
  );
  expect(await refusal({ ...main, attributes: [] })).toContain('not the main transaction');
  expect(await refusal(main, new NotaryActor(rpc, dave))).toContain('none of the keys here');
  expect(await refusal(main, notaryOf(bob, { maxFee: 1n }))).toContain('above the maxFee');
  expect((await failure(notaryOf(bob).cosign(main))).message).toContain('needs an approve function');
});

test('a deposit must outlast the request, and comes back after its lock', async () => {
  const notary = new NotaryActor(rpc, dave);
  const call = transfer(dave.address, bob.address, 1n);
  expect(await failure(notary.send(call))).toMatchObject({
    code: 'INSUFFICIENT_DEPOSIT',
    message: expect.stringContaining('is empty'),
  });
  const till = (await rpc.getBlockCount()) + 60;
  await (await notary.deposit(ONE_GAS, { till })).wait();
  const [deposit, early, locked] = await Promise.all([
    notary.getDeposit(),
    failure(notary.send(call)),
    failure(notaryOf(alice).withdraw()),
  ]);
  expect(deposit).toEqual({ amount: ONE_GAS, till });
  expect(early.message).toContain(`is locked until block ${till}`);
  expect(locked.message).toContain('it is still locked');
  for await (const height of rpc.watchHeight()) if (height >= till) break;
  await (await notary.withdraw({ to: key(83).address })).wait();
  expect(await balanceOf(key(83).address)).toBe(ONE_GAS);
});
