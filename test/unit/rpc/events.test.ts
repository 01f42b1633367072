import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { NetworkError, RpcClient } from '@org/neo-sdk';
import { WebSocket } from 'ws';
import { afterEach, expect, test, vi } from 'vitest';
import { standardRpcError } from '../../../src/core/rpc/errors.js';
import { openSocket } from '../../../src/rpc/websocket/portable.js';
import { collect, failure, range } from '../../backends/rpc/fixtures.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { skipBackoff } from '../../support/skip-backoff.js';
import { fakeNode, reply, scripted, version } from './fake-node.js';

afterEach(() => void vi.useRealTimers().unstubAllGlobals());

const executed = (gas) => ({
  container: `0x${'ab'.repeat(32)}`,
  trigger: 'Application',
  vmstate: 'HALT',
  gasconsumed: gas,
});

/** A transport whose connections the test holds. `answer` gives the result of a call on one. */
function connectable(answer: (method: string) => unknown = () => '0') {
  const connections = [];
  const transport = {
    request: async (method) => (method === 'getversion' ? version() : 7),
    async connect(listener) {
      const connection = { listener, request: vi.fn(async (method) => answer(method)), close: vi.fn(async () => {}) };
      return connections[connections.push(connection) - 1];
    },
  };
  return { rpc: new RpcClient(transport), connections };
}

test('a dropped socket is reopened with the same filter, and the gap is reported', async () => {
  const node = await fakeNode((request, end) => {
    end(reply(request, '0'));
    end(JSON.stringify({ method: 'transaction_executed', params: [executed(node.requests.length)] }));
  });
  await using rpc = new RpcClient(node.webSocketUrl);
  const onMissed = vi.fn();
  const gas = [];
  for await (const { gasConsumed } of await rpc.subscribe('transaction_executed', { state: 'HALT' }, { onMissed })) {
    if (gas.push(gasConsumed) === 3) break;
    for (const socket of node.sockets) socket.terminate();
  }
  expect(gas).toEqual([1n, 2n, 3n]);
  expect(node.requests.map(({ params }) => params)).toEqual(Array(3).fill(['transaction_executed', { state: 'HALT' }]));
  await eventually(() => expect(node.sockets.size).toBe(0));
  expect(onMissed.mock.calls.length).toBeGreaterThan(0);
});

test("the node's event_missed is passed on, and throwing there ends the subscription after what it holds", async () => {
  const { rpc, connections } = connectable();
  const gap = new Error('gap');
  const subscription = await rpc.subscribe(
    'transaction_executed',
    {},
    {
      onMissed() {
        throw gap;
      },
    },
  );
  connections[0].listener.onEvent('transaction_executed', [executed(1)]);
  connections[0].listener.onEvent('event_missed', []);
  const reader = subscription[Symbol.asyncIterator]();
  expect((await reader.next()).value.gasConsumed).toBe(1n);
  expect(await failure(reader.next())).toBe(gap);
  await eventually(() => expect(connections[0].close).toHaveBeenCalled());
});

test('an event that cannot be read ends its subscription with the cause', async () => {
  const { rpc, connections } = connectable();
  const subscription = await rpc.subscribe('block_added');
  connections[0].listener.onEvent('block_added', [{ version: 'new' }]);
  await expect(collect(subscription)).rejects.toThrow('Cannot read an event of block_added at version');
});

test('a connection that goes silent is replaced, and closing leaves no timer', async () => {
  vi.useFakeTimers();
  const { rpc, connections } = connectable((method) => (method === 'subscribe' ? '0' : new Promise(() => {})));
  const onMissed = vi.fn();
  await rpc.subscribe('block_added', {}, { onMissed });
  await vi.advanceTimersByTimeAsync(26_000);
  expect(connections.map(({ close }) => close.mock.calls.length)).toEqual([1, 0]);
  expect(onMissed).toHaveBeenCalledOnce();
  await rpc.close();
  expect([vi.getTimerCount(), connections[1].close.mock.calls.length]).toEqual([0, 1]);
});

