import { GAS, RpcClient, asInteger, hashBlock } from '@org/neo-sdk';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { collect, failure, range } from '../../backends/rpc/fixtures.js';
import { csharpNode } from '../../rough-network/csharp-node.js';
import { type Handler, errorReply, inTurns, jsonRpc } from '../../rough-network/gateway.js';
import { scripted, version } from './fake-node.js';
import { clientOf, inFakeTime, partOf, pause, startChain } from './scene.js';

const indexes = (blocks) => blocks.map(({ index }) => index);
const amounts = (events) => events.map(({ state }) => asInteger(state[2]));
const behind = (chain, blocks) => jsonRpc(partOf(chain.transport, (height) => height - blocks));
const atHeight = (height: () => number, results = {}) =>
  jsonRpc({ request: async (method) => ({ getversion: version(), ...results })[method] ?? height() + 1 });
/** Without a mock chain's own field of the version, which makes a watch ask for the version at every block. */
const likeNeoGo = ({ transport }) =>
  jsonRpc({
    async request(method, params) {
      const result = await transport.request(method, params);
      if (method === 'getversion') delete result.mockchain;
      return result;
    },
  });

describe('nodes at different heights behind one URL', () => {
  test.each([3, 60])('a watch waits for one that is %i blocks behind', async (lag) => {
    const { chain } = await startChain();
    await chain.mine(70);
    const [ahead, lagging] = [jsonRpc(chain.transport), behind(chain, lag)];
    // For 20 seconds, only the question of the height reaches the node that is ahead.
    const luckTurns = Date.now() + 20_000;
    const isLucky = (body) => JSON.parse(body).method === 'getblockcount' || Date.now() > luckTurns;
    const { rpc } = clientOf((body) => (isLucky(body) ? ahead : lagging)(body));
    expect(indexes(await inFakeTime(() => collect(rpc.watchBlocks({ from: 2 }), 70)))).toEqual(range(2, 72));
  });

  test('the height never goes back, and is asked for once an interval', async () => {
    const backends = [10, 9].map((height) => atHeight(() => height));
    const { rpc, posts } = clientOf(inTurns(...backends), { pollInterval: 1000 });
    const heights = [];
    const watch = async () => {
      for await (const height of rpc.watchHeight({ timeout: 3500 })) heights.push(height);
    };
    await failure(inFakeTime(watch));
    expect(heights).toEqual([10]);
    expect(posts[0].filter((body) => body.includes('getblockcount'))).toHaveLength(4);
  });

  test('old blocks come from the node that still has them, behind one URL or the next', async () => {
    const { chain } = await startChain();
    await chain.mine(30);
    const [pruned, whole] = [partOf(chain.transport, (height) => height, 20), chain.transport].map(jsonRpc);
    const clients = [clientOf(inTurns(pruned, pruned, pruned, pruned, whole)), clientOf([pruned, whole])];
    const read = ({ rpc }) => collect(rpc.watchBlocks({ from: 0 }), 30).then(indexes);
    expect(await inFakeTime(() => Promise.all(clients.map(read)))).toEqual([range(0, 30), range(0, 30)]);
  });
});

describe('a node that answers but gets no blocks', () => {
  test('is left for the next URL', async () => {
    let height = 5;
    const { rpc } = clientOf([atHeight(() => 5), atHeight(() => height)]);
    const growing = () => pause(3000).then(() => (height = 6));
    expect(await inFakeTime(() => (growing(), collect(rpc.watchHeight(), 2)))).toEqual([5, 6]);
  });

  test('is reported when there is no other, and throwing there ends the watch', async () => {
    const onError = ({ code }) => expect.fail(code);
    const { rpc } = clientOf(atHeight(() => 5));
    await expect(inFakeTime(() => collect(rpc.watchHeight({ onError })), 6000)).rejects.toThrow('NODE_STALLED');
  });
});

describe('a node that gets blocks but is far behind', () => {
  const growingFrom = (height) => () => height++;

  test('is left for the next URL', async () => {
    const { rpc } = clientOf([atHeight(growingFrom(0)), atHeight(growingFrom(1000))]);
    expect((await inFakeTime(() => collect(rpc.watchHeight(), 5))).at(-1)).toBeGreaterThan(1000);
  });

  test('is reported when there is no other', async () => {
    const codes = new Set();
    const { rpc } = clientOf(atHeight(growingFrom(0), { getblockheadercount: 9000 }), { pollInterval: 1000 });
    await inFakeTime(() => collect(rpc.watchHeight({ onError: ({ code }) => codes.add(code) }), 100));
    expect([...codes]).toEqual(['NODE_BEHIND']);
  });
});

