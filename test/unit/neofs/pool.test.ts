import { setTimeout as sleep } from 'node:timers/promises';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { NetworkError } from '@org/neo-sdk';
import { collectBytes } from '@org/neo-sdk/neofs';
import { formatEndpoint, parseEndpoint } from '../../../src/neofs/client/endpoint.js';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { eventually } from '../../support/eventually.js';
import { freePort } from '../../support/free-port.js';
import { closedLater, connectTo, openNode, serve, startNetwork } from './network.js';
import { digestOf, payloadOf, streamOf } from './payloads.js';
import { eachBody, spyOn, tampering } from './transports.js';

const MIB = 1024 * 1024;
const large = payloadOf(5 * MIB);

let node, fs, container, address;
beforeAll(async () => {
  ({ node, fs, container } = await startNetwork('in process', { maxObjectSize: 2 * MIB }));
  address = await fs.objects.put(container, large);
});

/** A door to the one node, which can be shut. */
function door(inner = node.transport) {
  const spy = spyOn(inner);
  const state = { ...spy, isShut: false };
  const guard =
    (name) =>
    (...args) => {
      if (!state.isShut) return spy.transport[name](...args);
      const refusal = () => Promise.reject(new NetworkError('The door is shut.'));
      return name === 'serverStream' ? { [Symbol.asyncIterator]: () => ({ next: refusal }) } : refusal();
    };
  state.transport = Object.fromEntries(['unary', 'serverStream', 'clientStream'].map((name) => [name, guard(name)]));
  return state;
}
const inOrder = (doors, options = {}) =>
  connectTo({ endpoints: doors.map(({ transport }, priority) => ({ transport, priority })), ...options });
const healthOf = (client) => client.network.health().map(({ healthy }) => healthy);

