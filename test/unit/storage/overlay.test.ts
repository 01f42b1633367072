import { cpSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  bytesOf,
  claim,
  container,
  copyFolder,
  openEngine,
  putMany,
  shardsIn,
  signed,
  snapshotOf,
  soundCount,
  tempFolder,
} from './support/setup.js';

const copyOver = (from, to) => cpSync(from, to, { recursive: true });

describe('an older copy that is laid over a store', () => {
  test.each(['closed', 'killed'])(
    'hides neither the newer objects nor their locks, in one that was %s',
    async (how) => {
      let path = tempFolder();
      const engine = await openEngine({ path });
      const expiring = await engine.put(container, bytesOf(99, 20), { expiresAt: 1 });
      const old = copyFolder(path);
      const newer = await putMany(engine, 5);
      await engine.lock(expiring, { expiresAt: 50 });
      if (how === 'closed') await engine.close();
      else path = copyFolder(path);
      copyOver(old, path);

      const before = snapshotOf(path);
      const reader = await openEngine({ path, readOnly: true });
      expect(await soundCount(reader, newer)).toBe(5);
      await reader.close();
      expect(snapshotOf(path)).toEqual(before);

      const restored = await openEngine({ path });
      await restored.setEpoch(5);
      await restored.collectGarbage();
      expect(await restored.getBytes(expiring)).toEqual(bytesOf(99, 20));
      expect(await soundCount(restored, newer)).toBe(5);
      await restored.close();

      const warnings = [];
      await openEngine({ path, logger: { ...console, info() {}, warn: (text) => warnings.push(text) } });
      expect(warnings).toEqual([]);
    },
  );

  test('does not bring back a deletion that was undone, or an earlier epoch', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const addresses = await putMany(engine, 2);
    await engine.delete(addresses[0]);
    const old = copyFolder(path);
    await engine.revive(addresses[0]);
    await engine.setEpoch(7);
    await engine.close();
    copyOver(old, path);
    const restored = await openEngine({ path });
    await restored.collectGarbage();
    expect([await soundCount(restored, addresses), restored.epoch]).toEqual([2, 7n]);
  });

  test('does not let a tombstone that has lapsed take an object that was put again', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const payload = bytesOf(0, 20);
    const header = await signed(payload);
    const address = await engine.putObject(header, payload);
    await claim(engine, 'TOMBSTONE', address, 1);
    const old = copyFolder(path);
    await engine.setEpoch(2);
    for (let round = 0; round < 2; round++) await engine.collectGarbage();
    await engine.putObject(header, payload);
    await engine.close();
    copyOver(old, path);
    const restored = await openEngine({ path });
    await restored.collectGarbage();
    expect(await soundCount(restored, [address])).toBe(1);
  });

  test('is noticed on a shard alone, with an index of its time', async () => {
    const folder = tempFolder();
    const [path, shards] = [join(folder, 'store'), shardsIn(folder, 1)];
    await (await openEngine({ path, shards })).close();
    const [oldStore, oldShard] = [path, shards[0]].map((each) => copyFolder(each));
    const engine = await openEngine({ path });
    const addresses = await putMany(engine, 5);
    await engine.close();
    copyFolder(oldStore, path);
    copyOver(oldShard, shards[0]);
    expect(await soundCount(await openEngine({ path }), addresses)).toBe(5);
  });
});

test('what release 0.1.0 has written to a converted shard is found', async () => {
  const [path, other] = [tempFolder(), tempFolder()];
  await (await openEngine({ path })).close();
  const writer = await openEngine({ path: other });
  const addresses = await putMany(writer, 5);
  await writer.close();
  for (const name of readdirSync(join(other, 'objects')).filter((each) => each.length === 1)) {
    copyOver(join(other, 'objects', name), join(path, 'objects', name));
  }
  // lmdb makes this file beside the lock of each tree that 0.1.0 opens for writing.
  writeFileSync(join(path, 'objects', '.lock-lock'), '');
  expect(await soundCount(await openEngine({ path }), addresses)).toBe(5);
  expect(readdirSync(join(path, 'objects'))).not.toContain('.lock-lock');
});

describe('folders within folders', () => {
  test.each([
    ['a', 'a/B'],
    ['a/B', 'a'],
    ['a', 'to-a/B'],
  ])('the new shards %s and %s serve as in release 0.1.0, with a warning', async (...names) => {
    const folder = tempFolder();
    symlinkSync('a', join(folder, 'to-a'));
    const warnings = [];
    const logger = { info() {}, warn: (message) => warnings.push(message), error() {} };
    const shards = names.map((name) => join(folder, name));
    const engine = await openEngine({ path: join(folder, 'store'), shards, logger });
    const addresses = await putMany(engine, 60);
    expect(await engine.rebuild()).toMatchObject({ objects: 60, problems: [] });
    expect(await soundCount(engine, addresses)).toBe(60);
    expect(warnings).toContainEqual(expect.stringContaining('lies inside'));
  });

  test.each([
    [['a', 'to-a'], 'the same tree'],
    [['store/index'], 'keeps for itself'],
    [['store/deleted-objects/a'], 'keeps for itself'],
  ])('the new shards %j are refused, and nothing is made', async (names, cause) => {
    const folder = tempFolder();
    symlinkSync('a', join(folder, 'to-a'));
    const opening = openEngine({ path: join(folder, 'store'), shards: names.map((name) => join(folder, name)) });
    await expect(opening).rejects.toMatchObject({ code: 'INVALID_INPUT', message: expect.stringContaining(cause) });
    expect(readdirSync(folder)).toEqual(['to-a']);
  });

  test('shards that are nested already still open, with their manifest or without', async () => {
    const folder = tempFolder();
    const [path, outer, inner] = ['store', 'outer', 'outer/inner'].map((name) => join(folder, name));
    const source = tempFolder();
    const engine = await openEngine({ path: join(source, 'store'), shards: shardsIn(source, 2) });
    const addresses = await putMany(engine, 8);
    await engine.close();
    shardsIn(source, 2).forEach((shard, index) => copyOver(shard, [outer, inner][index]));
    await (await openEngine({ path, shards: [outer, inner] })).close();
    expect(await soundCount(await openEngine({ path, shards: [outer, inner] }), addresses)).toBe(8);
  });

  test.each(['link/backup', 'store/spare-marks/backup', 'store/deleted-objects'])(
    'a backup into %s is refused',
    async (name) => {
      const folder = tempFolder();
      const engine = await openEngine({ path: join(folder, 'store'), shards: [join(folder, 'a')] });
      mkdirSync(join(folder, 'a', 'deep'));
      symlinkSync(join(folder, 'a', 'deep'), join(folder, 'link'));
      await expect(engine.backup(join(folder, name))).rejects.toThrow('is a part of the store');
    },
  );
});
