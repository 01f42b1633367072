import { readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { ROOT, STORE, cancelAfter, isObjectFile, isWrite, openOn, workOn } from './support/cuts.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  codeOf,
  container,
  copyFolder,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  putSplit,
  shardsIn,
  soundCount,
  tempFolder,
} from './support/setup.js';

const erasure = { data: 2, parity: 1 };
const BACKUP = join(ROOT, 'backup');
const quiet = () => ({ info() {}, warn: vi.fn(), error: vi.fn() });

describe('the file epoch', () => {
  test.each(['9000\n', '1p00\n', ''])('that says %j does not outrank the stamp, and is written anew', async (text) => {
    const [path, logger] = [tempFolder(), quiet()];
    const first = await openEngine({ path });
    await first.setEpoch(1000);
    const addresses = await putMany(first, 2, 20, { expiresAt: 2000 });
    await first.close();
    writeFileSync(join(path, 'epoch'), text);
    const engine = await openEngine({ path, logger });
    await engine.collectGarbage();
    expect([engine.epoch, await soundCount(engine, addresses)]).toEqual([1000n, 2]);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining(join(path, 'epoch')));
    expect(readFileSync(join(path, 'epoch'), 'utf8')).toBe('1000\n');
  });

  test('applies where the stamps are lost, and they then take it over', async () => {
    const path = tempFolder();
    await openEngine({ path }).then((engine) => engine.setEpoch(7).then(() => engine.close()));
    for (const names of [
      ['stamp', 'objects/.fstree-stamp'],
      ['epoch', 'objects/.fstree-stamp'],
    ]) {
      for (const name of names) rmSync(join(path, name));
      const engine = await openEngine({ path });
      expect(engine.epoch).toBe(7n);
      await engine.close();
    }
  });
});

describe('restore', () => {
  const shards = shardsIn(ROOT, 2);

  test('puts back what a replaced disk held, which healing names', async () => {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk, { shards });
    const addresses = await putMany(engine, 20);
    await engine.backup(BACKUP);
    await disk.unlink(shards[0]);
    await engine.setShardMode(shards[0], 'read-write');
    const lost = 20 - (await soundCount(engine, addresses));
    expect(lost).toBeGreaterThan(0);
    expect((await engine.heal()).problems).toHaveLength(lost);
    expect(await engine.restore(BACKUP)).toEqual({ objects: lost, bytes: 20 * lost, problems: [] });
    expect(await engine.verify()).toEqual({ objects: 20, bytes: 400, problems: [] });
  });

  test('brings locks before their objects, passes over what has expired or is deleted, and goes on', async () => {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk);
    const [lasting, held] = [await putMany(engine, 30), await putMany(engine, 8, 21, { expiresAt: 1 })];
    await putMany(engine, 5, 22, { expiresAt: 1 });
    await Promise.all(held.map((address) => engine.lock(address, { expiresAt: 9 })));
    const split = await putSplit(engine, bytesOf('split', 60), 10);
    await engine.backup(BACKUP);
    await engine.deleteContainer(container);
    await engine.collectGarbage();
    await engine.setEpoch(5);
    await engine.delete(await engine.putObject(await headerIn(disk, lasting[29]), bytesOf(29, 20)));
    expect(await codeOf(engine.restore(BACKUP, cancelAfter(disk, isWrite, 12)))).toBe('ABORTED');
    const before = (await engine.stats()).physicalObjects;
    const writes = workOn(disk, isWrite);
    expect((await engine.restore(BACKUP)).problems).toEqual([]);
    expect(writes).toHaveLength((await engine.stats()).physicalObjects - before);
    expect([await soundCount(engine, lasting), await soundCount(engine, held, 21)]).toEqual([29, 8]);
    expect([await engine.getBytes(split), (await engine.stats()).objects]).toEqual([bytesOf('split', 60), 38]);
    expect(await codeOf(engine.backup(BACKUP))).toBe('ok');
  });

  async function headerIn(disk, address) {
    const backup = await openOn(disk, { path: BACKUP, readOnly: true });
    return backup.head(address).finally(() => backup.close());
  }

  test.each(['with', 'without'])('goes past a damaged copy, %s an index, and refuses what is no store', async (how) => {
    const [first, path] = [await openEngine(), join(tempFolder(), 'backup')];
    const addresses = await putMany(first, 3, 200_000);
    await first.backup(path);
    truncateSync(objectFiles(join(path, 'objects'))[0], 1000);
    if (how === 'without') rmSync(join(path, 'index'), { recursive: true });
    const engine = await openEngine();
    expect(await engine.restore(path)).toMatchObject({ objects: 2, problems: [{ repaired: false }] });
    expect(await soundCount(engine, addresses, 200_000)).toBe(2);
    expect(await codeOf(engine.restore(tempFolder()))).toBe('NOT_A_STORE');
  });
});

