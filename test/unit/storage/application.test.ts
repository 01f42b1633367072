import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { LocalNode } from '../../../src/local-node/index.js';
import { NeoFsClient } from '../../../src/neofs/index.js';
import {
  alice,
  bytesOf,
  codeOf,
  container,
  digest,
  openEngine,
  putMany,
  putSplit,
  tempFolder,
} from './support/setup.js';

const [HOUR, DAY] = [3_600_000, 86_400_000];

test('findNewest goes by Timestamp, and passes over what is deleted', async () => {
  const engine = await openEngine();
  const put = (Timestamp) =>
    engine.put(container, bytesOf(Timestamp, 5), { attributes: { FilePath: 'a/b.txt', Timestamp } });
  const [old, newest] = [await put('9'), await put('10'), await put('2')];
  const found = await engine.findNewest(container, 'a/b.txt');
  expect(found).toMatchObject({ ...newest, size: 5 });
  expect(await engine.getBytes(found)).toEqual(bytesOf('10', 5));
  await engine.delete(found);
  expect(await engine.findNewest(container, '/a/b.txt')).toMatchObject(old);
  expect(await engine.findNewest(container, 'other')).toBeUndefined();
});

test.each([
  [3, '789'],
  [0, ''],
  [99, '0123456789'],
])('a suffix range of %i gives the last bytes', async (suffix, text) => {
  const engine = await openEngine();
  const chunks = [];
  for await (const chunk of engine.range(await putSplit(engine, Buffer.from('0123456789'), 4), { suffix }))
    chunks.push(chunk);
  expect(Buffer.concat(chunks).toString()).toBe(text);
});

describe('epochs by the clock', () => {
  afterEach(() => vi.useRealTimers());

  async function clocked() {
    vi.useFakeTimers({ toFake: ['Date', 'performance', 'setTimeout', 'clearTimeout'], now: new Date('2030-01-01') });
    const [path, logger] = [tempFolder(), { warn: vi.fn() }];
    const engine = await openEngine({ path, epochInterval: HOUR, logger });
    const address = await engine.put(container, bytesOf(1, 5), { expiresAt: new Date(Date.now() + 2.5 * HOUR) });
    return { path, engine, address, logger };
  }

  /** Lets the engine look at the clock, and finish what it then does. */
  async function tick(engine) {
    await vi.advanceTimersByTimeAsync(1000);
    await engine.collectGarbage();
    await engine.deleteContainer(engine.constructor.containerId('none'));
  }

  test('an object lives until its Date, and a lock likewise', async () => {
    const { engine, address } = await clocked();
    const [locked] = await putMany(engine, 1, 9, { expiresAt: new Date(Date.now() + HOUR) });
    await engine.lock(locked, { expiresAt: new Date(Date.now() + 4 * HOUR) });
    const seen = [];
    for (let hour = 1; hour <= 5; hour++) {
      vi.setSystemTime(Date.now() + HOUR);
      await tick(engine);
      seen.push([engine.epoch, await engine.exists(address), await engine.exists(locked)]);
    }
    expect(seen).toEqual([
      [1n, true, true],
      [2n, true, true],
      [3n, false, true],
      [4n, false, true],
      [5n, false, false],
    ]);
  });

  test('time counts while the store is closed, and path alone keeps the clock', async () => {
    const { path, engine, address } = await clocked();
    await engine.close();
    vi.setSystemTime(Date.now() + 7 * HOUR);
    const again = await openEngine({ path });
    expect([again.epoch, await again.exists(address)]).toEqual([7n, false]);
    await again.close();
    await expect(openEngine({ path, epochInterval: 1000 })).rejects.toThrow(/would move the expiry/);
  });

  test.each(['open', 'closed'])('a clock that jumps ten years while the store is %s expires nothing', async (state) => {
    const { path, engine: first, address, logger } = await clocked();
    if (state === 'closed') await first.close();
    vi.setSystemTime(Date.now() + 3650 * DAY);
    const engine = state === 'closed' ? await openEngine({ path, logger }) : first;
    await tick(engine);
    await tick(engine);
    expect([engine.epoch, await engine.exists(address)]).toEqual([0n, true]);
    expect(logger.warn.mock.calls).toEqual([[expect.stringContaining('setEpoch')]]);
    await engine.setEpoch(engine.epochAt(new Date()));
    vi.setSystemTime(Date.now() + HOUR);
    await tick(engine);
    expect([engine.epoch, await engine.exists(address)]).toEqual([3650n * 24n + 1n, false]);
  });

  test('a clock that jumps back does not make new objects expire early', async () => {
    const { engine } = await clocked();
    vi.setSystemTime(Date.now() - 400 * DAY);
    expect(engine.epochAt(new Date(Date.now() + 5.5 * HOUR))).toBe(5n);
  });

  test('a Date needs the clock, and must be valid and to come', async () => {
    const putting = (engine, expiresAt) => engine.put(container, bytesOf(1, 1), { expiresAt });
    await expect(putting(await openEngine(), new Date())).rejects.toThrow(/Open the store with `epochInterval`/);
    const { engine } = await clocked();
    expect(await codeOf(putting(engine, new Date(NaN)))).toBe('INVALID_INPUT');
    expect(await codeOf(putting(engine, new Date(Date.now() - 1)))).toBe('OBJECT_EXPIRED');
  });
});

