import { describe, expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { FakeDisk, systemError } from '../storage/support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  filesOf,
  openEngine,
  putMany,
  putSplit,
  shardsIn,
  soundCount,
  tempFolder,
} from '../storage/support/setup.js';

async function scene({ shards = 0, ...options } = {}) {
  const disk = new FakeDisk(tempFolder());
  const settings = { path: disk.root, ...(shards > 0 && { shards: shardsIn(disk.root, shards) }), ...options };
  const engine = await openEngine({ ...settings, internals: { files: disk } });
  const failOn = (failed?, ...files) =>
    (disk.before = (call, path) => {
      if (call === failed && files.includes(path)) throw systemError('EIO', path);
    });
  return { disk, engine, failOn };
}

test.each([
  ['a mark', (engine, address) => engine.delete(address), 1],
  ['a tombstone that has expired', (engine, address) => claim(engine, 'TOMBSTONE', address, 0), 2],
])('%s stays for as long as the file that it deletes cannot be removed', async (_, remove, collected) => {
  const { engine, failOn } = await scene();
  const address = await engine.put(container, bytesOf(1, 5));
  failOn('unlink', (await filesOf(engine, address))[0]);
  await remove(engine, address);
  await engine.setEpoch(1);
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  await engine.rebuild();
  expect(await engine.exists(address)).toBe(false);
  failOn();
  expect((await engine.collectGarbage()).objects).toBe(collected);
});

test('a lock that cannot be read holds off expiry in its container, and no deletion', async () => {
  const { engine, failOn } = await scene();
  const locked = await engine.put(container, bytesOf(1, 5), { expiresAt: 0 });
  const deleted = await engine.put(container, bytesOf(2, 7));
  const [lockFile] = await filesOf(engine, await engine.lock(locked, { expiresAt: 5 }));
  await engine.delete(deleted);
  await engine.setEpoch(1);
  failOn('read', lockFile);
  await engine.rebuild();
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 7 });
  failOn();
  await engine.collectGarbage();
  expect(await engine.getBytes(locked)).toEqual(bytesOf(1, 5));
});

test('a lock on one part keeps all the parts of an object that has expired', async () => {
  const { engine } = await scene();
  const address = await putSplit(engine, bytesOf(1, 12), 4, { __NEOFS__EXPIRATION_EPOCH: '0' });
  await claim(engine, 'LOCK', { container, object: (await engine.status(address)).split.first }, 5);
  await engine.setEpoch(1);
  expect((await engine.collectGarbage()).objects).toBe(0);
  await engine.setEpoch(6);
  // Three parts, their link and the lock.
  expect((await engine.collectGarbage()).objects).toBe(5);
});

describe('while its lock cannot be read, an expired object outlives', () => {
  const expiring = { __NEOFS__EXPIRATION_EPOCH: '0' };

  test('a put of its first part', async () => {
    const { engine, failOn } = await scene();
    const address = await putSplit(engine, bytesOf(1, 12), 4, expiring);
    const lock = await engine.lock(address, { expiresAt: 5 });
    await engine.setEpoch(1);
    failOn('read', ...(await filesOf(engine, lock)));
    await engine.rebuild();
    await expect(putSplit(engine, bytesOf(1, 12), 4, expiring)).rejects.toThrow();
    failOn();
    await engine.collectGarbage();
    expect(await engine.getBytes(address)).toEqual(bytesOf(1, 12));
  });

  test('a passing failure of its own files', async () => {
    const { engine, failOn } = await scene({ shards: 3, erasure: { data: 2, parity: 1 } });
    const address = await engine.put(container, bytesOf(1, 12), { expiresAt: 0 });
    const lock = await engine.lock(address, { expiresAt: 5 });
    await engine.setEpoch(1);
    failOn('read', ...(await filesOf(engine, lock)), ...(await filesOf(engine, address)).slice(1));
    await engine.rebuild();
    await engine.collectGarbage();
    failOn();
    await engine.collectGarbage();
    expect(await engine.getBytes(address)).toEqual(bytesOf(1, 12));
  });
});

test('a deleted container keeps its mark for as long as one of its files cannot be removed', async () => {
  const { engine, failOn } = await scene({ gcBatchSize: 1 });
  const addresses = await putMany(engine, 3);
  const kept = await engine.put(StorageEngine.containerId('other'), bytesOf(1, 5));
  failOn('unlink', ...(await filesOf(engine, addresses[1])));
  await engine.deleteContainer(container);
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  expect(await codeOf(engine.put(container, bytesOf(9, 5)))).toBe('IO_ERROR');
  await engine.rebuild();
  expect(await engine.exists(addresses[1])).toBe(false);
  failOn();
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 20 });
  expect(await engine.exists(kept)).toBe(true);
});