describe('positions', () => {
  test('tell equal events apart, and are the same on either node and under any filter', async () => {
    const { chain, rpc, pay, toBob } = await startChain();
    const { blockIndex: from } = await pay(5n, 5n);
    const events = await collect(rpc.watchNotifications({ from, ...toBob }), 2);
    expect(events.map(({ position }) => position)).toEqual(['0000000002-1-00000000', '0000000002-1-00000001']);
    expect(await collect(new RpcClient(csharpNode(chain.transport)).watchNotifications({ from, ...toBob }), 2)).toEqual(
      events,
    );
    // The fee is burnt and paid to the validator before the transaction, and the committee is paid after it.
    const all = await collect(rpc.watchNotifications({ from }), 5);
    expect(all.slice(2, 4)).toEqual(events);
    expect(all.map(({ position }) => position.slice(11))).toEqual(
      ['0-0', '0-1', '1-0', '1-1', '2-0'].map((short) => short.replace('-', '-0000000')),
    );
  });

  test('a watcher that is stopped six times credits each of 80 deposits once', async () => {
    const { rpc, pay, toBob } = await startChain();
    for (const block of range(0, 8)) await pay(...range(0, 10).map((at) => BigInt(10 * block + at)));
    const credited = [];
    let after;
    for (const count of [7, 13, 1, 19, 10, 5, 25]) {
      const onProgress = ({ position }) => void (after = position);
      const events = await collect(rpc.watchNotifications({ ...toBob, from: 2, after, onProgress }), count);
      credited.push(...amounts(events));
      after = events.at(-1).position;
    }
    expect(credited).toEqual(range(0, 80).map(BigInt));
  });

  test('progress is reported over quiet blocks, only once their events are handled, and resumes after them', async () => {
    const { chain, rpc, pay, toBob } = await startChain();
    await pay(1n);
    await chain.mine(50);
    const log = [];
    const controller = new AbortController();
    const onProgress = async ({ blockIndex, position }) => {
      log.push(position);
      if (blockIndex === 52) controller.abort();
    };
    const watch = async () => {
      const options = { ...toBob, from: 2, onProgress, signal: controller.signal };
      for await (const { position } of rpc.watchNotifications(options)) log.push(position);
    };
    expect((await failure(watch())).code).toBe('ABORTED');
    expect([log[0], log]).toEqual(['0000000002-1-00000000', log.toSorted()]);
    await pay(2n);
    expect(amounts(await collect(rpc.watchNotifications({ ...toBob, after: log.at(-1) }), 1))).toEqual([2n]);
  });

  test('a watch of new blocks reports where it starts', async () => {
    const { rpc } = await startChain();
    const onProgress = (progress) => Promise.reject(progress);
    expect(await failure(collect(rpc.watchNotifications({ onProgress })))).toMatchObject({ blockIndex: 1 });
  });

  test.each(['12', '9999999999-1-00000000', '0000000002-4-00000000', null, 5])('after: %j is refused', (after) => {
    expect(() => scripted({}).watchNotifications({ after })).toThrow('after must be the position');
  });
});

test('an address or a hash in a filter matches that account', async () => {
  const { rpc, alice, bob, pay } = await startChain();
  const { blockIndex } = await pay(5n);
  for (const [to, found] of [
    [bob.address, [5n]],
    [bob.scriptHash, [5n]],
    [alice.address, []],
  ]) {
    const { application } = await rpc.getBlockNotifications(blockIndex, { contract: GAS, parameters: [null, to] });
    expect(amounts(application)).toEqual(found);
  }
});

test('a C# node without its plugin for logs is named as such, unless another behind the URL has it', async () => {
  const { chain, pay, toBob } = await startChain();
  await pay(5n);
  const [bare, whole] = [csharpNode(chain.transport, { plugins: [] }), csharpNode(chain.transport)].map(jsonRpc);
  const watch = (handler) => collect(clientOf(handler).rpc.watchNotifications({ from: 2, ...toBob }), 1);
  await inFakeTime(async () => {
    expect(await failure(watch(bare))).toMatchObject({
      code: 'RPC_METHOD_NOT_FOUND',
      data: expect.stringContaining('ApplicationLogs'),
    });
    expect(amounts(await watch(inTurns(bare, bare, whole)))).toEqual([5n]);
  });
});

test("an empty answer in place of a block's events loses none", async () => {
  const { chain, pay, toBob } = await startChain();
  for (const amount of [1n, 2n, 3n]) await pay(amount);
  const request = async (method, params) =>
    method === 'getblocknotifications' && params[0] === 3 ? {} : chain.transport.request(method, params);
  const events = await collect(new RpcClient({ request }).watchNotifications({ from: 2, ...toBob }), 2);
  expect(amounts(events)).toEqual([1n, 2n]);
});