test('a subscription that cannot start rejects, and is not tried again', async () => {
  vi.useFakeTimers();
  const connect = vi.fn(() => Promise.reject(new NetworkError('down')));
  const rpc = new RpcClient({ request: async () => null, connect });
  await expect(rpc.subscribe('block_added')).rejects.toThrow('down');
  await vi.advanceTimersByTimeAsync(60_000);
  expect([connect.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
});

test('a watch polls when the node refuses to announce its blocks', async () => {
  vi.useFakeTimers();
  let count = 1;
  const request = async (method) => (method === 'getversion' ? version() : count);
  const refusing = { request: () => Promise.reject(standardRpcError('RPC_INTERNAL_ERROR')), close: async () => {} };
  const heights = collect(new RpcClient({ request, connect: async () => refusing }).watchHeight(), 2);
  await vi.advanceTimersByTimeAsync(100);
  count = 2;
  await vi.advanceTimersByTimeAsync(100);
  expect([await heights, vi.getTimerCount()]).toEqual([[0, 1], 0]);
});

test('many watches share one poll', async () => {
  vi.useFakeTimers();
  const getblockcount = vi.fn(() => 5);
  const rpc = scripted({ getblockcount }, { pollInterval: 100 });
  const watches = range(0, 50).map(() => collect(rpc.watchHeight()));
  await vi.advanceTimersByTimeAsync(50);
  getblockcount.mockClear();
  await vi.advanceTimersByTimeAsync(1000);
  expect(getblockcount).toHaveBeenCalledTimes(10);
  await rpc.close();
  expect(await Promise.all(watches)).toEqual(Array(50).fill([4]));
  expect(vi.getTimerCount()).toBe(0);
});

test('a slow reader holds back the fetching', async () => {
  const event = { ...executed(1), contract: `0x${'cd'.repeat(20)}`, eventname: 'Tick' };
  const getblocknotifications = vi.fn(() => ({ application: [event] }));
  const rpc = scripted({ getblockcount: 1_000_000, getblocknotifications });
  for await (const { blockIndex } of rpc.watchNotifications({ from: 0 })) {
    await new Promise((resolve) => setImmediate(resolve));
    expect(getblocknotifications.mock.calls.length).toBeLessThanOrEqual(blockIndex + 128);
    if (blockIndex === 400) break;
  }
});

test('a block that the node has pruned ends the watch; one that it has yet to get back is waited for', async () => {
  skipBackoff();
  const unknown = () => Promise.reject(standardRpcError('RPC_UNKNOWN_BLOCK'));
  const pruned = scripted({ getblockcount: 100, getblocknotifications: unknown });
  expect((await failure(collect(pruned.watchNotifications({ from: 3 })))).code).toBe('BLOCK_UNAVAILABLE');

  let asked = 0;
  const event = { ...executed(1), contract: `0x${'cd'.repeat(20)}`, eventname: 'Tick' };
  const restarted = scripted({
    getblockcount: () => (asked === 0 ? 4 : 1),
    getblocknotifications: () => (++asked <= 3 ? unknown() : { application: [event] }),
  });
  expect(await collect(restarted.watchNotifications({ from: 3 }), 1)).toMatchObject([{ blockIndex: 3 }]);
});

test('a watch of a node that never answered fails', async () => {
  await using rpc = new RpcClient(`ws://127.0.0.1:${await freePort()}`, { retries: 0 });
  await expect(collect(rpc.watchBlocks())).rejects.toThrow(/Cannot reach .* at the path \/ws/);
});

test("the browser's socket opens, carries text and bytes, and keeps to the size limit", async () => {
  vi.stubGlobal('WebSocket', WebSocket);
  const node = await fakeNode((_, end, { socket }) => [
    end('text'),
    socket.send(Uint8Array.of(1)),
    end('far too long'),
  ]);
  const heard = [];
  const onOpen = () => socket.send('{}');
  const record = (item) => void heard.push(item);
  const socket = await openSocket(
    node.webSocketUrl,
    { headers: {}, maxMessageBytes: 4 },
    { onOpen, onMessage: record, onEnd: record },
  );
  await eventually(() => expect(heard).toMatchObject(['text', Uint8Array.of(1), { tooLarge: true }]));
  socket.destroy();
  await eventually(() => expect(node.sockets.size).toBe(0));
});

test('after close(), nothing keeps the process alive', async () => {
  const results = { getversion: version(), getblockcount: 5, subscribe: '0' };
  const node = await fakeNode(
    (request, end) => request.method in results && end(reply(request, results[request.method])),
  );
  const program = `
    import { RpcClient } from './src/rpc/index.ts';
    for (const url of ${JSON.stringify([node.url, node.webSocketUrl])}) {
      const rpc = new RpcClient(url, { timeout: 600000, pollInterval: 600000 });
      if (url.startsWith('ws')) await rpc.subscribe('block_added');
      const heights = rpc.watchHeight()[Symbol.asyncIterator]();
      await heights.next();
      const pending = [heights.next(), rpc.request('hang'), rpc.waitForTransaction('${'ab'.repeat(32)}', { timeout: 600000 })];
      const ended = Promise.allSettled(pending);
      await rpc.getBlockCount();
      await rpc.close();
      console.log((await ended).map(({ reason }) => reason?.code).join());
    }`;
  const running = promisify(execFile)(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', program], {
    timeout: 50_000,
  });
  expect((await running).stdout).toBe(',CLOSED,CLOSED\n,CLOSED,CLOSED\n');
});
