import { Actor, GAS, RpcClient, asInteger, hash160, hashTransaction } from '@org/neo-sdk';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { collect, failure, range, transfer } from '../../backends/rpc/fixtures.js';
import { type Handler, inTurns, proxyTo, serve } from '../../rough-network/gateway.js';
import { eventually } from '../../support/eventually.js';
import { key } from '../../support/keys.js';
import { HandMinedNetwork } from './hand-mined.js';
import type { NeoGo } from './neo-go.js';

const limits = { MaxTraceableBlocks: 60, MaxValidUntilBlockIncrement: 20 };
const network = new HandMinedNetwork({ ...limits, Genesis: { TimePerBlock: '100ms', ...limits } });
let full: NeoGo, pruning: NeoGo, direct: RpcClient;

beforeAll(async () => {
  full = await network.addNode();
  pruning = await network.addNode({ RemoveUntraceableBlocks: true, GarbageCollectionPeriod: 100 });
  direct = new RpcClient(full.url);
  await network.mine(1);
  await deliverToBoth();
});
afterAll(() => Promise.all([direct?.close(), network.close()]));

const deliverToBoth = () => Promise.all([network.deliver(full), network.deliver(pruning)]);
const pay = (payee: number, amount = 100n) => transfer(full.committee.scriptHash, key(payee).address, amount);

async function actorBehind(handler: Handler, sdk = { Actor, RpcClient }) {
  const proxy = await serve(handler);
  const rpc = new sdk.RpcClient(proxy.url, { magic: full.magic, pollInterval: 20 });
  onTestFinished(async () => void (await Promise.all([rpc.close(), proxy.close()])));
  return new sdk.Actor(rpc, full.committee);
}

const takingTurns = (...nodes: NeoGo[]) => inTurns(...nodes.map(({ url }) => proxyTo(url)));

async function signed(work) {
  const actor = new Actor(direct, full.committee);
  return actor.sign(await actor.prepare(work));
}

test('one node is stuck before the block, and the other is past the last one: both outcomes are true', async () => {
  const [mined, lost] = [await signed(pay(1)), await signed(pay(2))];
  await network.mine(15, [mined]);
  await network.deliver(full);
  for (const order of [takingTurns(full, pruning), takingTurns(pruning, full), takingTurns(pruning, pruning, full)]) {
    const actor = await actorBehind(order);
    expect(await actor.rpc.waitForTransaction(hashTransaction(mined), mined)).toMatchObject({ blockIndex: 2 });
    expect((await actor.settle(mined)).notifications).toHaveLength(1);
    expect((await failure(actor.settle(lost))).code).toBe('TRANSACTION_EXPIRED');
  }
  const alone = await actorBehind(takingTurns(pruning));
  expect((await failure(alone.settle(mined, { timeout: 500 }))).code).toMatch(/TIMEOUT|SEND_UNCONFIRMED/);
  await deliverToBoth();
});

test("a lagging node's refusal of what is mined is no proof, and its wait ends once it has caught up", async () => {
  await network.mine(15);
  await network.deliver(full);
  const transaction = await signed(pay(3));
  await network.mine(1, [transaction]);
  const actor = await actorBehind(takingTurns(pruning));
  const unconfirmed = { code: 'SEND_UNCONFIRMED', cause: { code: 'RPC_EXPIRED_TRANSACTION' } };
  expect(await failure(actor.submit(transaction))).toMatchObject(unconfirmed);
  const settling = actor.settle(transaction);
  await deliverToBoth();
  expect((await settling).blockIndex).toBe(network.height);
});

test('a node that restarts with an empty pool is sent the transaction again', async () => {
  const actor = await actorBehind(takingTurns(pruning));
  const sent = await actor.send(pay(4));
  await pruning.stop();
  await pruning.launch();
  expect(await pruning.call('getrawmempool')).toEqual([]);
  const waiting = sent.wait();
  await vi.waitUntil(async () => (await pruning.call('getrawmempool')).includes(sent.hash), 60_000);
  await network.mine(1, [sent.transaction]);
  await deliverToBoth();
  expect((await waiting).state).toBe('HALT');
});

test("another process finds a mined replacement in a real node's blocks", async () => {
  const [original, bystander] = [await signed(pay(5)), await signed(pay(6))];
  const replacement = await new Actor(direct, full.committee).replace(original, pay(5, 7n));
  await network.mine(2);
  await network.mine(15, [bystander, replacement.transaction]);
  await deliverToBoth();
  vi.resetModules();
  const restarted = await actorBehind(takingTurns(full, pruning), await import('@org/neo-sdk'));
  const replaced = { code: 'TRANSACTION_REPLACED', replacedBy: replacement.hash };
  expect(await failure(restarted.settle(original))).toMatchObject(replaced);
  expect((await failure(restarted.replace(original, pay(5, 7n)))).code).toBe('ALREADY_MINED');
});

test('a watcher behind a node that lags by 12 blocks gets each deposit once', async () => {
  const from = network.height + 1;
  for (const amount of range(1, 13)) {
    await network.mine(1, [await signed([pay(7, BigInt(amount)), pay(7, BigInt(amount))])]);
    await network.deliver(full);
  }
  const { rpc } = await actorBehind(takingTurns(full, pruning));
  const filter = { contract: GAS, eventName: 'Transfer', parameters: [null, hash160(key(7).address)] };
  const first = await collect(rpc.watchNotifications({ ...filter, from }), 7);
  const rest = await collect(rpc.watchNotifications({ ...filter, from, after: first[6].position }), 17);
  const amounts = [...first, ...rest].map(({ state }) => Number(asInteger(state[2])));
  expect(amounts).toEqual(range(1, 13).flatMap((amount) => [amount, amount]));
  await deliverToBoth();
});

test('a watch leaves a stuck node for the next URL', async () => {
  await network.mine(1);
  await network.deliver(full);
  await using rpc = new RpcClient([pruning.url, full.url], { magic: full.magic, pollInterval: 20 });
  const [block] = await collect(rpc.watchBlocks({ from: network.height }), 1);
  expect(block.index).toBe(network.height);
  await deliverToBoth();
});

test('a node that has pruned the block cannot tell, and beside one that keeps it both outcomes are known', async () => {
  const [mined, lost] = [await signed(pay(8)), await signed(pay(9))];
  const hash = hashTransaction(mined);
  await network.mine(1, [mined]);
  const blockIndex = network.height;
  // neo-go removes a block only once the batch of 2,000 headers after it is on disk.
  await network.mine(2010 - network.height);
  await deliverToBoth();
  await eventually(() =>
    pruning.call('gettransactionheight', hash).then(
      () => expect.fail('It is still there.'),
      () => true,
    ),
  );

  const alone = await actorBehind(takingTurns(pruning));
  expect(await failure(alone.submit(mined))).toMatchObject({ code: 'SEND_UNCONFIRMED', hash });
  expect(await failure(alone.settle(mined))).toMatchObject({ code: 'OUTCOME_UNKNOWN', hash });
  const beside = await actorBehind(takingTurns(pruning, full));
  expect(await beside.settle(mined)).toMatchObject({ blockIndex, state: 'HALT' });
  expect((await failure(beside.settle(lost))).code).toBe('TRANSACTION_EXPIRED');

  const deposits = { from: blockIndex, contract: GAS, parameters: [null, key(8).address] };
  expect((await failure(collect(alone.rpc.watchNotifications(deposits), 1))).code).toBe('BLOCK_UNAVAILABLE');
  expect(await collect(beside.rpc.watchNotifications(deposits), 1)).toMatchObject([{ container: hash }]);
});
