import { inspect } from 'node:util';
import { RpcClient, RpcError } from '@org/neo-sdk';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { mayHaveArrived } from '../../../src/rpc/transport/verdict.js';
import { collect, failure, range } from '../../backends/rpc/fixtures.js';
import { CSHARP_LIMITS, type Handler, errorReply, jsonRpc, serve } from '../../rough-network/gateway.js';
import { freePort } from '../../support/free-port.js';
import { fuzz } from '../../support/fuzz.js';
import { fakeNode, reply, version } from './fake-node.js';
import { clientOf, inFakeTime, pause } from './scene.js';

afterEach(() => void vi.unstubAllGlobals());

const node = (count = 7, network = () => 5) =>
  jsonRpc({ request: async (method) => (method === 'getversion' ? version({}, { network: network() }) : count) });
const first =
  (times: number, trouble: Handler, then = node()): Handler =>
  (body) =>
    times-- > 0 ? trouble(body) : then(body);
const rpcError = (status, code, headers?) => async (body) => ({
  ...errorReply(status, JSON.parse(body).id, code, 'No'),
  headers,
});
const hanging: Handler = () => new Promise(() => {});

const TROUBLES: [string, Handler][] = [
  ['an empty 200', async () => ({ status: 200, body: '' })],
  ['an HTML 200', async () => ({ status: 200, body: '<html>Checking your browser</html>' })],
  ['-32005', rpcError(200, -32005)],
  ['503 with -32603', rpcError(503, -32603)],
  ['a broken connection', async () => undefined],
];

describe.each(TROUBLES)('%s', (_, trouble) => {
  test('is ridden out by a call', async () => {
    expect(await inFakeTime(() => clientOf(first(2, trouble)).rpc.getBlockCount())).toBe(7);
  });

  test('leads to the next URL', async () => {
    expect(await clientOf([trouble, node()], { retries: 0 }).rpc.getBlockCount()).toBe(7);
  });

  test('does not end a watch, however long it lasts', async () => {
    const onError = vi.fn();
    const { rpc } = clientOf(first(2, node(7), first(30, trouble, node(9))));
    expect(await inFakeTime(() => collect(rpc.watchHeight({ onError }), 2), 600_000)).toEqual([6, 8]);
    expect(onError).toHaveBeenCalled();
  });
});

test("a node's internal error is tried on the next URL, and its verdict is not", async () => {
  const failing = (code) => first(1, node(), rpcError(200, code));
  expect(await clientOf([failing(-32603), node()]).rpc.getBlockCount()).toBe(7);
  const { rpc, posts } = clientOf([failing(-101), node()]);
  expect((await failure(rpc.getBlockCount())).code).toBe('RPC_UNKNOWN_BLOCK');
  expect(posts[1]).toEqual([]);
});

test("a URL that hangs gets only the client's timeout, though the call's is longer", async () => {
  const { rpc } = clientOf([hanging, node()], { timeout: 500 });
  expect(await inFakeTime(() => rpc.getBlockCount({ timeout: 4000 }))).toBe(7);
});

test("the last URL gets the rest of a call's timeout", async () => {
  const { rpc } = clientOf((body) => pause(2000).then(() => node()(body)), { timeout: 500 });
  expect(await inFakeTime(() => rpc.getBlockCount({ timeout: 4000 }))).toBe(7);
});

