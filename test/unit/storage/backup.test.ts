import { renameSync, rmSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StorageEngine } from '../../../src/storage/index.js';
import { FakeDisk } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  copyFolder,
  filesOf,
  openEngine,
  putMany,
  putSplit,
  shardsIn,
  snapshotOf,
  soundCount,
  tempFolder,
} from './support/setup.js';

const newFolder = () => join(tempFolder(), 'backup');

test('a backup that is taken under writers stands alone, with locks, tombstones and the epoch', async () => {
  const [trees, backup] = [tempFolder(), newFolder()];
  const writeCache = { path: join(trees, 'cache'), maxSize: 300, flushInterval: 1 };
  const engine = await openEngine({
    shards: shardsIn(trees, 3),
    erasure: { data: 2, parity: 1 },
    writeCache,
    gcInterval: 1,
  });
  const addresses = await putMany(engine, 40);
  const split = await putSplit(engine, bytesOf('split', 50), 10);
  await engine.lock(addresses[0], { expiresAt: 9 });
  await claim(engine, 'TOMBSTONE', addresses[39], 9);
  await engine.delete(addresses[38]);
  await engine.setEpoch(3);
  let isRunning = true;
  const writing = (async () => {
    for (let seed = 0; isRunning; seed++) {
      const address = await putSplit(engine, bytesOf(seed, 30), 10);
      if (seed % 2) await engine.delete(address);
    }
  })();
  await engine.backup(backup).finally(() => (isRunning = false));
  await writing;
  await engine.close();
  rmSync(trees, { recursive: true });

  const restored = await openEngine({ path: copyFolder(backup) });
  expect([await soundCount(restored, addresses), restored.epoch]).toEqual([38, 3n]);
  expect(await restored.getBytes(split)).toEqual(bytesOf('split', 50));
  expect(await codeOf(restored.delete(addresses[0]))).toBe('OBJECT_LOCKED');
  expect(await codeOf(restored.head(addresses[39]))).toBe('OBJECT_REMOVED');
  expect((await restored.verify()).problems).toEqual([]);
});

test('run again, a backup copies only what is new, and drops what was deleted', async () => {
  const [engine, backup] = [await openEngine(), newFolder()];
  const addresses = await putMany(engine, 10);
  expect(await engine.backup(backup)).toEqual({ objects: 10, bytes: 200, removed: 0 });
  await engine.delete(addresses[9]);
  await putMany(engine, 2, 7);
  expect(await engine.backup(backup)).toEqual({ objects: 2, bytes: 14, removed: 1 });
  await (await openEngine({ path: backup })).close();
  expect(await engine.backup(backup)).toEqual({ objects: 0, bytes: 0, removed: 0 });
  expect((await (await openEngine({ path: backup, readOnly: true })).stats()).objects).toBe(11);
});

test('a backup never overwrites a store, a tree, or a backup that has been put to use', async () => {
  const [path, other, used, othersBackup] = [tempFolder(), tempFolder(), newFolder(), newFolder()];
  const [engine, stranger] = [await openEngine({ path }), await openEngine({ path: other })];
  await putMany(stranger, 1);
  await stranger.backup(othersBackup).then(() => stranger.close());
  await engine.backup(used);
  await openEngine({ path: used }).then((restored) => putMany(restored, 1).then(() => restored.close()));
  const headless = copyFolder(other);
  rmSync(join(headless, 'neo-sdk-store.json'));
  for (const target of [path, join(path, 'objects'), other, used, othersBackup, headless]) {
    const before = snapshotOf(target).filter((line) => !line.includes('.lock'));
    expect(await codeOf(engine.backup(target)), target).toBe('STORE_MISMATCH');
    expect(snapshotOf(target).filter((line) => !line.includes('.lock'))).toEqual(before);
  }
});