test.each([true, false])(
  'a watch gives no event of a network that its URL comes to serve (batches: %s)',
  async (takesBatches) => {
    const [own, other] = [await startChain({ magic: 111 }), await startChain({ magic: 222 })];
    for (const { pay } of [own, other, other]) await pay(5n);
    const url = { node: likeNeoGo(own.chain) };
    const gateway = async (body) => (takesBatches || body[0] !== '[' ? url.node(body) : { status: 400, body: '' });
    const { rpc } = clientOf(gateway, { magic: 111, pollInterval: 10 });
    const events = rpc.watchNotifications({ from: 2, ...own.toBob })[Symbol.asyncIterator]();
    expect((await events.next()).value.blockIndex).toBe(2);
    url.node = likeNeoGo(other.chain);
    await expect(events.next()).rejects.toMatchObject({ code: 'WRONG_NETWORK' });
  },
);

describe('catching up', () => {
  const event = { container: `0x${'ab'.repeat(32)}`, contract: GAS, eventname: 'Tick' };
  const chainOf = (application = [event]) => atHeight(() => 2000, { getblocknotifications: { application } });
  const blocksOf = async (rpc, count) =>
    (await inFakeTime(() => collect(rpc.watchNotifications({ from: 0 }), count), 600_000)).map((it) => it.blockIndex);
  const sizeOf = (body) => [JSON.parse(body)].flat().length;

  test('takes many blocks in one request', async () => {
    const { rpc, posts } = clientOf(chainOf());
    expect(await blocksOf(rpc, 2000)).toEqual(range(0, 2000));
    expect(posts[0].length).toBeLessThan(100);
  });

  test.each<[string, Handler]>([
    ['with an error', async () => errorReply(200, null, -32600, 'Batches are not allowed')],
    ['with a status', async () => ({ status: 400, body: '' })],
    ['as too many calls', async () => errorReply(429, null, -32005, 'Limit exceeded')],
  ])('goes on when a gateway refuses batches %s', async (_, refuse) => {
    const { rpc, posts } = clientOf((body) => (sizeOf(body) > 1 ? refuse(body) : chainOf()(body)));
    expect(await blocksOf(rpc, 500)).toEqual(range(0, 500));
    expect(posts[0].length).toBeLessThan(900);
  });

  test('slows to a limit of 20 calls a second', async () => {
    const spent = new Map();
    let refused = 0;
    const { rpc } = clientOf(async (body) => {
      const second = Math.floor(Date.now() / 1000);
      const total = (spent.get(second) ?? 0) + sizeOf(body);
      if (total > 20) return (refused++, { status: 429, body: '', headers: { 'retry-after': '1' } });
      spent.set(second, total);
      return chainOf()(body);
    });
    expect(await blocksOf(rpc, 400)).toEqual(range(0, 400));
    expect(refused).toBeLessThan(100);
  });

  test('fetches fewer blocks ahead when they are heavy', async () => {
    const heavy = { ...event, state: { type: 'Array', value: [{ type: 'ByteString', value: 'AAAA'.repeat(1e5) }] } };
    const getblocknotifications = vi.fn(() => ({ application: [heavy] }));
    await collect(scripted({ getblockcount: 1000, getblocknotifications }).watchNotifications({ from: 0 }), 30);
    expect(getblocknotifications.mock.calls.length).toBeLessThanOrEqual(30 + 8);
  });
});

describe.each(['in process', 'over HTTP', 'over a socket'])("a mock chain's revert, %s", (way) => {
  async function start() {
    const scene = await startChain();
    const { url, webSocketUrl } = await scene.chain.listen();
    const target = { 'in process': scene.chain.transport, 'over HTTP': url, 'over a socket': webSocketUrl }[way];
    const watcher = new RpcClient(target, { pollInterval: 10 });
    onTestFinished(() => watcher.close());
    return { ...scene, watcher, snapshot: scene.chain.snapshot() };
  }
  const reader = (watch) => {
    const items = watch[Symbol.asyncIterator]();
    return async () => (await items.next()).value;
  };

  test('is followed by heights and blocks', async () => {
    const { chain, rpc, pay, watcher, snapshot } = await start();
    await chain.mine(3);
    const onError = vi.fn();
    const [height, block] = [watcher.watchHeight(), watcher.watchBlocks({ from: 4, onError })].map(reader);
    expect([await height(), (await block()).index]).toEqual([4, 4]);
    await chain.revert(snapshot);
    expect(await height()).toBe(1);
    await pay(1n);
    expect(hashBlock(await block())).toBe(await rpc.getBlockHash(2));
    expect(onError).not.toHaveBeenCalled();
  });

  test('is followed by events, though the chain is as high as before when it is next seen', async () => {
    const { chain, pay, toBob, watcher, snapshot } = await start();
    const event = reader(watcher.watchNotifications({ from: 2, ...toBob }));
    for (const amount of [1n, 2n, 3n]) {
      await pay(amount);
      expect(amounts([await event()])).toEqual([amount]);
      await chain.revert(snapshot);
    }
  });
});
