import { inspect } from 'node:util';
import { RpcClient } from '@org/neo-sdk';
import { describe, expect, test } from 'vitest';
import { RPC_ERRORS } from '../../../src/core/rpc/errors.js';
import { failure, range } from '../../backends/rpc/fixtures.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { fakeNode, reply, version } from './fake-node.js';

const counting = (count, network = 5) =>
  fakeNode((request, end) => end(reply(request, request.method === 'getversion' ? version({}, { network }) : count)));

describe.each(['url', 'webSocketUrl'])('over the %s', (target) => {
  test('calls share a connection', async () => {
    const node = await counting(7);
    await using rpc = new RpcClient(` ${node[target]}\n`);
    for (let call = 0; call < 20; call++) expect(await rpc.getBlockCount()).toBe(7);
    // `fetch` may open a second one while the first is being handed back.
    expect(node.connections).toBeLessThanOrEqual(2);
  });

  test('2^53 + 1 as a JSON number is exact', async () => {
    const node = await fakeNode(({ id }, end) => end(`{"id":${id},"result":9007199254740993}`));
    await using rpc = new RpcClient(node[target]);
    expect(await rpc.getBlockSysFee(1)).toBe(2n ** 53n + 1n);
  });

  test('each standard error has its own code, and is not retried', async () => {
    const node = await fakeNode(({ id, params: [code] }, end) =>
      end(JSON.stringify({ id, error: { code, message: 'No', data: 'why' } })),
    );
    await using rpc = new RpcClient(node[target]);
    for (const [code, [rpcCode]] of Object.entries(RPC_ERRORS)) {
      expect(await failure(rpc.request('fail', [rpcCode]))).toMatchObject({
        name: 'RpcError',
        code,
        rpcCode,
        data: 'why',
      });
    }
    expect(node.requests).toHaveLength(Object.keys(RPC_ERRORS).length);
  });

  test('a silent node: the timeouts, a signal and close each end a call', async () => {
    const node = await fakeNode(() => {});
    await using hasty = new RpcClient(node[target], { timeout: 50 });
    expect((await failure(hasty.getBlockCount())).message).toMatch(
      /^The call getblockcount to .* timed out after 50 ms/,
    );
    expect((await failure(hasty.getBlockCount({ timeout: 120 }))).message).toContain('after 120 ms');
    const rpc = new RpcClient(node[target]);
    expect((await failure(rpc.getBlockCount({ signal: AbortSignal.timeout(20) }))).code).toBe('ABORTED');
    const pending = range(0, 20).map(() => failure(rpc.getBlockCount()));
    await rpc.close();
    for (const call of [...pending, failure(rpc.getBlockCount())]) expect((await call).code).toBe('CLOSED');
  });

  test('a reply above the limit is refused, and the client goes on', async () => {
    const node = await fakeNode((request, end) => end(reply(request, 'x'.repeat(request.params[0]))));
    await using rpc = new RpcClient(node[target], { maxReplyBytes: 1000 });
    expect((await failure(rpc.request('fill', [1000]))).code).toBe('REPLY_TOO_LARGE');
    expect(await rpc.request('fill', [900])).toHaveLength(900);
  });

  test('credentials go in a header, and show in no error or log', async () => {
    const node = await fakeNode((_, end) => end('<html>'));
    const url = `${node[target].replace('//', '//me:SECRET%40@')}/SECRET?key=SECRET`;
    await using rpc = new RpcClient(url, { headers: { 'X-Key': 'SECRET' } });
    const error = await failure(rpc.getBlockCount());
    expect(error.message).toContain('it is HTML or XML, not JSON');
    expect(node.headers[0]).toMatchObject({ authorization: `Basic ${btoa('me:SECRET@')}`, 'x-key': 'SECRET' });
    await using dead = new RpcClient(url.replace(/:\d+\//, `:${await freePort()}/`), { retries: 0 });
    const unreachable = await failure(dead.getBlockCount());
    expect(unreachable.message).toMatch(/^Cannot reach .*ECONNREFUSED/);
    expect(inspect([error, unreachable, rpc], { depth: 20 }) + JSON.stringify(rpc)).not.toContain('SECRET');
  });
});

describe('HTTP', () => {
  const failing = (times, status, headers = {}, body = '<html>Oops</html>') =>
    fakeNode((request, end, { response }) =>
      times-- > 0 ? response.writeHead(status, headers).end(body) : end(reply(request, 7)),
    );

  test.each([408, 429, 502, 503])('status %i is retried', async (status) => {
    const node = await failing(2, status);
    expect(await new RpcClient(node.url).getBlockCount()).toBe(7);
    expect(node.requests).toHaveLength(3);
  });

  test.each([
    [502, {}, 2],
    [404, {}, 1],
    [307, { location: '/elsewhere' }, 1],
    [429, { 'retry-after': '60' }, 1],
  ])('status %i with %o names the cause after %i requests', async (status, headers, requests) => {
    const node = await failing(Infinity, status, headers);
    const error = await failure(new RpcClient(node.url, { retries: 1 }).getBlockCount());
    expect(error).toMatchObject({
      name: 'HttpError',
      status,
      message: expect.stringContaining(`${status} and an HTML page`),
    });
    expect(node.requests).toHaveLength(requests);
  });

  test('a JSON-RPC error under an HTTP error status is the JSON-RPC error', async () => {
    const node = await failing(1, 500, {}, '{"id":null,"error":{"code":-32700,"message":"Parse error"}}');
    expect((await failure(new RpcClient(node.url).getBlockCount())).code).toBe('RPC_PARSE_ERROR');
  });

  test.each([
    ['', 'it is empty'],
    ['{"id":1,"resu', 'ends too early'],
    ['{"status":"ok"}', 'Is it a Neo node?'],
    ['{"id":99,"result":1}', 'Is it a Neo node?'],
    ['{"id":1,"result":"many"}', 'Cannot read the reply to getblockcount: expected an integer'],
  ])('the reply %j says: %s', async (body, message) => {
    const node = await fakeNode((_, end) => end(body));
    await expect(new RpcClient(node.url).getBlockCount()).rejects.toThrow(message);
  });

  test('a reply without end is cut off at the default limit', async () => {
    const chunk = Buffer.alloc(1 << 20, '[');
    const node = await fakeNode((_, __, { response }) => {
      const pump = () => response.write(chunk, (error) => error || pump());
      pump();
    });
    await expect(new RpcClient(node.url, { timeout: 50_000 }).getBlockCount()).rejects.toThrow('above 33554432 bytes');
  });

  test('batches hold at most 100 calls; replies come in any order, and each call fails alone', async () => {
    const answer = ({ id, params: [value] }) =>
      value === 3 ? { id, error: { code: -101, message: 'No' } } : { id, result: value };
    const node = await fakeNode((requests, end) => end(JSON.stringify(requests.map(answer).reverse())));
    const rpc = new RpcClient(node.url, { batch: true });
    const controller = new AbortController();
    const calls = range(0, 250).map((value) =>
      rpc.request('echo', [value], value === 5 ? { signal: controller.signal } : {}),
    );
    queueMicrotask(() => controller.abort());
    const results = await Promise.all(calls.map((call) => call.catch(({ code }) => code)));
    expect(results).toEqual(range(0, 250).with(3, 'RPC_UNKNOWN_BLOCK').with(5, 'ABORTED'));
    expect(node.requests.map(({ length }) => length).sort()).toEqual([100, 100, 50]);
  });
});

describe('WebSocket', () => {
  test('the node closes mid-request: pending calls reject, and the next one reconnects', async () => {
    const node = await fakeNode((request, end, { socket }) => {
      if (request.method === 'drop') socket.terminate();
      if (request.method === 'getblockcount') end(reply(request, 7));
    });
    await using rpc = new RpcClient(node.webSocketUrl);
    const errors = await Promise.all([rpc.request('hang'), rpc.request('drop')].map(failure));
    expect(errors.map(({ code }) => code)).toEqual(['CONNECTION_LOST', 'CONNECTION_LOST']);
    expect(await rpc.getBlockCount()).toBe(7);
    await rpc.close();
    await eventually(() => expect(node.sockets.size).toBe(0));
  });
});

describe('failover', () => {
  test('it moves on from a dead or silent node, and stays with the one that answers', async () => {
    const [silent, good] = await Promise.all([fakeNode(() => {}), counting(7)]);
    await using rpc = new RpcClient([`http://127.0.0.1:${await freePort()}`, silent.url, good.webSocketUrl], {
      timeout: 1500,
    });
    for (let call = 0; call < 3; call++) expect(await rpc.getBlockCount()).toBe(7);
    expect(silent.requests).toHaveLength(1);
    expect(good.requests.map(({ method }) => method)).toEqual(['getversion', ...Array(3).fill('getblockcount')]);
  });

  test('a node of another network is asked nothing but its version', async () => {
    const [foreign, good] = await Promise.all([counting(1, 6), counting(7)]);
    expect(await new RpcClient([foreign.url, good.url], { magic: 5 }).getBlockCount()).toBe(7);
    expect(foreign.requests.map(({ method }) => method)).toEqual(['getversion']);
  });

  test('when all fail, the error tells of each', async () => {
    const html = await fakeNode((_, end) => end('<html>'));
    const error = await failure(
      new RpcClient([`http://127.0.0.1:${await freePort()}`, html.url], { retries: 1 }).getBlockCount(),
    );
    expect(error.message).toMatch(/^No node answered\. Cannot reach .* HTML/);
    expect(error.cause.errors).toHaveLength(2);
  });

  test('traverseiterator is never asked twice', async () => {
    const node = await fakeNode((_, __, { response }) => response.destroy());
    expect((await failure(new RpcClient(node.url).traverseIterator('session', 'id', 5))).code).toBe('NETWORK');
    expect(node.requests).toHaveLength(1);
  });
});

test.each([
  ['localhost:10332', {}, 'must start with http://'],
  ['SECRET', {}, 'must start with http://'],
  [[], {}, 'at least one URL'],
  [undefined, {}, 'needs a URL'],
  ['http://127.0.0.1:1', { timeout: '10s' }, 'timeout must be'],
  ['http://127.0.0.1:1', { retries: -1 }, 'retries must be'],
  ['http://127.0.0.1:1', { headers: { key: 'SECRET\nmore' } }, 'one line'],
])('new RpcClient(%j, %j) is refused', (target, options, message) => {
  expect(() => new RpcClient(target, options)).toThrow(message);
  expect(() => new RpcClient(target, options)).not.toThrow('SECRET');
});
