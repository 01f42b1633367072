import { Actor, GAS, RpcClient, asInteger, hash160, hashBlock, hashTransaction } from '@org/neo-sdk';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { startChain } from '../chain.js';
import { ONE_GAS, collect, deployProbe, failure, range, startChainWithHistory, transfer } from './fixtures.js';

let chain, rpc: RpcClient, alice, bob, probe;

beforeAll(async () => {
  chain = await startChain();
  [alice, bob] = chain.accounts;
  rpc = new RpcClient(chain.webSocketUrl);
  probe = await deployProbe(rpc, alice);
});
afterAll(async () => {
  await rpc.close();
  await chain.close();
});

async function run(signers, work, options?) {
  const sent = await new Actor(rpc, signers).send(work, options);
  return { ...sent, receipt: await sent.wait().catch((error) => error.receipt) };
}

describe('subscriptions', () => {
  test('blocks and headers, by height and primary', async () => {
    const since = (await rpc.getBlockCount()) + 20;
    const blocks = await rpc.subscribe('block_added', { since, primary: 0 });
    const headers = await rpc.subscribe('header_of_added_block', { since, till: since + 1000 });
    const [first, second] = await collect(blocks, 2);
    expect(first.index).toBeGreaterThanOrEqual(since);
    expect([first, second]).toEqual([await rpc.getBlock(first.index), await rpc.getBlock(first.index + 1)]);
    const [header] = await collect(headers, 1);
    expect(header.index).toBeGreaterThanOrEqual(since);
    expect(hashBlock(header)).toBe(await rpc.getBlockHash(header.index));
  });

  test('transactions and the memory pool: filters on one connection keep apart', async () => {
    const [ofAlice, ofBob, signedByBob, pool, removed] = await Promise.all([
      rpc.subscribe('transaction_added', { sender: alice.address }),
      rpc.subscribe('transaction_added', { sender: bob.scriptHash }),
      rpc.subscribe('transaction_added', { signer: bob.address }),
      rpc.subscribe('mempool_event', { sender: bob.address }),
      rpc.subscribe('mempool_event', { signer: bob.address, type: 'removed' }),
    ]);
    const sent = [];
    for (const signers of [[alice], [alice, bob], [bob]])
      sent.push((await run(signers, probe.call('echo', 1))).transaction);
    expect(await collect(ofAlice, 2)).toEqual([sent[0], sent[1]]);
    expect(await collect(ofBob, 1)).toEqual([sent[2]]);
    expect(await collect(signedByBob, 2)).toEqual([sent[1], sent[2]]);
    expect(await collect(pool, 2)).toEqual(['added', 'removed'].map((type) => ({ type, transaction: sent[2] })));
    expect(await collect(removed, 1)).toEqual([{ type: 'removed', transaction: sent[1] }]);
  });

  test.each([
    ['that saves invocations', startChain],
    ['that need not', startChainWithHistory],
  ])('notifications, by contract, name and each kind of parameter, on a node %s', async (_, start) => {
    const own = await start();
    onTestFinished(() => own.close());
    await using client = new RpcClient(own.webSocketUrl);
    const [sender] = own.accounts;
    const { hash: contract, call } = await deployProbe(client, sender);
    const values = [1n, Uint8Array.of(1), true, 'one', hash160(bob.address)];
    const subscribe = (filter) => client.subscribe('notification_from_execution', filter);
    const all = await subscribe({ contract, parameters: [null] });
    const each = await Promise.all(values.map((value) => subscribe({ eventName: 'Ping', parameters: [value] })));
    const actor = new Actor(client, sender);
    await failure((await actor.send([call('ping', 1), call('assertFalse')], { systemFee: ONE_GAS })).wait());
    const { hash, notifications } = await (await actor.send(values.map((value) => call('ping', value)))).wait();
    const events = notifications.map((event) => ({ ...event, container: hash }));
    expect(await collect(all, 5)).toEqual(events);
    expect((await Promise.all(each.map((picked) => collect(picked, 1)))).flat()).toEqual(events);
  });

  test('executions, by state and container', async () => {
    const actor = new Actor(rpc, alice);
    const signed = await actor.sign(await actor.prepare(probe.call('echo', 5)));
    const faults = await rpc.subscribe('transaction_executed', { state: 'FAULT' });
    const own = await rpc.subscribe('transaction_executed', { container: hashTransaction(signed) });
    const sent = await actor.submit(signed);
    const faulted = await run(bob, probe.call('assertFalse'), { systemFee: ONE_GAS });
    expect(await collect(own, 1)).toMatchObject([{ container: sent.hash, stack: [{ type: 'Integer', value: 5n }] }]);
    expect(await collect(faults, 1)).toMatchObject([{ container: faulted.hash, exception: faulted.receipt.exception }]);
  });

  test('one that nobody reads ends at its bound, and blocks no reply', async () => {
    const unread = await rpc.subscribe('notification_from_execution', { contract: probe.hash }, { bufferSize: 3 });
    const read = await rpc.subscribe('notification_from_execution', { contract: probe.hash });
    await run(
      alice,
      range(0, 50).map((value) => probe.call('ping', value)),
    );
    expect(await collect(read, 50)).toHaveLength(50);
    const kept = [];
    const error = await failure(
      (async () => {
        for await (const { state } of unread) kept.push(asInteger(state[0]));
      })(),
    );
    expect([error.code, ...kept]).toEqual(['SUBSCRIPTION_OVERFLOW', 0n, 1n, 2n]);
  });

  test('leaving frees the place on the node, which has only 16', async () => {
    await using rpc = new RpcClient(chain.webSocketUrl);
    await rpc.subscribe('block_added');
    for (const since of range(0, 40)) await (await rpc.subscribe('block_added', { since })).close();
    const results = await Promise.allSettled(range(0, 16).map((since) => rpc.subscribe('block_added', { since })));
    expect(results.map(({ reason }) => reason?.name)).toEqual([...range(0, 15).map(() => undefined), 'RpcError']);
  });

  test('a signal ends one with an error, and closing the client ends it quietly', async () => {
    const client = new RpcClient(chain.webSocketUrl);
    const controller = new AbortController();
    const cancelled = failure(collect(await client.subscribe('transaction_added', {}, { signal: controller.signal })));
    const ended = collect(await client.subscribe('transaction_added'));
    controller.abort();
    expect((await cancelled).code).toBe('ABORTED');
    await client.close();
    expect(await ended).toEqual([]);
    expect((await failure(client.subscribe('block_added'))).code).toBe('CLOSED');
  });
});

