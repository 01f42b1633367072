import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { eventually } from '../../support/eventually.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import { bytesOf, claim, codeOf, container, openEngine, putSplit, read, sliced, tempFolder } from './support/setup.js';

const expiring = (epoch) => ({ attributes: { __NEOFS__EXPIRATION_EPOCH: String(epoch) } });

test('expiry is inclusive: epoch 100 is readable in 100, and gone in 101', async () => {
  const engine = await openEngine();
  const address = await engine.put(container, bytesOf(1, 5), expiring(100));
  await engine.setEpoch(100);
  expect((await engine.collectGarbage()).objects).toBe(0);
  expect(await read(engine, address)).toEqual(bytesOf(1, 5));
  await engine.setEpoch(101n);
  expect(await codeOf(engine.get(address))).toBe('OBJECT_NOT_FOUND');
  expect((await engine.status(address)).state).toBe('expired');
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 5 });
  expect(await codeOf(engine.put(container, bytesOf(1, 5), expiring(100)))).toBe('OBJECT_EXPIRED');
  expect(await codeOf(engine.setEpoch(100))).toBe('INVALID_INPUT');
});

test('a lock outlives the metabase, and holds off deletion and expiry through its last epoch', async () => {
  const path = tempFolder();
  let engine = await openEngine({ path });
  const address = await engine.put(container, bytesOf(1, 5), expiring(1));
  await engine.lock(address, { expiresAt: 5 });
  await engine.close();
  rmSync(join(path, 'index'), { recursive: true });
  engine = await openEngine({ path });
  await engine.setEpoch(5);
  expect(await codeOf(engine.delete(address))).toBe('OBJECT_LOCKED');
  expect(await codeOf(claim(engine, 'TOMBSTONE', address, 9))).toBe('OBJECT_LOCKED');
  await engine.collectGarbage();
  expect(await read(engine, address)).toEqual(bytesOf(1, 5));
  await engine.setEpoch(6);
  expect((await engine.collectGarbage()).objects).toBe(2);
});

test('of a lock and a deletion at the same time, exactly one succeeds', async () => {
  const engine = await openEngine();
  for (let seed = 0; seed < 6; seed++) {
    const address = await engine.put(container, bytesOf(seed, 5));
    const deleting = () => (seed < 3 ? engine.delete(address) : claim(engine, 'TOMBSTONE', address, 1));
    const calls = [() => claim(engine, 'LOCK', address, 1), deleting];
    const outcomes = await Promise.all((seed % 2 ? calls : calls.toReversed()).map((call) => codeOf(call())));
    expect(outcomes.filter((outcome) => outcome === 'ok')).toHaveLength(1);
    expect(await engine.exists(address)).toBe(outcomes.includes('OBJECT_LOCKED'));
  }
});

test('locks, tombstones, links and parts cannot be deleted, and only regular objects are locked', async () => {
  const engine = await openEngine();
  const parent = await putSplit(engine, bytesOf(1, 12), 4);
  const { first, last, link } = (await engine.status(parent)).split;
  const lock = await engine.lock(await engine.put(container, bytesOf(2, 1)), { expiresAt: 1 });
  const tombstone = await claim(engine, 'TOMBSTONE', await engine.put(container, bytesOf(3, 1)), 1);
  for (const object of [first, last, link, lock.object, tombstone.object]) {
    expect(await codeOf(engine.delete({ container, object }))).toBe('NOT_DELETABLE');
    expect(await codeOf(claim(engine, 'TOMBSTONE', { container, object }, 1))).toBe('NOT_DELETABLE');
  }
  expect(await codeOf(engine.lock(lock, { expiresAt: 1 }))).toBe('LOCK_NON_REGULAR');
  expect(await codeOf(claim(engine, 'LOCK', { container, object: 'nonsense' }, 1))).toBe('INVALID_ATTRIBUTE');
});

test('a tombstone takes the parts with it, and keeps the object out until it expires', async () => {
  const engine = await openEngine();
  const address = await putSplit(engine, bytesOf(1, 12), 4);
  const { first } = (await engine.status(address)).split;
  await claim(engine, 'TOMBSTONE', address, 1);
  expect(await codeOf(engine.head({ container, object: first }))).toBe('OBJECT_REMOVED');
  expect((await engine.collectGarbage()).objects).toBe(4);
  expect(await codeOf(putSplit(engine, bytesOf(1, 12), 4))).toBe('OBJECT_REMOVED');
  await engine.setEpoch(2);
  await engine.collectGarbage();
  expect(await read(engine, await putSplit(engine, bytesOf(1, 12), 4))).toEqual(bytesOf(1, 12));
});

