import { Actor, GAS, RpcClient, hash160, hashBlock } from '@org/neo-sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, range, transfer } from '../../backends/rpc/fixtures.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { key } from '../../support/keys.js';
import { NeoGo } from '../nodes/neo-go.js';

async function start(settings?) {
  const node = await NeoGo.start(settings);
  onTestFinished(() => node.close());
  return node;
}

test.each([
  ['SIGKILL', 'webSocketUrl'],
  ['SIGINT', 'webSocketUrl'],
  ['SIGKILL', 'url'],
] as const)('%s and a restart under watchBlocks on the %s lose and repeat nothing', async (signal, target) => {
  const node = await start();
  await using rpc = new RpcClient(node[target], { retries: 0 });
  const blocks = [];
  const errors = [];
  const watching = (async () => {
    for await (const block of rpc.watchBlocks({ from: 0, onError: ({ code }) => errors.push(code) }))
      blocks.push(block);
  })();
  const grow = (count) => eventually(() => expect(blocks.length).toBeGreaterThan(count));
  await grow(12);
  await node.stop(signal);
  await eventually(() => expect(errors.length).toBeGreaterThan(0));
  const before = blocks.length;
  await node.launch();
  await grow(before + 5);
  await rpc.close();
  await watching;
  expect(blocks.map(({ index }) => index)).toEqual(range(0, blocks.length));
  // A lone validator that is killed forgets its last blocks and makes others; then, and only then, the watch says so.
  const broken = blocks.some((block, index) => index > 0 && block.previousHash !== hashBlock(blocks[index - 1]));
  expect(errors.includes('CHAIN_CHANGED')).toBe(broken);
  if (signal === 'SIGINT') expect(broken).toBe(false);
});

test('a subscription comes back and says that it missed events; watchNotifications misses none', async () => {
  const node = await start();
  const [alice] = node.accounts;
  await using rpc = new RpcClient(node.webSocketUrl);
  await using direct = new RpcClient(node.url);
  const pay = async (amount) =>
    (await new Actor(direct, alice).send(transfer(alice.address, key(90).address, amount))).wait();
  const onMissed = vi.fn();
  const transactions = await rpc.subscribe('transaction_added', { sender: alice.address }, { onMissed });
  const filter = { contract: GAS, parameters: [null, hash160(key(90).address)] };
  const watching = collect(rpc.watchNotifications({ from: 0, ...filter }), 3);
  await pay(1n);
  await node.stop();
  await node.launch();
  await pay(2n);
  await eventually(() => expect(onMissed).toHaveBeenCalledOnce());
  const { hash } = await pay(3n);
  expect((await watching).map(({ state }) => state[2].value)).toEqual([1n, 2n, 3n]);
  const last = await direct.getRawTransaction(hash);
  for await (const { nonce } of transactions) if (nonce === last.nonce) break;
});

test('a list of URLs passes over a dead node and never uses one of another network', async () => {
  const [node, foreign] = await Promise.all([start(), start({ fund: false, protocol: { Magic: 7 } })]);
  const dead = `http://127.0.0.1:${await freePort()}`;
  await using rpc = new RpcClient([dead, node.webSocketUrl, foreign.url], { retries: 0 });
  expect((await rpc.getVersion()).protocol.network).toBe(node.magic);
  await node.stop();
  await expect(rpc.getBlockCount()).rejects.toThrow(`${foreign.url} is on network 7, not on network ${node.magic}`);
  await node.launch();
  expect((await rpc.getVersion()).protocol.network).toBe(node.magic);
});
