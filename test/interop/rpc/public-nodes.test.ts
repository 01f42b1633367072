import { Actor, GAS, RpcClient, asInteger } from '@org/neo-sdk';
import { afterAll, expect, test } from 'vitest';
import { ONE_GAS, collect, deployProbe, range, transfer } from '../../backends/rpc/fixtures.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { inTurns, jsonRpc, proxyTo, serve } from '../../rough-network/gateway.js';
import { NeoGo } from '../nodes/neo-go.js';

// Sessions are as neo-go has them unless told otherwise, except that they last a second.
const settings = { rpc: { SessionEnabled: true, SessionPoolSize: 20, SessionLifetime: '1s' } };
const [node, twin] = await Promise.all(
  [1, 2].map(() => NeoGo.start({ ...settings, application: { SaveInvocations: false } })),
);
const [rpc, twinRpc] = [node, twin].map(({ url }) => new RpcClient(url));
afterAll(() => Promise.all([rpc, twinRpc, node, twin].map((each) => each.close())));
const [alice, bob] = node.accounts;

async function fill(client: RpcClient) {
  const probe = await deployProbe(client, alice);
  await (await new Actor(client, alice).send(probe.call('fill', 1, 251), { systemFee: 10n * ONE_GAS })).wait();
  return probe.call('values');
}
const [values] = await Promise.all([rpc, twinRpc].map(fill));
const numbers = (items) => items.map((item) => Number(asInteger(item))).sort((left, right) => left - right);

test('an iterator is whole when its reader outlasts the session', async () => {
  const items = [];
  for await (const item of rpc.iterate(values)) {
    if (items.push(item) === 50) await new Promise((resolve) => setTimeout(resolve, 2000));
  }
  expect(numbers(items)).toEqual(range(1, 251));
});

test('30 iterators at once are whole, though the node has 20 sessions', async () => {
  const lists = await Promise.all(range(0, 30).map(() => collect(rpc.iterate(values))));
  expect(lists.map(numbers)).toEqual(Array(30).fill(range(1, 251)));
});

test('an iterator is whole with two nodes behind one URL', async () => {
  await using balancer = await serve(inTurns(proxyTo(node.url), proxyTo(twin.url), proxyTo(twin.url)));
  await using client = new RpcClient(balancer.url);
  expect(numbers(await collect(client.iterate(values)))).toEqual(range(1, 251));
});

test("events have the same positions in the node's lists and in its logs, over HTTP and a socket", async () => {
  const payment = transfer(alice.address, bob.address, 5n);
  const { blockIndex } = await (await new Actor(rpc, alice).send([payment, payment])).wait();
  await using logsOnly = await serve(jsonRpc(csharpNode(rpc)));
  const watched = [];
  for (const url of [node.url, node.webSocketUrl, logsOnly.url]) {
    await using client = new RpcClient(url, { magic: node.magic });
    const events = [];
    for await (const event of client.watchNotifications({ from: 0 })) {
      if (event.blockIndex > blockIndex) break;
      events.push(event);
    }
    watched.push(events);
  }
  expect(watched.slice(1)).toEqual([watched[0], watched[0]]);
  const filter = { from: blockIndex, contract: GAS, parameters: [alice.address, bob.address] };
  const [first, second] = await collect(rpc.watchNotifications(filter), 2);
  expect(watched[0]).toEqual(expect.arrayContaining([first, second]));
  expect(await collect(rpc.watchNotifications({ ...filter, after: first.position }), 1)).toEqual([second]);
});

test('an account is asked for by its hash, and its history has both ends of a span', async () => {
  const { blockIndex } = await (await new Actor(rpc, alice).send(transfer(alice.address, bob.address, 77n))).wait();
  const time = Number((await rpc.getBlockHeader(blockIndex)).timestamp);
  expect(await collect(rpc.getNep17Transfers(bob.address, { since: time, until: time }))).toMatchObject([
    { amount: 77n, counterparty: alice.scriptHash },
  ]);
});