test('a backup that was cancelled says so, and goes on where it was', async () => {
  const [engine, backup, controller] = [await openEngine(), newFolder(), new AbortController()];
  await putMany(engine, 150);
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  expect(await codeOf(engine.backup(backup, options))).toBe('ABORTED');
  expect(await codeOf(openEngine({ path: backup }))).toBe('BACKUP_INCOMPLETE');
  const { objects } = await (await openEngine({ path: backup, readOnly: true })).stats();
  expect(objects).toBeGreaterThan(0);
  expect((await engine.backup(backup)).objects).toBe(150 - objects);
});

test('what the store cannot read stays in the backup, and what the backup then lacks is an error', async () => {
  const [path, backup] = [tempFolder(), newFolder()];
  const shards = shardsIn(path, 2);
  const first = await openEngine({ path, shards });
  const addresses = await putMany(first, 20);
  await first.backup(backup);
  const damaged = await first.put(container, bytesOf('damaged', 9));
  truncateSync((await filesOf(first, damaged))[0], 50);
  const naming = { code: 'BACKUP_INCOMPLETE', message: expect.stringContaining(damaged.object) };
  await expect(first.backup(backup)).rejects.toMatchObject(naming);
  await first.close();
  renameSync(shards[0], `${shards[0]}-away`);
  rmSync(join(path, 'index'), { recursive: true });
  expect(await codeOf((await openEngine({ path })).backup(backup))).toBe('BACKUP_INCOMPLETE');
  expect(await soundCount(await openEngine({ path: backup }), addresses)).toBe(20);
});

test('a power cut at any step of a second backup leaves all that the first one had', async () => {
  const disk = new FakeDisk(tempFolder());
  const [path, backup] = [join(disk.root, 'store'), join(disk.root, 'backup')];
  const engine = await openEngine({ path, internals: { files: disk } });
  const addresses = await putMany(engine, 4);
  await engine.backup(backup);
  await engine.delete(addresses.pop());
  await putMany(engine, 2, 9);
  const cuts = [];
  disk.before = (call) => void (/rename|link|sync/.test(call) && cuts.push(disk.powerCut(() => cuts.length % 2 === 0)));
  await engine.backup(backup);
  disk.before = () => {};
  for (const cut of cuts) {
    const copy = await openEngine({ path: backup, readOnly: true, internals: { files: cut(disk.root) } });
    expect([await soundCount(copy, addresses), (await copy.verify()).problems]).toEqual([3, []]);
  }
  expect(cuts.length).toBeGreaterThan(20);
});

test.each(['closed', 'crashed', 'without its index'])(
  'readOnly reads a store that is %s, and writes nothing',
  async (state) => {
    const original = tempFolder();
    const first = await openEngine({ path: original });
    const addresses = await putMany(first, 10);
    await first.delete(addresses[9]);
    if (state === 'closed') await first.close();
    const path = copyFolder(original);
    if (state === 'without its index') rmSync(join(path, 'index'), { recursive: true });
    const before = snapshotOf(path);
    const engine = await StorageEngine.open({ path, readOnly: true, gcInterval: 1 });
    expect(await soundCount(engine, addresses)).toBe(9);
    expect((await engine.searchPage(container, [{ key: '$Object:payloadLength', gt: 1 }])).hits).toHaveLength(9);
    expect([(await engine.verify()).problems, (await engine.rebuild()).problems]).toEqual([[], []]);
    expect((await engine.backup(newFolder())).objects).toBe(9);
    const writes = [
      engine.put(container, bytesOf(1, 1)),
      engine.patch(addresses[0], {}),
      engine.lock(addresses[0], { expiresAt: 1 }),
      engine.delete(addresses[0]),
      engine.revive(addresses[9]),
      engine.deleteContainer(container),
      engine.setEpoch(1),
      engine.collectGarbage(),
      engine.flush(),
      engine.heal(),
      engine.verify({ repair: true }),
      engine.setShardMode(join(path, 'objects'), 'read-write'),
      engine.removeShard(join(path, 'objects')),
    ];
    expect(new Set(await Promise.all(writes.map(codeOf)))).toEqual(new Set(['READ_ONLY']));
    await engine.close();
    expect(snapshotOf(path)).toEqual(before);
    expect(await codeOf(openEngine({ path: newFolder(), readOnly: true }))).toBe('NOT_A_STORE');
  },
);
