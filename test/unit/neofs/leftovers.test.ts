import { beforeAll, describe, expect, test } from 'vitest';
import { NetworkError } from '@org/neo-sdk';
import { METHODS } from '../../../src/neofs/model/methods.js';
import { ROUTES, alice, bob, connectTo, startNetwork } from './network.js';
import { payloadOf, streamOf, toArray } from './payloads.js';
import { PART, payloadHolders } from './split-objects.js';
import { spyOn } from './transports.js';
import { eventually } from '../../support/eventually.js';

const MIB = 1024 * 1024;

async function* failingAfter(size) {
  yield payloadOf(size);
  throw new Error('the disk is gone');
}

describe.each(ROUTES)('an upload that fails, %s,', (route) => {
  let node, fs, connect;
  beforeAll(async () => void ({ node, fs, connect } = await startNetwork(route, { maxObjectSize: PART })));
  const newContainer = (basicAcl = 'private') => fs.containers.create({ policy: 'REP 1', basicAcl });

  test('has removed its parts when it rejects, and can be made again', async () => {
    const container = await newContainer();
    await expect(fs.objects.put(container, failingAfter(950))).rejects.toMatchObject({ code: 'SOURCE_FAILED' });
    expect(await payloadHolders(fs, container)).toEqual([]);
    expect(await fs.objects.getBytes(await fs.objects.put(container, payloadOf(950)))).toEqual(payloadOf(950));
  });

  test('has removed its parts when it was cancelled, and not those of an equal upload', async () => {
    const container = await newContainer();
    const controller = new AbortController();
    const onProgress = ({ bytes }) => bytes > 400 && controller.abort();
    const [cancelled, other] = await Promise.allSettled([
      fs.objects.put(container, payloadOf(950), { signal: controller.signal, onProgress }),
      fs.objects.put(container, payloadOf(950)),
    ]);
    expect(cancelled.reason).toMatchObject({ code: 'ABORTED' });
    expect(await payloadHolders(fs, container)).toHaveLength(10);
    expect(await fs.objects.getBytes(other.value)).toEqual(payloadOf(950));
  });

  test('leaves alone the stored object that it was repeating', async () => {
    const container = await newContainer();
    const put = (options) => fs.objects.put(container, payloadOf(450), { expiresAt: 1000, ...options });
    const address = await put();
    const controller = new AbortController();
    const onProgress = ({ bytes }) => bytes > 200 && controller.abort();
    await expect(put({ signal: controller.signal, onProgress })).rejects.toMatchObject({ code: 'ABORTED' });
    expect(await payloadHolders(fs, container)).toHaveLength(5);
    await node.advanceEpoch(3);
    expect(await fs.objects.getBytes(address)).toEqual(payloadOf(450));
  });

  test('makes its parts expire where it may not delete them', async () => {
    const container = await newContainer('public-append');
    const { objects } = await connect({ signer: bob });
    const options = { expiresAt: node.epoch + 2n, attributes: { FileName: 'a' } };
    await expect(objects.put(container, failingAfter(950), options)).rejects.toMatchObject({ code: 'SOURCE_FAILED' });
    expect(await fs.objects.findNewest(container, 'a')).toBeUndefined();
    await node.advanceEpoch(3);
    expect(await payloadHolders(fs, container)).toEqual([]);
  });

  test('in a process that died is removed later, apart from whole and recent ones', async () => {
    const container = await newContainer();
    const whole = await fs.objects.put(container, payloadOf(250));
    const small = await fs.objects.put(container, payloadOf(5));
    const kept = await payloadHolders(fs, container);
    for (const size of [100, 300]) {
      const dying = await connect();
      const onProgress = ({ bytes }) => bytes > size && void dying.close();
      await expect(dying.objects.put(container, payloadOf(950), { onProgress })).rejects.toMatchObject({
        code: 'CLOSED',
      });
    }
    expect(await fs.objects.removeUnfinished(container)).toBe(0);
    await node.advanceEpoch(2);
    expect(await fs.objects.removeUnfinished(container)).toBeGreaterThanOrEqual(4);
    expect(await payloadHolders(fs, container)).toEqual(kept);
    expect([await fs.objects.getBytes(whole), await fs.objects.getBytes(small)]).toEqual([
      payloadOf(250),
      payloadOf(5),
    ]);
  });

  test('at its link keeps the object, which a second put finishes', async () => {
    const container = await newContainer();
    const { transport } = spyOn(node.transport);
    let puts = 0;
    const clientStream = (...args) =>
      ++puts === 4 ? Promise.reject(new NetworkError('lost')) : transport.clientStream(...args);
    const { objects } = await connect({ through: { ...transport, clientStream }, retries: 0 });
    await expect(objects.put(container, streamOf(payloadOf(250)))).rejects.toBeInstanceOf(NetworkError);
    const address = await objects.put(container, streamOf(payloadOf(250)));
    expect(await payloadHolders(fs, container)).toHaveLength(3);
    expect(await toArray(fs.objects.search(container, [{ key: '$Object:objectType', equals: 'LINK' }]))).toHaveLength(
      1,
    );
    expect(await fs.objects.getBytes(address)).toEqual(payloadOf(250));
  });

  test('is no reason for the parts of a locked object to expire', async () => {
    const container = await newContainer();
    const address = await fs.objects.put(container, payloadOf(250), { expiresAt: node.epoch + 1n });
    await fs.objects.lock(address, { expiresAt: node.epoch + 9n });
    await node.advanceEpoch(3);
    expect(await fs.objects.getBytes(address)).toEqual(payloadOf(250));
    await expect(fs.objects.patch(address, { attributes: { a: 'b' } })).rejects.toMatchObject({
      code: 'OBJECT_EXPIRED',
      message: expect.stringContaining('Pass a later expiresAt'),
    });
    await fs.objects.patch(address, { expiresAt: node.epoch });
  });
});

