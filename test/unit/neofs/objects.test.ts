import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { collectBytes, formatObjectAddress } from '@org/neo-sdk/neofs';
import { openRequest } from '../../../src/neofs/model/envelope.js';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { ROUTES, alice, startNetwork } from './network.js';
import { digestOf, payloadOf, streamOf, toArray } from './payloads.js';
import { eachBody, spyOn, tampering } from './transports.js';

const MIB = 1024 * 1024;

describe.each(ROUTES)('objects %s', (route) => {
  let node, fs, connect, container;
  beforeAll(
    async () => void ({ node, fs, connect, container } = await startNetwork(route, { maxObjectSize: 2 * MIB })),
  );

  const newContainer = (policy = 'REP 1') => fs.containers.create({ policy });
  const everything = (id) => toArray(fs.objects.search(id, [{ key: '$Object:PHY' }]));

  test('an unknown size goes to a slicing node as 0, since it counts the stated size against the quota', async () => {
    const { transport, sent } = spyOn(node.transport);
    const { objects } = await connect({ through: transport });
    const address = await objects.put(container, Readable.from([payloadOf(9)]), { slicing: 'node' });
    expect(openRequest(METHODS.putObject, sent(METHODS.putObject)[0]).body.init.header.payloadLength).toBe(0n);
    expect(await objects.getBytes(address)).toEqual(payloadOf(9));
  });

  test.each([
    [0, [0]],
    [4, [4]],
    [5, [1, 4]],
    [8, [4, 4]],
  ])('with parts of 4 bytes, %i bytes are stored as %j', async (size, sizes) => {
    const small = await startNetwork(route, { maxObjectSize: 4 });
    for (const slicing of ['client', 'node']) {
      const id = await small.fs.containers.create({ policy: 'REP 1' });
      const address = await small.fs.objects.put(id, streamOf(payloadOf(size), [3]), { slicing });
      expect(await small.fs.objects.getBytes(address)).toEqual(payloadOf(size));
      const length = '$Object:payloadLength';
      const filters = [
        { key: length, gte: 0 },
        { key: '$Object:PHY' },
        { key: '$Object:objectType', equals: 'REGULAR' },
      ];
      const hits = await toArray(small.fs.objects.search(id, filters, { attributes: [length] }));
      expect(hits.map(({ attributes }) => Number(attributes.get(length)))).toEqual(sizes);
    }
  });

  const large = payloadOf(4 * MIB + 5);
  const sources = {
    bytes: () => large,
    'a Buffer': () => Buffer.from(large),
    'a Blob': () => new Blob([large]),
    'an array of chunks': () => [large.subarray(0, 1), new Uint8Array(0), large.subarray(1)],
    'a stream that reuses its buffer': () => streamOf(large, [1, 70_000, 1_500_000]),
    'a Node stream': () => Readable.from([large.subarray(0, 9), large.subarray(9)]),
    'a web stream': () => new Blob([large]).stream(),
  };
  test.each(Object.keys(sources).flatMap((name) => ['client', 'node'].map((slicing) => [name, slicing])))(
    'puts %s, sliced by the %s',
    async (name, slicing) => {
      const progress = [];
      const address = await fs.objects.put(container, sources[name](), {
        slicing,
        onProgress: (it) => progress.push(it.bytes),
      });
      expect(Object.keys(address)).toEqual(['container', 'object']);
      const { header, payload } = await fs.objects.get(address);
      expect(header).toMatchObject({ id: address.object, owner: alice.address, size: large.length, type: 'REGULAR' });
      expect([header.payloadHash, digestOf(await collectBytes(payload))]).toEqual([digestOf(large), digestOf(large)]);
      expect(progress.length).toBeGreaterThan(3);
      expect(progress).toEqual([...new Set(progress)].sort((left, right) => left - right));
      expect(progress.at(-1)).toBe(large.length);
    },
  );

  test('attributes keep their order and stay data', async () => {
    const pairs = [
      ['b', '1'],
      ['10', '2'],
      ['__proto__', '3'],
      ['名', '\ufeff😀'],
    ];
    const address = await fs.objects.put(container, payloadOf(1), { attributes: pairs });
    expect([...(await fs.objects.head(` ${formatObjectAddress(address)}\n`)).attributes]).toEqual(pairs);
  });

  test.each([
    ['text', 'hello', {}, /utf8ToBytes/],
    ['chunks of text', ['hello'], {}, /each chunk must be a Uint8Array/],
    ['an empty attribute', [], { attributes: { a: '' } }, /"a" is empty/],
    ['a number as an attribute', [], { attributes: { a: 1 } }, /must be a string, not 1/],
    ['half a character', [], { attributes: { a: '\ud83d' } }, /surrogate/],
    [
      'a repeated key',
      [],
      {
        attributes: [
          ['a', '1'],
          ['a', '2'],
        ],
      },
      /given twice/,
    ],
    ['a huge header', [], { attributes: { a: 'x'.repeat(16_384) } }, /NeoFS allows 16384/],
    ['a header too large for the last part', large, { attributes: { a: 'x'.repeat(15_950) } }, /NeoFS allows 16384/],
    ['a negative expiry', [], { expiresAt: -1 }, /not "-1"/],
    ['a part above the limit', [], { partSize: 3 * MIB }, /partSize/],
    ['a stream shorter than its size', [payloadOf(4)], { size: 5 }, /only 4/],
    ['a stream longer than its size', [payloadOf(6)], { size: 5, slicing: 'node' }, /has more/],
  ])('refuses %s and stores nothing', async (_name, source, options, message) => {
    const id = await newContainer();
    await expect(fs.objects.put(id, source, options)).rejects.toMatchObject({
      name: 'InvalidInputError',
      message: expect.stringMatching(message),
    });
    expect(await everything(id)).toEqual([]);
  });

  test.each(['client', 'node'])(
    "a source's failure reaches the caller, and no object appears (%s)",
    async (slicing) => {
      const id = await newContainer();
      const failure = new Error('the disk is gone');
      async function* source() {
        yield large;
        await sleep(50);
        throw failure;
      }
      await expect(fs.objects.put(id, source(), { slicing })).rejects.toMatchObject({ cause: failure });
      await sleep(100);
      expect(await toArray(fs.objects.search(id, [{ key: '$Object:ROOT' }]))).toEqual([]);
    },
  );

  test.each(['client', 'node'])('a put can be cancelled while its source hangs (%s)', async (slicing) => {
    const controller = new AbortController();
    async function* source() {
      yield large;
      await sleep(100);
      controller.abort();
      await new Promise(() => undefined);
    }
    const { signal } = controller;
    const id = await newContainer();
    await expect(fs.objects.put(id, source(), { slicing, signal })).rejects.toMatchObject({ code: 'ABORTED' });
    await sleep(200);
    expect(await toArray(fs.objects.search(id, [{ key: '$Object:ROOT' }]))).toEqual([]);
  });

  test.each(['client', 'node'])(
    'a stalled node holds an endless source back, which is then closed (%s)',
    async (slicing) => {
      const state = { read: 0, isClosed: false };
      async function* endless() {
        try {
          for (const chunk = payloadOf(MIB); ; state.read++) yield chunk;
        } finally {
          state.isClosed = true;
        }
      }
      const remove = node.injectFault({ method: 'object.put', delay: Infinity, afterMessages: 1, times: Infinity });
      await expect(fs.objects.put(container, endless(), { slicing, timeout: 1000 })).rejects.toMatchObject({
        code: 'TIMEOUT',
      });
      remove();
      // Two parts, or what the gRPC window and the server's queue take.
      expect(state.read).toBeLessThan(slicing === 'client' ? 6 : 64);
      await vi.waitFor(() => expect(state.isClosed).toBe(true), 20_000);
    },
  );

  test.each(['client', 'node'])('a denial after the first Put message is status 2048 (%s)', async (slicing) => {
    node.injectFault({ method: 'object.put', status: 2048, afterMessages: 1 });
    await expect(fs.objects.put(container, streamOf(large, [MIB]), { slicing })).rejects.toMatchObject({
      code: 'ACCESS_DENIED',
      status: 2048,
    });
  });

  test('a put with too few copies is marked incomplete', async () => {
    const status = new NeoFsError('INCOMPLETE');
    const through = tampering(
      node.transport,
      METHODS.putObject,
      eachBody((body) => ({ ...body, status })),
    );
    const stored = await (await connect({ through })).objects.put(container, payloadOf(3));
    expect(stored.incomplete).toBe(true);
    expect(await fs.objects.getBytes(stored)).toEqual(payloadOf(3));
  });

  test('an erasure-coded container is sliced by the node without being asked, and can be patched', async () => {
    const id = await newContainer('EC 2/1');
    await expect(fs.objects.put(id, payloadOf(9), { slicing: 'client' })).rejects.toBeInstanceOf(NeoFsError);
    const address = await fs.objects.put(id, payloadOf(9), { attributes: { a: 'b' } });
    const patched = await fs.objects.patch(address, { edits: [{ offset: 0, length: 4 }] });
    expect(await fs.objects.getBytes(patched)).toEqual(payloadOf(9).subarray(4));
    await fs.objects.lock(patched, { expiresAt: 1000 });
  });

  test('delete removes an object; a lock prevents that, and expiry, until it ends', async () => {
    const network = await startNetwork(route);
    const { objects } = network.fs;
    const put = (expiresAt) => objects.put(network.container, payloadOf(5, expiresAt), { expiresAt });
    const [gone, expiring, locked] = [await put(500), await put(100), await put(50)];
    const tombstone = await objects.delete(gone);
    expect((await objects.head(tombstone)).type).toBe('TOMBSTONE');
    await expect(objects.get(gone)).rejects.toMatchObject({ code: 'OBJECT_REMOVED', status: 2052 });
    await objects.lock(locked, { expiresAt: 100 });
    await expect(objects.delete(locked)).rejects.toMatchObject({ code: 'OBJECT_LOCKED' });

    await network.node.advanceEpoch(100 - Number(network.node.epoch));
    for (const address of [expiring, locked]) expect(await objects.getBytes(address)).toHaveLength(5);
    await network.node.advanceEpoch();
    for (const address of [expiring, locked])
      await expect(objects.head(address)).rejects.toMatchObject({ status: 2049 });
  });

  test('a payload is read once, can be left early, and can be closed unread', async () => {
    const address = await fs.objects.put(container, large);
    const first = await fs.objects.get(address);
    for await (const chunk of first.payload) if (chunk.length > 0) break;
    await expect(collectBytes(first.payload)).rejects.toThrow('only once');
    const second = await fs.objects.get(address);
    await second.close();
    await expect(collectBytes(second.payload)).rejects.toMatchObject({ code: 'CLOSED' });
  });

  test('a payload left unread for a while is still there', async () => {
    const address = await fs.objects.put(container, large);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
    try {
      const { payload } = await fs.objects.get(address);
      await vi.advanceTimersByTimeAsync(11_000);
      expect(digestOf(await collectBytes(payload))).toEqual(digestOf(large));
    } finally {
      vi.useRealTimers();
    }
  });

  test('closing the client ends its calls, and refuses new ones', async () => {
    const client = await connect();
    const address = await fs.objects.put(container, payloadOf(1));
    const remove = node.injectFault({ method: 'object.head', delay: Infinity });
    const pending = client.objects.head(address).catch((error) => error);
    await sleep(20);
    await client.close();
    remove();
    expect(await pending).toMatchObject({ code: 'CLOSED' });
    await expect(client.network.info()).rejects.toMatchObject({ code: 'CLOSED' });
  });
});
