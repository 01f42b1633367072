import { readFileSync, renameSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { DescriptorPool } from '../../../src/storage/files/descriptor-pool.js';
import { patiently } from '../../../src/storage/files/node-file.js';
import { LocalNode } from '../../../src/local-node/index.js';
import { FakeDisk } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  copyFolder,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  shardsIn,
  snapshotOf,
  soundCount,
  tempFolder,
} from './support/setup.js';

/** A store of two shards with 40 objects and a backup of them. `older` is a copy from before the objects. */
async function backedUp() {
  const [path, backup] = [tempFolder(), join(tempFolder(), 'backup')];
  const shards = shardsIn(path, 2);
  await (await openEngine({ path, shards })).close();
  const older = copyFolder(path);
  const engine = await openEngine({ path });
  const addresses = await putMany(engine, 40);
  await engine.backup(backup);
  await engine.close();
  return { path, backup, shards, older, addresses };
}

const dropIndex = (path) => rmSync(join(path, 'index'), { recursive: true });
const soundIn = async (path, addresses) => soundCount(await openEngine({ path, readOnly: true }), addresses);

const losses = {
  async "a shard's files and the index are gone"({ path, shards }) {
    for (const file of objectFiles(shards[0])) rmSync(file);
    dropIndex(path);
    return openEngine({ path });
  },
  async 'a dead shard is removed by force'({ path, shards }) {
    rmSync(shards[0], { recursive: true });
    const engine = await openEngine({ path });
    await engine.removeShard(shards[0], { force: true });
    return engine;
  },
  async 'the store is restored from an older copy'({ path, older }) {
    return openEngine({ path: copyFolder(older, path) });
  },
  async 'the store is rolled back within its own files'({ path, older, shards }) {
    for (const file of shards.flatMap(objectFiles)) rmSync(file);
    for (const name of [
      'index/1.idx',
      'index/journal-0',
      'index/journal-1',
      'shard-0/.fstree-stamp',
      'shard-1/.fstree-stamp',
    ]) {
      writeFileSync(join(path, name), readFileSync(join(older, name)));
    }
    return openEngine({ path });
  },
  async 'a copy of the store, which has been emptied, takes its place'({ path, addresses }) {
    const engine = await openEngine({ path: copyFolder(path) });
    for (const address of addresses) await engine.delete(address);
    return engine;
  },
};

test.each(Object.keys(losses))('a backup keeps the only copies, and takes what is new, when %s', async (loss) => {
  const site = await backedUp();
  const engine = await losses[loss](site);
  const left = await soundCount(engine, site.addresses);
  const added = await engine.put(container, bytesOf('new', 5));
  const refusal = { code: 'WOULD_LOSE_OBJECTS', message: expect.stringContaining(`${40 - left} objects`) };
  for (let night = 0; night < 3; night++) await expect(engine.backup(site.backup)).rejects.toMatchObject(refusal);
  const backup = await openEngine({ path: site.backup, readOnly: true });
  expect([await soundCount(backup, site.addresses), await backup.exists(added)]).toEqual([40, true]);
  await backup.close();

  expect((await engine.backup(site.backup, { force: true })).removed).toBe(40 - left);
  await engine.delete(added);
  await engine.collectGarbage();
  expect((await engine.backup(site.backup)).removed).toBe(1);
});

test('backups go on by themselves once what was lost has been put back', async () => {
  const site = await backedUp();
  const engine = await losses['a dead shard is removed by force'](site);
  expect(await codeOf(engine.backup(site.backup))).toBe('WOULD_LOSE_OBJECTS');
  const backup = await openEngine({ path: site.backup, readOnly: true });
  for (const address of site.addresses) {
    const { header, payload } = await backup.get(address);
    await engine.putObject(header, payload);
  }
  await backup.close();
  expect(await engine.backup(site.backup)).toEqual({ objects: 0, bytes: 0, removed: 0 });
});

test('each of several backups follows collected deletions, across reopenings and a move', async () => {
  const { path, backup, addresses } = await backedUp();
  const [second, moved] = [join(tempFolder(), 'second'), join(tempFolder(), 'moved')];
  const first = await openEngine({ path });
  await first.backup(second);
  await first.delete(addresses[0]);
  await first.collectGarbage();
  await first.close();
  renameSync(path, moved);
  const engine = await openEngine({ path: moved });
  for (const folder of [second, backup]) expect((await engine.backup(folder)).removed).toBe(1);
});

test('after a rebuild, a backup still drops what has expired or has a tombstone', async () => {
  const [engine, backup] = [await openEngine(), join(tempFolder(), 'backup')];
  const [removed] = await putMany(engine, 1);
  await putMany(engine, 2, 9, { expiresAt: 1 });
  await engine.backup(backup);
  await engine.setEpoch(2);
  await engine.collectGarbage();
  await claim(engine, 'TOMBSTONE', removed, 9);
  await engine.rebuild();
  expect((await engine.backup(backup)).removed).toBe(3);
});

test('a store on a full disk is backed up', async () => {
  const disk = new FakeDisk(tempFolder());
  const [path, backup] = [join(disk.root, 'store'), join(disk.root, 'backup')];
  const engine = await openEngine({ path, internals: { files: disk } });
  await putMany(engine, 3);
  disk.before = (call, file) => {
    if (call === 'write' && file.startsWith(path)) throw Object.assign(new Error('full'), { code: 'ENOSPC' });
  };
  const report = await engine.backup(backup).finally(() => (disk.before = () => {}));
  expect(report.objects).toBe(3);
});