test('objects that start alike share parts, which stay until the last of them goes', async () => {
  const engine = await openEngine();
  const [short, long] = ['aaaabbbbccccd', 'aaaabbbbxxxxyyyyz'].map((text) => Buffer.from(text));
  const [first, second] = [await putSplit(engine, short, 4), await putSplit(engine, long, 4)];
  expect((await engine.status(first)).split.first).toBe((await engine.status(second)).split.first);
  await engine.delete(first);
  expect((await engine.collectGarbage()).objects).toBe(3);
  expect(Buffer.from(await read(engine, second))).toEqual(long);
  await engine.delete(second);
  await engine.collectGarbage();
  expect((await engine.stats()).physicalObjects).toBe(0);
});

test('an upload whose shared parts were collected under it is refused, and succeeds when repeated', async () => {
  const engine = await openEngine();
  const first = await putSplit(engine, Buffer.from('aaaabbbbc'), 4);
  const { pieces, address } = await sliced(Buffer.from('aaaabbbbxy'), 4);
  for (const { header, payload } of pieces.slice(0, 2)) await engine.putObject(header, payload);
  await engine.delete(first);
  await engine.collectGarbage();
  expect(await codeOf(engine.putObject(pieces[2].header, pieces[2].payload))).toBe('OBJECT_REMOVED');
  for (const { header, payload } of pieces) await engine.putObject(header, payload);
  expect(Buffer.from(await read(engine, address)).toString()).toBe('aaaabbbbxy');
  expect((await engine.stats()).physicalObjects).toBe(4);
});

test('an object that the collector has begun on is not revived', async () => {
  const disk = new FakeDisk(tempFolder());
  const engine = await openEngine({ path: disk.root, gcBatchSize: 1, internals: { files: disk } });
  const address = await putSplit(engine, bytesOf(1, 16), 4);
  await engine.delete(address);
  let unlinks = 0;
  disk.before = (call, path) => {
    if (call === 'unlink' && ++unlinks > 1) throw systemError('EIO', path);
  };
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  expect(await engine.revive(address)).toBe(false);
  expect(await engine.exists(address)).toBe(false);
});

test('the collector lets writers go on between its batches', async () => {
  const engine = await openEngine({ gcBatchSize: 2 });
  const addresses = await Promise.all(Array.from({ length: 20 }, (_, seed) => engine.put(container, bytesOf(seed, 5))));
  await Promise.all(addresses.map((address) => engine.delete(address)));
  const collecting = engine.collectGarbage();
  await engine.put(container, bytesOf('meanwhile', 5));
  expect((await engine.stats()).physicalObjects).toBeGreaterThan(10);
  expect((await collecting).objects).toBe(20);
});

test('the collector runs by itself, and leaves no marks behind', async () => {
  const path = tempFolder();
  const engine = await openEngine({ path, gcInterval: 5 });
  await engine.delete(await engine.put(container, bytesOf(1, 5)));
  await eventually(() => expect(readdirSync(join(path, 'deleted-objects'))).toEqual([]));
  expect((await engine.stats()).physicalObjects).toBe(0);
});

test('a deleted container loses even locked objects, and can be used again at once', async () => {
  const engine = await openEngine();
  const kept = await engine.put(StorageEngine.containerId('kept'), bytesOf(1, 7));
  const old = await engine.put(container, bytesOf(1, 5));
  await engine.lock(old, { expiresAt: 9 });
  await engine.deleteContainer(container);
  await engine.rebuild();
  expect(await engine.stats()).toMatchObject({ objects: 1, bytes: 7, physicalObjects: 3, containers: 1 });
  expect((await engine.list()).addresses).toEqual([kept]);
  const fresh = await engine.put(container, bytesOf(2, 5));
  await engine.collectGarbage();
  expect((await engine.list({ container })).addresses).toEqual([fresh]);
  expect((await engine.status(old)).state).toBe('missing');
});