describe('pace', () => {
  test.each([
    ['seconds', { 'retry-after': '3' }],
    ['a date', { date: 'Wed, 21 Oct 2015 07:28:00 GMT', 'retry-after': 'Wed, 21 Oct 2015 07:28:03 GMT' }],
  ])('Retry-After in %s holds back every call', async (_, headers) => {
    const times = [];
    const limited = first(1, async () => ({ status: 429, body: '', headers }));
    const { rpc } = clientOf((body) => (times.push(Date.now()), limited(body)));
    await inFakeTime(() => Promise.all([rpc.getBlockCount(), pause(500).then(() => rpc.getBlockCount())]));
    expect(times.map((time) => time - times[0])).toEqual([0, 3000, 3000]);
  });

  test('during a long pause calls fail with no request, unless their timeout outlasts it', async () => {
    const { rpc, posts } = clientOf(first(1, rpcError(200, -32005, { 'retry-after': '60' })));
    await inFakeTime(async () => {
      for (const retryAfter of [60_000, 59_000]) {
        expect(await failure(rpc.getBlockCount())).toMatchObject({ name: 'HttpError', retryAfter });
        await pause(1000);
      }
      expect(posts[0]).toHaveLength(1);
      expect(await rpc.getBlockCount({ timeout: 90_000 })).toBe(7);
    });
  });

  test('200 calls at once all pass a limit of 50 a second, with few refused', async () => {
    const served = new Map();
    const { rpc, posts } = clientOf(async (body) => {
      await pause(20);
      const second = Math.floor(Date.now() / 1000);
      served.set(second, (served.get(second) ?? 0) + 1);
      return served.get(second) > 50 ? rpcError(200, -32005)(body) : node()(body);
    });
    const counts = await inFakeTime(() => Promise.all(range(0, 200).map(() => rpc.getBlockCount())));
    expect(counts).toEqual(Array(200).fill(7));
    expect(posts[0].length).toBeLessThan(300);
  });

  test('calls that wait for their turn fail together when the server is silent', async () => {
    const { rpc, posts } = clientOf(hanging, { timeout: 1000 });
    const errors = await inFakeTime(() => Promise.all(range(0, 200).map(() => failure(rpc.getBlockCount()))), 1500);
    expect([new Set(errors.map(({ code }) => code)), posts[0].length]).toEqual([new Set(['TIMEOUT']), 16]);
  });
});

describe("the C# node's limits", () => {
  test('500 calls at once keep within its 40 connections', async () => {
    await using server = await serve((body) => pause(2).then(() => node()(body)), CSHARP_LIMITS);
    await using rpc = new RpcClient(server.url, { retries: 0 });
    expect(await Promise.all(range(0, 500).map(() => rpc.getBlockCount()))).toEqual(Array(500).fill(7));
  });

  test('a batch keeps below its 1 MiB', async () => {
    await using server = await serve(node(), CSHARP_LIMITS);
    await using rpc = new RpcClient(server.url, { batch: true });
    const calls = range(0, 12).map(() => rpc.request('invokescript', ['A'.repeat(130_000)]));
    expect(await Promise.all(calls)).toEqual(Array(12).fill(7));
  });
});

describe('a pinned magic, on a URL that comes to serve another network', () => {
  test.each([
    ['getVersion', (rpc) => rpc.getVersion()],
    ['a relay', (rpc) => rpc.request('sendrawtransaction', [''])],
    ['a batch', (rpc) => rpc.requestBatch([{ method: 'getblockcount', params: [] }])],
    ['a read some seconds later', (rpc) => pause(11_000).then(() => rpc.getBlockCount())],
  ])('refuses %s', async (_, call) => {
    let network = 111;
    const { rpc, posts } = clientOf(
      node(7, () => network),
      { magic: 111 },
    );
    await rpc.getBlockCount();
    network = 222;
    expect((await failure(inFakeTime(() => call(rpc)))).code).toBe('WRONG_NETWORK');
    expect(posts[0].join()).not.toContain('sendrawtransaction');
  });
});