test('with verify, a backup replaces its own missing and damaged files', async () => {
  const [engine, path] = [await openEngine(), join(tempFolder(), 'backup')];
  const addresses = await putMany(engine, 3, 200_000);
  await engine.backup(path);
  const [missing, damaged] = objectFiles(join(path, 'objects'));
  rmSync(missing);
  truncateSync(damaged, 1000);
  expect((await engine.backup(path, { verify: true })).objects).toBe(2);
  expect(await soundCount(await openEngine({ path, readOnly: true }), addresses, 200_000)).toBe(3);
});

test('an object whose lock is damaged is not collected, and stays in the backup', async () => {
  const [path, backup] = [tempFolder(), join(tempFolder(), 'backup')];
  const first = await openEngine({ path });
  const addresses = await putMany(first, 1, 20, { expiresAt: 2 });
  const lock = await first.lock(addresses[0], { expiresAt: 40 });
  await first.setEpoch(5);
  await first.backup(backup);
  const [[file], header] = [await filesOf(first, lock), await first.head(lock)];
  await first.close();
  truncateSync(file, 60);
  dropIndex(path);
  const engine = await openEngine({ path });
  expect((await engine.collectGarbage()).objects).toBe(0);
  await engine.backup(backup, { force: true });
  expect(await soundIn(backup, addresses)).toBe(1);
  await engine.putObject(header, new Uint8Array());
  expect(await soundCount(engine, addresses)).toBe(1);
});

test('a file that a rebuild could not read is called damaged, by reads and by backups, until it is deleted', async () => {
  const [engine, backup] = [await openEngine(), join(tempFolder(), 'backup')];
  const [address] = await putMany(engine, 1);
  await putMany(engine, 1, 9, { expiresAt: 1 });
  truncateSync((await filesOf(engine, address))[0], 10);
  await engine.rebuild();
  expect([await codeOf(engine.get(address)), await codeOf(engine.backup(backup))]).toEqual([
    'OBJECT_CORRUPT',
    'BACKUP_INCOMPLETE',
  ]);
  await engine.setEpoch(2);
  await engine.delete(address);
  expect([(await engine.collectGarbage()).objects, await codeOf(engine.backup(backup))]).toEqual([1, 'ok']);
});

test('a search says that it is not whole while a shard that the metabase does not know is away', async () => {
  const { path, shards } = await backedUp();
  renameSync(shards[0], `${shards[0]}-away`);
  dropIndex(path);
  const engine = await openEngine({ path });
  const hits = [];
  const search = async () => {
    for await (const hit of engine.search(container)) hits.push(hit);
  };
  expect(await codeOf(search())).toBe('SHARD_UNAVAILABLE');
  expect(hits).toHaveLength(objectFiles(shards[1]).length);
  expect(await codeOf(engine.findNewest(container, 'a.txt'))).toBe('SHARD_UNAVAILABLE');
  expect([(await engine.searchPage(container)).incomplete, (await engine.list()).incomplete]).toEqual([true, true]);
  renameSync(`${shards[0]}-away`, shards[0]);
  await engine.heal();
  expect([await codeOf(search()), (await engine.list()).incomplete]).toEqual(['ok', undefined]);
});

test('a store that has lost its manifest asks for its shards, and does not open empty', async () => {
  const { path, shards, addresses } = await backedUp();
  rmSync(join(path, 'neo-sdk-store.json'));
  const before = snapshotOf(path);
  await expect(openEngine({ path })).rejects.toMatchObject({
    code: 'NOT_A_STORE',
    message: expect.stringContaining('`shards`'),
  });
  expect(snapshotOf(path)).toEqual(before);
  expect(await soundCount(await openEngine({ path, shards }), addresses)).toBe(40);
});

test('a backup is not put into the index or a shard, and one folder is not taken as two shards', async () => {
  const [path, disk, link] = [tempFolder(), tempFolder(), join(tempFolder(), 'link')];
  const engine = await openEngine({ path });
  for (const target of ['index', 'index/backup', 'objects/backup']) {
    expect(await codeOf(engine.backup(join(path, target))), target).toBe('STORE_MISMATCH');
  }
  symlinkSync(disk, link, 'junction');
  expect(await codeOf(openEngine({ shards: [disk, link] }))).toBe('INVALID_INPUT');
});

test.each(['node', 'objects'])('a local node whose folder %s is gone says so, once', async (name) => {
  const [path, warnings] = [tempFolder(), []];
  const storage = { logger: { ...console, warn: (message) => void warnings.push(message) } };
  await (await LocalNode.open({ path, storage })).close();
  rmSync(join(path, name), { recursive: true });
  for (let round = 0; round < 2; round++) await (await LocalNode.open({ path, storage })).close();
  expect(warnings).toEqual([expect.stringContaining(`${join(path, name)} had no`)]);
});

test('when the system has no descriptor left, calls that wait stay out until those under way are through', async () => {
  const pool = new DescriptorPool();
  for (let count = 0; count < 64; count++) void pool.take();
  let admitted = 0;
  void pool.take().then(() => admitted++);
  const refusals = [Object.assign(new Error('too many'), { code: 'EMFILE' })];
  await patiently(pool, () => (refusals.length > 0 ? Promise.reject(refusals.pop()) : undefined));
  pool.giveBack();
  await Promise.resolve();
  expect(admitted).toBe(0);
  for (let count = 1; count < 64; count++) pool.giveBack();
  await Promise.resolve();
  expect(admitted).toBe(1);
});
