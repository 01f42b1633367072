import { basename, dirname } from 'node:path';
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
  disk.before = (call, path) => {
    if (['read', 'unlink'].includes(call) && files.includes(path)) throw systemError('EIO', path);
  };
  expect(await codeOf(engine.collectGarbage())).toBe('IO_ERROR');
  failOn('read', ...files);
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

describe('a file that a failed put could not take back', () => {
  async function strayScene() {
    const made = await scene({ shards: 1 });
    const { disk, engine } = made;
    const put = () => engine.put(container, bytesOf(1, 5));
    const address = await put();
    const [file] = await filesOf(engine, address);
    await engine.delete(address);
    await engine.collectGarbage();
    disk.before = (call, path) => {
      if (path === (call === 'unlink' ? file : call === 'syncDirectory' && dirname(file)))
        throw systemError('EIO', path);
    };
    expect(await codeOf(put())).toBe('IO_ERROR');
    return { ...made, put, address, file };
  }

  test('is removed once that is possible', async () => {
    const { disk, engine, failOn, file } = await strayScene();
    failOn('unlink', file);
    expect([await codeOf(engine.collectGarbage()), await codeOf(disk.stats(file))]).toEqual(['IO_ERROR', 'ok']);
    failOn();
    const [shard] = shardsIn(disk.root, 1);
    for (const [mode, outcome] of [
      ['read-only', 'ok'],
      ['read-write', 'ENOENT'],
    ] as const) {
      await engine.setShardMode(shard, mode);
      await engine.collectGarbage();
      expect(await codeOf(disk.stats(file))).toBe(outcome);
    }
  });

  test('stays if a later put has made it a true copy', async () => {
    const { engine, failOn, put, address } = await strayScene();
    failOn();
    await put();
    await engine.collectGarbage();
    expect(await engine.getBytes(address)).toEqual(bytesOf(1, 5));
  });
});

test('a container that is used again while the collector works on another keeps its new object', async () => {
  const { engine } = await scene({ gcBatchSize: 1 });
  const reused = StorageEngine.containerId('reused');
  await putMany(engine, 20);
  await Promise.all([1, 2, 3].map((seed) => engine.put(reused, bytesOf(seed, 5))));
  for (const each of [container, reused]) await engine.deleteContainer(each);
  const [collected, address] = await Promise.all([engine.collectGarbage(), engine.put(reused, bytesOf(4, 5))]);
  expect([collected.objects, await engine.getBytes(address)]).toEqual([20, bytesOf(4, 5)]);
});

test('what was deleted gives back the space that it shared with other objects', async () => {
  const { disk, engine } = await scene({ shards: 2 });
  const [kept, ...others] = await putMany(engine, 24, 1000);
  const [file] = await filesOf(engine, kept);
  expect((await disk.stats(file)).size).toBeGreaterThan(2000);
  await Promise.all(others.map((address) => engine.delete(address)));
  await engine.collectGarbage();
  expect((await disk.stats(file)).size).toBeLessThan(2000);
  expect(await soundCount(engine, [kept], 1000)).toBe(1);
});

test('a split object that was deleted can be put again before any collection', async () => {
  const { engine } = await scene();
  await engine.delete(await putSplit(engine, bytesOf(1, 12), 4));
  const address = await putSplit(engine, bytesOf(1, 12), 4);
  await engine.collectGarbage();
  expect(await engine.getBytes(address)).toEqual(bytesOf(1, 12));
});

test('a backup fails if it cannot drop what its store has deleted', async () => {
  const disk = new FakeDisk('/disk');
  const engine = await openEngine({ path: '/disk/store', internals: { files: disk } });
  const [address] = await putMany(engine, 1);
  const [file] = await filesOf(engine, address);
  await engine.backup('/disk/backup');
  await engine.delete(address);
  await engine.collectGarbage();
  disk.before = (call, path) => {
    if (call === 'unlink' && basename(path) === basename(file)) throw systemError('EIO', path);
  };
  expect(await codeOf(engine.backup('/disk/backup'))).toBe('IO_ERROR');
});