describe('whether a failed relay may have arrived', () => {
  const relay = (rpc) => failure(rpc.request('sendrawtransaction', ['']));

  test.each([
    ['a refusal', rpcError(200, -511), false],
    ['an internal error', rpcError(200, -32603), true],
    ['an exception of a C# node', rpcError(200, -2146233088), true],
    ['a refusal under a status of 504', rpcError(504, -511), true],
    ['a refusal after a 504', first(1, rpcError(504, -32603), rpcError(200, -511)), true],
    ['a refusal after a broken connection', first(1, async () => undefined, rpcError(200, -511)), true],
  ])('%s', async (_, handler, expected) => {
    expect(mayHaveArrived(await inFakeTime(() => relay(clientOf(handler).rpc)))).toBe(expected);
  });

  test('a port that is closed', async () => {
    await using rpc = new RpcClient(`http://127.0.0.1:${await freePort()}`, { retries: 0 });
    expect(mayHaveArrived(await relay(rpc))).toBe(false);
  });
});

describe('requestBatch', () => {
  const requests = [1, 2].map((value) => ({ method: 'echo', params: [value] }));
  const echo = async (_, [value]) => (value === 2 ? Promise.reject(new RpcError(-101, 'No')) : value);

  test('gives each result or error, over HTTP in one request, a socket or a transport', async () => {
    const http = clientOf(jsonRpc({ request: echo }));
    const socket = await fakeNode((request, end) =>
      end(request.params[0] === 2 ? errorReply(200, request.id, -101, 'No').body : reply(request, 1)),
    );
    await using overSocket = new RpcClient(socket.webSocketUrl);
    for (const rpc of [http.rpc, overSocket, new RpcClient({ request: echo })]) {
      expect(await rpc.requestBatch(requests)).toMatchObject([1, { code: 'RPC_UNKNOWN_BLOCK' }]);
    }
    expect([http.posts[0].length, socket.connections]).toEqual([1, 1]);
  });

  test.each([[Array(101).fill(requests[0])], [[{ method: 'echo' }]], [undefined]])('refuses bad input', async (bad) => {
    await expect(clientOf(node()).rpc.requestBatch(bad)).rejects.toThrow('at most 100 { method, params }');
  });

  fuzz('the reply to a batch', ['[{"id":1,"result":1},{"id":2,"error":{"code":-101,"message":"No"}}]'], (bytes) => {
    const fetch = async () => new Response(bytes);
    return new RpcClient('http://127.0.0.1:1', { fetch, retries: 0 }).requestBatch(requests);
  });
});

describe('fetch', () => {
  test('must be a function', () => {
    expect(() => new RpcClient('http://127.0.0.1:1', { fetch: 'yes' })).toThrow('fetch must be a function');
  });

  test('one that quotes the URL leaks no key', async () => {
    const fetch = (url) => Promise.reject(new Error(`request to ${url} failed`));
    const error = await failure(new RpcClient('http://127.0.0.1:1/SECRET', { fetch, retries: 0 }).getBlockCount());
    expect(error.message).toContain('request to http://127.0.0.1:1 failed');
    expect(inspect(error, { depth: 9 })).not.toContain('SECRET');
  });
});

describe("as in React Native, with no response.body and no signal's reason", () => {
  function start(handler: Handler, options = {}) {
    vi.stubGlobal('fetch', async (_, { body }) => {
      const reply = await handler(body);
      return { ok: true, status: 200, headers: new Headers(), text: async () => reply.body };
    });
    class Controller extends AbortController {
      constructor() {
        super();
        Object.defineProperty(this.signal, 'reason', { value: undefined });
      }
    }
    vi.stubGlobal('AbortController', Controller);
    return new RpcClient('http://127.0.0.1:1', options);
  }

  test('replies are read, within the limit', async () => {
    expect(await start(node()).getBlockCount()).toBe(7);
    expect((await failure(start(node(), { maxReplyBytes: 99 }).getVersion())).code).toBe('REPLY_TOO_LARGE');
  });

  test('close() ends a watch, and a timeout is a timeout', async () => {
    const rpc = start(node());
    expect((await failure(collect(rpc.watchHeight({ timeout: 20 })))).code).toBe('TIMEOUT');
    const heights = rpc.watchHeight()[Symbol.asyncIterator]();
    await heights.next();
    const next = heights.next();
    await rpc.close();
    expect((await next).done).toBe(true);
  });
});