describe.each(['a WebSocket', 'polling', 'a node without getblocknotifications'])('watching by %s', (way) => {
  let client: RpcClient;
  const lacking = {
    request: async (method, params) => {
      if (method === 'getblocknotifications') throw standardRpcError('RPC_METHOD_NOT_FOUND');
      return rpc.request(method, params);
    },
  };
  beforeAll(
    () => void (client = new RpcClient({ 'a WebSocket': chain.webSocketUrl, polling: chain.url }[way] ?? lacking)),
  );
  afterAll(() => client.close());

  test('blocks come once and in order, from the past into the future', async () => {
    const count = await client.getBlockCount();
    const from = Math.max(0, count - 20);
    const blocks = await collect(client.watchBlocks({ from }), count + 3 - from);
    expect(blocks.map(({ index }) => index)).toEqual(range(from, count + 3));
    const [next] = await collect(client.watchBlocks(), 1);
    expect(next.index).toBeGreaterThanOrEqual(count + 3);
  });

  test('notifications likewise, without those of a faulted transaction', async () => {
    const past = await run(alice, [probe.call('ping', 1), probe.call('ping', 2)]);
    const watching = collect(client.watchNotifications({ from: past.receipt.blockIndex, contract: probe.hash }), 3);
    await run(alice, [probe.call('ping', 99), probe.call('assertFalse')], { systemFee: ONE_GAS });
    const future = await run(alice, probe.call('ping', 3));
    expect(
      (await watching).map(({ state, blockIndex, container }) => [asInteger(state[0]), blockIndex, container]),
    ).toEqual([
      [1n, past.receipt.blockIndex, past.hash],
      [2n, past.receipt.blockIndex, past.hash],
      [3n, future.receipt.blockIndex, future.hash],
    ]);
  });

  test("a block's own events surround those of its transactions", async () => {
    const { hash, receipt } = await run(alice, transfer(alice.address, bob.address, 1n));
    const block = await client.getBlockHash(receipt.blockIndex);
    const events = await collect(client.watchNotifications({ from: receipt.blockIndex, contract: GAS }), 4);
    expect(events.map(({ container }) => container)).toEqual([block, block, hash, block]);
  });
});