describe('endpoints', () => {
  test.each([
    ['grpc://node.example:8080', 'grpc://node.example:8080'],
    [' GRPCS://node.example/\n', 'grpcs://node.example:443'],
    ['127.0.0.1:8080', 'grpc://127.0.0.1:8080'],
    ['[::1]:8080', 'grpc://[::1]:8080'],
    ['/dns4/node.example/tcp/8082/tls', 'grpcs://node.example:8082'],
    ['/ip6/::1/tcp/8080', 'grpc://[::1]:8080'],
  ])('%j is %s', (text, url) => expect(formatEndpoint(parseEndpoint(text))).toBe(url));

  test.each([
    '',
    'node.example',
    'https://a:1',
    'a:0',
    'a:65536',
    'grpc://a:1/path',
    '/ip4/1.2.3.4/udp/1',
    '[:::]:1',
    5,
    null,
  ])('%j is refused', (text) =>
    expect(() => parseEndpoint(text)).toThrow(expect.objectContaining({ code: 'INVALID_ENDPOINT' })),
  );

  test('a password in one is not shown', () => {
    expect(() => parseEndpoint('grpc://me:hunter2@a:1')).toThrow(/^(?!.*hunter2)/);
  });

  test.each([
    {},
    { endpoints: [] },
    { endpoints: 'a:1' },
    { transport: 'a:1' },
    { endpoints: [{ url: 'a:1', weight: 0 }] },
  ])('the options %j are refused', (options) =>
    expect(connectTo(options)).rejects.toMatchObject({ code: 'INVALID_INPUT' }),
  );

  test('connecting fails with the name of each node that is down, unless one is up', async () => {
    const down = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
    const error = await connectTo({ endpoints: down }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(NetworkError);
    for (const endpoint of down) expect(error.message).toContain(endpoint);
    const client = await connectTo({ endpoints: [...down, { url: (await serve(node.transport)).url, priority: 2 }] });
    expect(healthOf(client)).toEqual([false, false, true]);
  });
});

test('calls follow the weights within the best priority', async () => {
  const doors = [door(), door(), door()];
  const settings = [{ weight: 3 }, {}, { priority: 2, weight: 100 }];
  const client = await connectTo({
    endpoints: doors.map(({ transport }, index) => ({ transport, ...settings[index] })),
  });
  for (let count = 0; count < 20; count++) await client.objects.head(address);
  expect(doors.map(({ sent }) => sent(METHODS.headObject).length)).toEqual([15, 5, 0]);
});

test('a node that fails is set aside, and used again once a health check finds it', async () => {
  const [first, second] = [door(), door()];
  const client = await inOrder([first, second], { healthCheckInterval: 30 });
  first.isShut = true;
  await client.objects.head(address);
  expect(healthOf(client)).toEqual([false, true]);
  first.isShut = false;
  await eventually(() => expect(healthOf(client)).toEqual([true, true]));
  await client.objects.head(address);
  expect([first, second].map(({ sent }) => sent(METHODS.headObject).length)).toEqual([1, 1]);
});

test.each([
  ['OBJECT_REMOVED', false, true],
  ['NODE_INTERNAL', false, true],
  ['NODE_BUSY', true, true],
  ['NODE_UNDER_MAINTENANCE', true, false],
])('after many %s: another node is asked: %s; the first is still healthy: %s', async (status, movesOn, healthy) => {
  const client = await inOrder([door(), door()]);
  for (let count = 0; count < (healthy ? 30 : 1); count++) {
    node.injectFault({ method: 'object.head', status });
    const outcome = await client.objects.head(address).catch((error) => error);
    expect(outcome).toMatchObject(movesOn ? { size: large.length } : { code: status });
  }
  expect(healthOf(client)).toEqual([healthy, true]);
});

test('a lone node that restarts is used again at once', async () => {
  const path = await mkdtemp(join(tmpdir(), 'neo-sdk-pool-'));
  closedLater({ close: () => rm(path, { recursive: true }) });
  const port = await freePort();
  const before = await openNode({ path });
  const client = await connectTo({ endpoints: [await before.listen({ port })], sessionVersion: 1, retries: 0 });
  const id = await client.containers.create({ policy: 'REP 1' });
  const stored = await client.objects.put(id, payloadOf(5), { slicing: 'node' });
  await before.close();
  for (let count = 0; count < 3; count++)
    await expect(client.objects.head(stored)).rejects.toBeInstanceOf(NetworkError);
  await (await openNode({ path })).listen({ port });
  expect(await client.objects.getBytes(stored)).toEqual(payloadOf(5));
  expect(await client.objects.getBytes(await client.objects.put(id, payloadOf(6), { slicing: 'node' }))).toEqual(
    payloadOf(6),
  );
  expect(healthOf(client)).toEqual([true]);
});

describe('a download that loses its node', () => {
  const rangesAskedOf = ({ sent }) =>
    sent(METHODS.getObject).map((bytes) => openRequest(METHODS.getObject, bytes).body.range);

  test.each([{ disconnect: true }, { delay: Infinity }])('to %o goes on from its byte on another', async (fault) => {
    const [first, second] = [door(), door()];
    const client = await inOrder([first, second], { messageTimeout: 1500 });
    node.injectFault({ method: 'object.get', afterMessages: 2, ...fault });
    const chunks = [];
    for await (const chunk of (await client.objects.get(address)).payload) chunks.push(chunk);
    expect(digestOf(Buffer.concat(chunks))).toEqual(digestOf(large));
    const offset = BigInt(chunks[0].length);
    expect([rangesAskedOf(first), rangesAskedOf(second)]).toEqual([
      [undefined],
      [{ offset, length: BigInt(large.length) - offset }],
    ]);
  });

  test('is still verified', async () => {
    const corrupt = eachBody(({ chunk }) => ({ chunk: chunk.toReversed() }));
    const client = await inOrder([door(), door(tampering(node.transport, METHODS.getObject, corrupt))]);
    node.injectFault({ method: 'object.get', afterMessages: 2, disconnect: true });
    await expect(client.objects.getBytes(address)).rejects.toMatchObject({ code: 'PAYLOAD_MISMATCH' });
  });

  test('survives a gRPC server that dies, and a lone node that keeps dropping it', async () => {
    async function* thenHang(bodies) {
      for await (const body of bodies) {
        yield body;
        if (body.chunk) await new Promise(() => undefined);
      }
    }
    const dying = await serve(tampering(node.transport, METHODS.getObject, thenHang));
    const client = await connectTo({ endpoints: [dying.url, { url: (await serve(node.transport)).url, priority: 2 }] });
    expect(digestOf(await client.objects.getBytes(address, { onProgress: dying.close }))).toEqual(digestOf(large));

    const remove = node.injectFault({ method: 'object.get', afterMessages: 1, disconnect: true, times: Infinity });
    const rest = await collectBytes(fs.objects.range(address, { offset: 3, length: large.length - 3 }));
    remove();
    expect(digestOf(rest)).toEqual(digestOf(large.subarray(3)));
  });
});

test('a slow reader or source is not taken for a silent node', async () => {
  const client = await inOrder([door()], { messageTimeout: 1000 });
  async function* slow() {
    yield payloadOf(1);
    await sleep(1200);
  }
  async function readSlowly() {
    let received = 0;
    for await (const chunk of (await client.objects.get(address)).payload) {
      if (received === 0) await sleep(1200);
      received += chunk.length;
    }
  }
  await Promise.all([client.objects.put(container, slow(), { slicing: 'node' }), readSlowly()]);
  expect(healthOf(client)).toEqual([true]);
});

describe('a put that loses its node', () => {
  const breakOnce = () => node.injectFault({ method: 'object.put', afterMessages: 2, disconnect: true });

  test.each([
    ['a stream', 'client', () => streamOf(large, [MIB])],
    ['bytes', 'node', () => large],
  ])('moves %s sliced by the %s to another', async (_name, slicing, source) => {
    const client = await inOrder([door(), door()]);
    breakOnce();
    const stored = await client.objects.put(container, source(), { slicing });
    expect(digestOf(await fs.objects.getBytes(stored))).toEqual(digestOf(large));
    expect(healthOf(client)).toEqual([false, true]);
  });

  test('never replays a stream that was partly consumed', async () => {
    const second = door();
    const client = await inOrder([door(), second]);
    breakOnce();
    await expect(client.objects.put(container, streamOf(large, [MIB]), { slicing: 'node' })).rejects.toBeInstanceOf(
      NetworkError,
    );
    expect(second.sent(METHODS.putObject)).toEqual([]);
  });

  test("does not blame the node for its source's network", async () => {
    const client = await inOrder([door(), door()]);
    async function* source() {
      yield payloadOf(1);
      throw new NetworkError('The source broke.');
    }
    await expect(client.objects.put(container, source(), { slicing: 'node' })).rejects.toThrow('The source broke.');
    expect(healthOf(client)).toEqual([true, true]);
  });
});