test('the parts that a strict node cut from a failed upload are removed', async () => {
  const { fs, container } = await startNetwork('in process', { strict: true, maxObjectSize: MIB });
  const other = await fs.objects.put(container, payloadOf(MIB + 1), { slicing: 'node' });
  async function* source() {
    yield payloadOf(5 * MIB);
    await eventually(async () => expect((await payloadHolders(fs, container)).length).toBeGreaterThan(3));
    throw new Error('the disk is gone');
  }
  await expect(fs.objects.put(container, source(), { slicing: 'node' })).rejects.toMatchObject({
    code: 'SOURCE_FAILED',
  });
  expect(await payloadHolders(fs, container)).toHaveLength(2);
  expect(await fs.objects.head(other)).toMatchObject({ owner: alice.address, size: MIB + 1 });
});

test('the parts that a strict node cut before it refused the rest are removed', async () => {
  const { node, fs, container } = await startNetwork('in process', { strict: true, maxObjectSize: PART });
  async function* andOneMore(requests) {
    const all = await toArray(requests);
    // A second header, which the node refuses once it has cut the chunks before it.
    yield* [...all, all[0]];
  }
  const { transport } = spyOn(node.transport);
  const clientStream = (path, requests, options) => transport.clientStream(path, andOneMore(requests), options);
  const { objects } = await connectTo({ transport: { ...transport, clientStream } });
  await expect(objects.put(container, payloadOf(450), { slicing: 'node' })).rejects.toThrow('only payload chunks');
  expect(await payloadHolders(fs, container)).toEqual([]);
});

// neofs-node's put/validation.go loses the error of a part that it could not store, and goes on.
describe.each(ROUTES)('a slicing node that drops a chunk, %s,', (route) => {
  const dropping = (node) => ({
    ...spyOn(node.transport).transport,
    clientStream(path, requests, options) {
      async function* withoutSecondChunk() {
        let count = 0;
        for await (const request of requests) if (++count !== 3) yield request;
      }
      return node.transport.clientStream(
        path,
        path === METHODS.putObject.path ? withoutSecondChunk() : requests,
        options,
      );
    },
  });

  test('fails the put, and its shortened object is deleted', async () => {
    const { node, fs, connect, container } = await startNetwork(route, { maxObjectSize: MIB });
    const { objects } = await connect({ through: dropping(node) });
    await expect(
      objects.put(container, streamOf(payloadOf(3 * MIB), [MIB]), { slicing: 'node' }),
    ).rejects.toMatchObject({
      code: 'PAYLOAD_MISMATCH',
      message: expect.stringContaining(`has ${2 * MIB} bytes, and ${3 * MIB} were sent`),
    });
    expect(await toArray(fs.objects.search(container, [{ key: '$Object:ROOT' }]))).toEqual([]);

    const dropBox = await fs.containers.create({ policy: 'REP 1', basicAcl: { owner: ['put'], final: true } });
    const put = (client) => client.put(dropBox, streamOf(payloadOf(2 * MIB), [MIB]), { slicing: 'node' });
    expect([(await put(fs.objects)).unverified, (await put(objects)).unverified]).toEqual([undefined, true]);
  });
});