describe('a shard that was removed, and is still named in shards', () => {
  test('does not bring back what was deleted while it was read-only', async () => {
    const [disk, shards, logger] = [new FakeDisk(ROOT), shardsIn(ROOT, 2), quiet()];
    const first = await openOn(disk, { shards });
    const addresses = await putMany(first, 12);
    await first.setShardMode(shards[0], 'read-only');
    await Promise.all(addresses.map((address) => first.delete(address)));
    await first.removeShard(shards[0]);
    await first.collectGarbage();
    await first.close();
    const engine = await openOn(disk, { shards, logger });
    expect(await engine.stats()).toMatchObject({ objects: 0, shards: [{ path: shards[1] }] });
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining(`${shards[0]} was removed`));
  });

  test('is taken back if objects were given up with it', async () => {
    const [disk, shards] = [new FakeDisk(ROOT), shardsIn(ROOT, 2)];
    const first = await openOn(disk, { shards });
    const addresses = await putMany(first, 20);
    await disk.rename(shards[0], join(ROOT, 'away'));
    expect((await first.removeShard(shards[0], { force: true })).lost).not.toEqual([]);
    await first.close();
    await disk.rename(join(ROOT, 'away'), shards[0]);
    expect(await soundCount(await openOn(disk, { shards }), addresses)).toBe(20);
  });
});

test('a backup on a tight disk drops what was deleted, to have room for what is new', async () => {
  const disk = new FakeDisk(ROOT);
  const engine = await openOn(disk);
  const old = await putMany(engine, 6);
  await engine.backup(BACKUP);
  await Promise.all(old.map((address) => engine.delete(address)));
  const addresses = await putMany(engine, 6, 21);
  let isFull = true;
  disk.before = (call, path) => {
    if (!path.startsWith(BACKUP)) return;
    if (call === 'unlink' && isObjectFile(path)) isFull = false;
    if (call === 'write' && isFull) throw systemError('ENOSPC', path);
  };
  expect(await engine.backup(BACKUP)).toMatchObject({ objects: 6, removed: 6 });
  expect(await soundCount(await openOn(disk, { path: BACKUP, readOnly: true }), addresses, 21)).toBe(6);
});

test.each([
  ['bytes', ['write', 'writeNow']],
  ['inodes', ['create', 'makeDirectory']],
])('a store with no index opens on a disk with no %s, and takes deletions', async (_, refused) => {
  const disk = new FakeDisk(ROOT);
  const first = await openOn(disk);
  const addresses = await putMany(first, 6);
  await first.close();
  await disk.unlink(join(STORE, 'index'));
  disk.before = (call, path) => {
    const isNew = /index|(deleted-objects|\.tmp)[/\\]/.test(path);
    if (refused.includes(call) && isNew) throw systemError('ENOSPC', path);
  };
  const engine = await openOn(disk);
  await engine.delete(addresses[5]);
  expect((await engine.collectGarbage()).objects).toBe(1);
  await engine.delete(addresses[4]);
  expect(await soundCount(await openOn(disk.powerCut()(ROOT)), addresses)).toBe(4);
  disk.before = () => {};
  await engine.verify();
  const later = await putMany(engine, 2, 30);
  const logger = quiet();
  const after = await openOn(disk.powerCut()(ROOT), { logger });
  expect([await soundCount(after, addresses), await soundCount(after, later, 30)]).toEqual([4, 2]);
  expect(logger.warn).not.toHaveBeenCalled();
});

test('a shard that has lost only its descriptor is not taken for unmounted', async () => {
  const path = tempFolder();
  const first = await openEngine({ path });
  const addresses = await putMany(first, 3);
  await first.close();
  const descriptor = readFileSync(join(path, 'objects', '.fstree.json'));
  rmSync(join(path, 'objects', '.fstree.json'));
  rmSync(join(path, 'index'), { recursive: true });
  for (const readOnly of [true, false]) {
    const engine = await openEngine({ path, readOnly });
    expect([await soundCount(engine, addresses), (await engine.list()).incomplete]).toEqual([3, undefined]);
    await engine.close();
  }
  expect(readFileSync(join(path, 'objects', '.fstree.json'))).toEqual(descriptor);
});

test.each([
  ['a', 'a/cache'],
  ['cache/a', 'cache'],
])('a new shard %s and a new write cache %s are taken, with a warning', async (shard, cache) => {
  const options = { shards: [join(ROOT, shard)], writeCache: { path: join(ROOT, cache) } };
  const warnings = [];
  const logger = { info() {}, warn: (message) => warnings.push(message), error() {} };
  await openOn(new FakeDisk(ROOT), { ...options, logger });
  expect(warnings).toContainEqual(expect.stringContaining('lies inside'));
});

