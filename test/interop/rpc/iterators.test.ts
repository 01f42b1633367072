import { Actor, RpcClient, asArray, asInteger } from '@org/neo-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { ONE_GAS, collect, deployProbe, failure, range } from '../../backends/rpc/fixtures.js';
import { NeoGo } from '../nodes/neo-go.js';

const TOKENS = range(1, 3001);
const sorted = (items) => items.map((item) => Number(asInteger(item))).sort((a, b) => a - b);

async function filledNode(settings) {
  const node = await NeoGo.start({ rpc: settings });
  const rpc = new RpcClient(node.url);
  onTestFinished(async () => void (await Promise.all([rpc.close(), node.close()])));
  const actor = new Actor(rpc, node.accounts[0]);
  const probe = await deployProbe(rpc, node.accounts[0]);
  await (await actor.send(probe.call('fill', 1, 3001), { systemFee: 100n * ONE_GAS })).wait();
  return { rpc, actor, probe };
}

test.each([
  ['sessions', { SessionEnabled: true }],
  ['sessions with small pages', { SessionEnabled: true, MaxIteratorResultItems: 30 }],
  ['values and an ID together', { SessionEnabled: true, SessionExpansionEnabled: true }],
  ['no sessions', { SessionEnabled: false }],
])('all 3,000 values are read with %s', async (_, settings) => {
  const { rpc, probe } = await filledNode({ ...settings, SessionPoolSize: 2 });
  expect(sorted(await collect(rpc.iterate(probe.call('values'))))).toEqual(TOKENS);
  // A pair takes three of the VM's 2,048 items, so a full page of them does not fit.
  const entries = await collect(rpc.iterate(probe.call('entries')));
  expect(sorted(entries.map((entry) => asArray(entry)[1]))).toEqual(TOKENS);
  // The node has two sessions, so any that is not freed soon shows.
  for (let round = 0; round < 4; round++) {
    expect(await collect(rpc.iterate(probe.call('values')), 1)).toHaveLength(1);
    expect((await rpc.read(probe.call('values'))).type).toBe('InteropInterface');
  }
});

test.each([
  ['says nothing of it', {}],
  ['names it, as a C# node does', { interface: 'IIterator', id: 'fcf7b800-192a-488b-95d3-c40ac7e30ef1' }],
])('all 3,000 are read from a node that neither keeps nor expands an iterator, and %s', async (_, naming) => {
  const { rpc, probe } = await filledNode({ SessionEnabled: false });
  const bare = (item) => (item.type === 'InteropInterface' ? { type: item.type, ...naming } : item);
  await using client = new RpcClient({
    async request(method, params) {
      const result = Object(await rpc.request(method, params));
      return method === 'invokescript' ? { ...result, stack: result.stack.map(bare) } : result;
    },
  });
  expect(sorted(await collect(client.iterate(probe.call('values'))))).toEqual(TOKENS);
});

test("without sessions, the node's GAS limit is an explicit truncation", async () => {
  const { rpc, probe } = await filledNode({ SessionEnabled: false, MaxGasInvoke: 15 });
  const error = await failure(collect(rpc.iterate(probe.call('values'))));
  expect(error.code).toBe('ITERATOR_TRUNCATED');
  expect(error.message).toMatch(/^Only 15\d\d of an iterator's values were read: .*GAS limit/i);
});

test('without sessions, a change between pages is an explicit truncation', async () => {
  const { rpc, actor, probe } = await filledNode({ SessionEnabled: false });
  const reading = async () => {
    for await (const item of rpc.iterate(probe.call('values'))) {
      if (asInteger(item) === 1n) await (await actor.send(probe.call('remove', Uint8Array.of(1)))).wait();
    }
  };
  expect((await failure(reading())).message).toContain('it changed meanwhile');
});