describe('copyContainer', () => {
  async function network() {
    const node = await LocalNode.open({ maxObjectSize: 1000 });
    const client = await NeoFsClient.connect({ transport: node.transport, signer: alice });
    onTestFinished(() => client.close().then(() => node.close()));
    return { node, client, to: await client.containers.create({ policy: 'REP 1' }) };
  }

  test('resumes, stores nothing twice, and reports every new ID', async () => {
    const [engine, { node, client, to }] = [await openEngine(), await network()];
    const addresses = await putMany(engine, 8, 20, { attributes: { Kind: 'small' } });
    const split = await putSplit(engine, bytesOf('split', 2500), 700);
    await engine.delete(addresses.pop());
    // The answer to the third put is lost.
    let puts = 0;
    const put = async (...args) => {
      const address = await client.objects.put(...args);
      if (++puts === 3) throw new Error('lost');
      return address;
    };
    await expect(
      engine.copyContainer(container, { client: { objects: { ...client.objects, put } }, to }),
    ).rejects.toThrow('lost');
    await node.advanceEpoch();
    const onProgress = vi.fn();
    const ids = await engine.copyContainer(container, { client, to, onProgress });
    expect([ids.size, (await node.storage.containerStats(to)).objects]).toEqual([8, 8]);
    expect(new Map(onProgress.mock.calls.map(([each]) => [each.from, each.to]))).toEqual(ids);
    for (const address of [...addresses, split]) {
      const copy = { container: to, object: ids.get(address.object) };
      expect(digest(await client.objects.getBytes(copy))).toBe(digest(await engine.getBytes(address)));
    }
    expect(
      (await client.objects.head({ container: to, object: ids.get(addresses[0].object) })).attributes.get('Kind'),
    ).toBe('small');
  });

  test("carries expiry and locks over, and never takes our epochs for the network's", async () => {
    const [engine, { node, client, to }] = [await openEngine(), await network()];
    const [address] = await putMany(engine, 1, 20, { expiresAt: 3 });
    await engine.lock(address, { expiresAt: 5 });
    await expect(engine.copyContainer(container, { client, to })).rejects.toThrow(/Pass `expiresAt`/);
    const options = { client, to, expiresAt: (epoch) => epoch + 100n };
    await engine.copyContainer(container, options);
    await node.advanceEpoch();
    const copy = { container: to, object: (await engine.copyContainer(container, options)).get(address.object) };
    expect((await client.objects.head(copy)).attributes.get('__NEOFS__EXPIRATION_EPOCH')).toBe('105');
    expect([await codeOf(client.objects.delete(copy)), (await node.storage.containerStats(to)).locks]).toEqual([
      'OBJECT_LOCKED',
      1,
    ]);
  });
});