test('while a shard that the metabase does not know is away, no call takes its objects for absent', async () => {
  const [disk, shards] = [new FakeDisk(ROOT), shardsIn(ROOT, 2)];
  const first = await openOn(disk, { shards });
  const addresses = await putMany(first, 20);
  const homes = await Promise.all(addresses.map(async (address) => (await filesOf(first, address))[0]));
  const [away, here] = shards.map((shard) => addresses[homes.findIndex((home) => home.startsWith(shard))]);
  await first.close();
  await disk.rename(shards[0], join(ROOT, 'away'));
  await disk.unlink(join(STORE, 'index'));
  const engine = await openOn(disk);
  const flags = () =>
    Promise.all([engine.stats(), engine.containerStats(container), engine.status(away)]).then((all) =>
      all.map(({ incomplete }) => incomplete),
    );
  expect([await codeOf(engine.exists(away)), await codeOf(engine.head(away))]).toEqual(
    Array(2).fill('SHARD_UNAVAILABLE'),
  );
  expect([await engine.exists(here), await flags()]).toEqual([true, [true, true, true]]);
  await engine.delete(here);
  expect(await engine.exists(here)).toBe(false);
  await disk.rename(join(ROOT, 'away'), shards[0]);
  await engine.heal();
  expect([await engine.exists(away), await flags()]).toEqual([true, [undefined, undefined, undefined]]);
});

describe('under an erasure rule', () => {
  test.each([1, 3])('an object is not collected while all %i files of its lock are damaged', async (count) => {
    const [path, backup] = [tempFolder(), join(tempFolder(), 'backup')];
    const shards = shardsIn(path, 3);
    const engine = await openEngine({ path, shards, erasure });
    const addresses = await putMany(engine, 1, 20, { expiresAt: 2 });
    for (const shard of shards.slice(count)) await engine.setShardMode(shard, 'read-only');
    const lock = await engine.lock(addresses[0], { expiresAt: 40 });
    for (const shard of shards.slice(count)) await engine.setShardMode(shard, 'read-write');
    const header = await engine.head(lock);
    await engine.setEpoch(5);
    await engine.backup(backup);
    for (const file of await filesOf(engine, lock)) truncateSync(file, 60);
    await engine.rebuild();
    expect((await engine.collectGarbage()).objects).toBe(0);
    expect((await engine.backup(backup, { force: true })).removed).toBe(0);
    await engine.putObject(header, new Uint8Array());
    expect(await soundCount(engine, addresses)).toBe(1);
  });

  test('a part that cannot be identified holds expiry up only until it is healed, and fails no backup', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path, shards: shardsIn(path, 3), erasure });
    const [address] = await putMany(engine, 1);
    await putMany(engine, 1, 9, { expiresAt: 0 });
    await engine.setEpoch(1);
    truncateSync((await filesOf(engine, address))[0], 10);
    await engine.rebuild();
    expect(await codeOf(engine.backup(join(tempFolder(), 'backup')))).toBe('ok');
    await engine.heal();
    expect((await engine.collectGarbage()).objects).toBe(1);
  });

  test('an older shard does not bring back a lone part of an object that was deleted', async () => {
    const path = tempFolder();
    const shards = shardsIn(path, 3);
    const engine = await openEngine({ path, shards, erasure });
    const addresses = await putMany(engine, 2);
    const old = copyFolder(shards[0]);
    await engine.delete(addresses[1]);
    await engine.collectGarbage();
    await engine.close();
    rmSync(shards[0], { recursive: true });
    renameSync(old, shards[0]);
    const restored = await openEngine({ path });
    expect(await restored.exists(addresses[1])).toBe(false);
    await restored.collectGarbage();
    expect(await restored.verify()).toEqual({ objects: 1, bytes: 20, problems: [] });
    expect(shards.flatMap(objectFiles)).toHaveLength(3);
  });
});

describe('while its lock cannot be read, an expired object', () => {
  async function hide(disk, engine, files) {
    await engine.setEpoch(1);
    disk.before = (call, path) => {
      if (call === 'read' && files.includes(path)) throw systemError('EIO', path);
    };
    await engine.rebuild();
  }

  test('is not collected to make way for a put of its parts', async () => {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk);
    const put = () => putSplit(engine, bytesOf(1, 12), 4, { __NEOFS__EXPIRATION_EPOCH: '0' });
    const address = await put();
    await hide(disk, engine, await filesOf(engine, await engine.lock(address, { expiresAt: 5 })));
    const refusal = await put().catch(({ message }) => message);
    disk.before = () => {};
    await engine.collectGarbage();
    expect(await engine.getBytes(address)).toEqual(bytesOf(1, 12));
    expect(refusal).toContain('may be its lock');
  });

  test('keeps a copy that cannot be read for now either', async () => {
    const [disk, shards] = [new FakeDisk(ROOT), shardsIn(ROOT, 3)];
    const engine = await openOn(disk, { shards, erasure });
    await engine.setShardMode(shards[0], 'read-only');
    const [address] = await putMany(engine, 1, 20, { expiresAt: 0 });
    const lock = await engine.lock(address, { expiresAt: 5 });
    await hide(disk, engine, [...(await filesOf(engine, lock)), (await filesOf(engine, address))[0]]);
    await engine.collectGarbage();
    disk.before = () => {};
    await engine.collectGarbage();
    expect(await filesOf(engine, address)).toHaveLength(2);
  });
});