test('what has expired goes in batches, with its tombstones, and nothing goes before its time', async () => {
  const { engine } = await scene({ gcBatchSize: 2 });
  await putMany(engine, 5, 20, { expiresAt: 0 });
  const later = await engine.put(container, bytesOf(8, 5), { expiresAt: 1 });
  const target = await engine.put(container, bytesOf(9, 5));
  await claim(engine, 'TOMBSTONE', target, 1);
  await engine.setEpoch(1);
  expect(await engine.collectGarbage()).toEqual({ objects: 6, bytes: 105 });
  expect([await engine.exists(later), await codeOf(engine.head(target))]).toEqual([true, 'OBJECT_REMOVED']);
  await engine.setEpoch(2);
  expect(await engine.collectGarbage()).toEqual({ objects: 2, bytes: 5 });
});

test('the parts that name a parent go last, so that a collection that fails brings no part back', async () => {
  const { engine, failOn } = await scene();
  const address = await putSplit(engine, bytesOf(1, 12), 4);
  const first = { container, object: (await engine.status(address)).split.first };
  failOn('unlink', ...(await filesOf(engine, first)));
  await engine.delete(address);
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  await engine.rebuild();
  expect(await engine.exists(first)).toBe(false);
  failOn();
  expect((await engine.collectGarbage()).objects).toBe(3);
});

test('a file that cannot be read stays while its object lives, and takes its mark with it when it goes', async () => {
  const { disk, engine, failOn } = await scene();
  const [living, deleted] = await putMany(engine, 2);
  const files = [...(await filesOf(engine, living)), ...(await filesOf(engine, deleted))];
  await engine.delete(deleted);
  failOn('read', ...files);
  await engine.rebuild();
  await engine.collectGarbage();
  failOn();
  expect(await Promise.all(files.map((file) => codeOf(disk.stats(file))))).toEqual(['ok', 'ENOENT']);
  expect((await engine.status(deleted)).state).toBe('missing');
});

test('a read-only shard loses no file, and its deleted objects stay deleted', async () => {
  const { disk, engine } = await scene({ shards: 2 });
  const [address] = await putMany(engine, 1);
  const [file] = await filesOf(engine, address);
  const shard = shardsIn(disk.root, 2).find((path) => file.startsWith(path));
  await engine.setShardMode(shard, 'read-only');
  await engine.delete(address);
  expect((await engine.collectGarbage()).objects).toBe(0);
  await engine.setShardMode(shard, 'read-write');
  await engine.rebuild();
  expect([await engine.exists(address), (await engine.collectGarbage()).objects]).toEqual([false, 1]);
});

test('nothing goes while a shard is away that may hold a lock', async () => {
  const { disk, engine } = await scene({ shards: 2 });
  const addresses = await putMany(engine, 8, 20, { expiresAt: 0 });
  const shards = shardsIn(disk.root, 2);
  // A lock goes to every shard that takes writes.
  await engine.setShardMode(shards[0], 'read-only');
  await Promise.all(addresses.map((address) => engine.lock(address, { expiresAt: 5 })));
  await engine.setShardMode(shards[0], 'read-write');
  await engine.setEpoch(1);
  await engine.close();
  const reopen = () => openEngine({ path: disk.root, shards, internals: { files: disk } });
  const away = disk.top.entries.get('shard-1');
  for (const name of ['shard-1', 'index']) disk.top.entries.delete(name);
  const halved = await reopen();
  expect((await halved.collectGarbage()).objects).toBe(0);
  await halved.close();
  disk.top.entries.set('shard-1', away);
  expect(await soundCount(await reopen(), addresses)).toBe(8);
});

test('a collection fails if it cannot take a mark away, and the next one does that', async () => {
  const { disk, engine } = await scene();
  const [address] = await putMany(engine, 1);
  const [file] = await filesOf(engine, address);
  await engine.delete(address);
  disk.before = (call, path) => {
    if (['unlink', 'rename'].includes(call) && path !== file) throw systemError('EIO', path);
  };
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  disk.before = () => {};
  await engine.collectGarbage();
  expect((await engine.status(address)).state).toBe('missing');
});
