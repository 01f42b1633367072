import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { eventually } from '../../support/eventually.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  codeOf,
  container,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  shardsIn,
  soundCount,
  tempFolder,
} from './support/setup.js';

const erasure = { data: 2, parity: 1 };
const pathsOf = async (engine) => (await engine.stats()).shards.map(({ path }) => path);
const partsOf = async (engine, address) => (await engine.status(address)).files.map(({ part }) => part).sort();

async function filled(count, options = {}) {
  const path = tempFolder();
  const shards = shardsIn(path, count);
  const engine = await openEngine({ path, shards, ...options });
  return { path, shards, engine, addresses: await putMany(engine, 24) };
}

function flip(path) {
  const bytes = readFileSync(path);
  bytes[bytes.length - 1] ^= 1;
  writeFileSync(path, bytes);
}

describe('a shard', () => {
  test.each(['before opening', 'while open'])('that is unmounted %s is unavailable, and not damaged', async (when) => {
    const { path, shards, engine: first, addresses } = await filled(2);
    const homes = await Promise.all(addresses.map((address) => filesOf(first, address)));
    const away = addresses[homes.findIndex(([file]) => file.startsWith(shards[0]))];
    if (when === 'before opening') await first.close();
    renameSync(shards[0], `${shards[0]}-away`);
    const engine = when === 'before opening' ? await openEngine({ path }) : first;
    const refusal = { code: 'SHARD_UNAVAILABLE', message: expect.stringContaining(shards[0]) };
    await expect(engine.getBytes(away)).rejects.toMatchObject(refusal);
    await engine.rebuild();
    await expect(engine.getBytes(away)).rejects.toMatchObject(refusal);
    expect((await engine.verify()).problems.filter(({ message }) => !/unavailable/.test(message))).toEqual([]);
    renameSync(`${shards[0]}-away`, shards[0]);
    await engine.heal();
    expect(await soundCount(engine, addresses)).toBe(24);
    expect((await engine.stats()).shards[0].mode).toBe('read-write');
  });

  test.each(['an option', 'setShardMode'])('that %s made read-only still is when opened by path', async (how) => {
    const { path, shards, engine: first } = await filled(2);
    if (how === 'setShardMode') await first.setShardMode(shards[0], 'read-only');
    await first.close();
    if (how === 'an option')
      await (await openEngine({ path, shards: [{ path: shards[0], mode: 'read-only' }] })).close();
    const before = objectFiles(shards[0]);
    const engine = await openEngine({ path });
    await putMany(engine, 20, 5);
    await engine.deleteContainer(container);
    await engine.collectGarbage();
    expect(objectFiles(shards[0])).toEqual(before);
  });
});

describe('removeShard', () => {
  test.each(['read-write', 'read-only'])('moves the objects and locks off a %s shard', async (mode) => {
    const { path, shards, engine, addresses } = await filled(2);
    await engine.setShardMode(shards[1], 'read-only');
    await engine.lock(addresses[0], { expiresAt: 5 });
    await engine.setShardMode(shards[1], 'read-write');
    await engine.setShardMode(shards[0], mode);
    const [count, onProgress] = [objectFiles(shards[0]).length, vi.fn()];
    const [removal, meanwhile] = await Promise.all([
      engine.removeShard(shards[0], { onProgress }),
      putMany(engine, 20, 9),
    ]);
    expect(removal.objects).toBeGreaterThanOrEqual(count);
    expect(onProgress).toHaveBeenLastCalledWith({ objects: removal.objects, bytes: removal.bytes });
    expect(objectFiles(shards[0])).toHaveLength(mode === 'read-only' ? count : 0);
    await engine.close();
    rmSync(shards[0], { recursive: true });
    const again = await openEngine({ path });
    expect(await pathsOf(again)).toEqual([shards[1]]);
    expect([await soundCount(again, addresses), await soundCount(again, meanwhile, 9)]).toEqual([24, 20]);
    expect(await codeOf(again.delete(addresses[0]))).toBe('OBJECT_LOCKED');
    await expect(again.removeShard(shards[1])).rejects.toThrow(/needs at least 1 other shard/);
  });

  test('forgets a dead shard whose replacement is at a new path, and repairs nothing twice', async () => {
    const { path, shards, engine: first, addresses } = await filled(3, { erasure });
    await first.close();
    rmSync(shards[0], { recursive: true });
    const engine = await openEngine({ path, shards: [join(path, 'new')] });
    expect((await engine.verify({ repair: true })).problems.filter(({ repaired }) => repaired)).toHaveLength(24);
    expect((await engine.verify({ repair: true })).problems).toMatchObject([{ path: shards[0], repaired: false }]);
    expect(await engine.removeShard(shards[0])).toEqual({ objects: 0, bytes: 0, lost: [] });
    expect([(await engine.verify()).problems, await soundCount(engine, addresses)]).toEqual([[], 24]);
    await engine.deleteContainer(container);
    expect(await soundCount(engine, await putMany(engine, 2))).toBe(2);
  });

  test('refuses to lose objects unless forced, and then names them', async () => {
    const { shards, engine, addresses } = await filled(2);
    const homes = await Promise.all(addresses.map((address) => filesOf(engine, address)));
    const doomed = addresses.filter((_, index) => homes[index][0].startsWith(shards[0]));
    rmSync(shards[0], { recursive: true });
    const refusal = { code: 'WOULD_LOSE_OBJECTS', message: expect.stringContaining(`${doomed.length} of its objects`) };
    await expect(engine.removeShard(shards[0])).rejects.toMatchObject(refusal);
    expect(await pathsOf(engine)).toEqual(shards);
    expect(new Set((await engine.removeShard(shards[0], { force: true })).lost)).toEqual(new Set(doomed));
    expect(await engine.verify()).toMatchObject({ objects: 24 - doomed.length, problems: [] });
  });

  test.each(['full', 'emptied and gone'])('removes a write cache that is %s', async (state) => {
    const cache = tempFolder();
    const {
      path,
      engine: first,
      addresses,
    } = await filled(1, { writeCache: { path: cache, flushInterval: Infinity } });
    let engine = first;
    if (state !== 'full') {
      await first.flush().then(() => first.close());
      rmSync(cache, { recursive: true });
      engine = await openEngine({ path });
    }
    expect((await engine.removeShard(cache)).objects).toBe(state === 'full' ? 24 : 0);
    expect([(await engine.verify()).problems, await soundCount(engine, addresses)]).toEqual([[], 24]);
    await engine.rebuild();
    await engine.deleteContainer(container);
    expect(await soundCount(engine, await putMany(engine, 2))).toBe(2);
  });

  test('can be cancelled, and the shard then serves as before', async () => {
    const { shards, engine, addresses } = await filled(2);
    await putMany(engine, 300, 3);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort() };
    expect(await codeOf(engine.removeShard(shards[0], options))).toBe('ABORTED');
    const count = objectFiles(shards[0]).length;
    await putMany(engine, 40, 4);
    expect(objectFiles(shards[0]).length).toBeGreaterThan(count);
    expect(await soundCount(engine, addresses)).toBe(24);
  });

  test.each([
    ['is not forced on a disk that did not come up', true, 2],
    ['is tried again after a passing error', false, 1],
  ])('that a crash broke off %s', async (_, isAway, shardsLeft) => {
    const disk = new FakeDisk(tempFolder());
    const shards = shardsIn(disk.root, 2);
    const first = await openEngine({ path: disk.root, shards, internals: { files: disk } });
    const addresses = await putMany(first, 30);
    await first.close();
    const second = await openEngine({ path: disk.root, internals: { files: disk } });
    let cut;
    disk.before = (call, path) => void (call === 'open' && /shard-0.\w\W/.test(path) && (cut ??= disk.powerCut()));
    await second.removeShard(shards[0], { force: true });
    const after = cut(disk.root);
    after.before = (call, path) => {
      if (isAway && path.startsWith(shards[0])) throw systemError('ENOENT', path);
      if (!isAway && call === 'write' && path.includes(join('shard-1', '.tmp'))) throw systemError('ENOSPC', path);
    };
    const engine = await openEngine({ path: disk.root, internals: { files: after } });
    expect(await codeOf(engine.heal())).toBe(isAway ? 'ok' : 'DISK_FULL');
    after.before = () => {};
    await engine.heal();
    expect([(await pathsOf(engine)).length, await soundCount(engine, addresses)]).toEqual([shardsLeft, 30]);
  });

  test('loses nothing to a power cut at any step, and goes on after it', async () => {
    const disk = new FakeDisk(tempFolder());
    const shards = shardsIn(disk.root, 4);
    const engine = await openEngine({ path: disk.root, shards, erasure, internals: { files: disk } });
    const addresses = await putMany(engine, 4);
    const cuts = [];
    disk.before = (call) =>
      void (/rename|link|sync/.test(call) && cuts.push(disk.powerCut(() => cuts.length % 2 === 0)));
    await engine.removeShard(shards[0]);
    disk.before = () => {};
    let resumed = 0;
    for (const cut of cuts.filter((_, index) => index % Number(process.env.FAULT_STRIDE ?? 5) === 0)) {
      const after = await openEngine({ path: disk.root, internals: { files: cut(disk.root) } });
      const count = (await pathsOf(after)).length;
      await after.heal();
      resumed += count - (await pathsOf(after)).length;
      expect([await soundCount(after, addresses), (await after.verify()).problems]).toEqual([4, []]);
      await after.close();
    }
    expect(resumed).toBeGreaterThan(2);
  });
});

describe('healing', () => {
  test('turns the whole copies of an outage into parts, after a restart too', async () => {
    const { path, shards, engine: first } = await filled(3, { erasure });
    await first.setShardMode(shards[0], 'read-only');
    const addresses = await putMany(first, 5, 50);
    expect([(await first.heal()).objects, (await first.stats()).healing]).toEqual([0, { objects: 5 }]);
    expect(await partsOf(first, addresses[0])).toEqual([undefined, undefined]);
    await first.close();
    const engine = await openEngine({ path, shards, healInterval: 1 });
    await eventually(async () => expect((await engine.stats()).healing).toEqual({ objects: 0 }));
    for (const address of addresses) expect(await partsOf(engine, address)).toEqual([0, 1, 2]);
    expect(shards.flatMap(objectFiles)).toHaveLength(3 * 29);
  });

  test('fills a new disk with its parts and locks', async () => {
    const { shards, engine, addresses } = await filled(3, { erasure });
    await engine.lock(addresses[0], { expiresAt: 3 });
    rmSync(shards[1], { recursive: true });
    await engine.setShardMode(shards[1], 'read-write');
    expect(await engine.heal()).toEqual({ objects: 25, bytes: 480, problems: [] });
    expect(objectFiles(shards[1])).toHaveLength(25);
    expect((await engine.heal()).objects).toBe(0);
  });

  test('mends a part that failed a read', async () => {
    const { engine } = await filled(3, { erasure });
    const address = await engine.put(container, bytesOf(1, 99));
    flip((await filesOf(engine, address))[0]);
    expect(await engine.getBytes(address)).toEqual(bytesOf(1, 99));
    expect((await engine.heal()).objects).toBe(1);
    expect((await engine.verify()).problems).toEqual([]);
  });

  test('has a scrub that finds damage which nobody has read', async () => {
    const { path, engine: first } = await filled(3, { erasure });
    const [file] = await filesOf(first, await first.put(container, bytesOf(1, 99)));
    const sound = readFileSync(file);
    await first.close();
    flip(file);
    await openEngine({ path, healInterval: 1, scrub: { interval: 1, bytesPerSecond: 2 ** 30 } });
    await eventually(() => expect(readFileSync(file)).toEqual(sound));
  });

  test('has a scrub that keeps its pace, and goes on where it was', async () => {
    const disk = new FakeDisk(tempFolder());
    const open = (options) => openEngine({ path: disk.root, ...options, internals: { files: disk } });
    await open().then((engine) => putMany(engine, 12).then(() => engine.close()));
    const [reads, logger] = [[], { info: vi.fn() }];
    disk.before = (call, path) =>
      void (call === 'open' && /objects.\w\W/.test(path) && reads.push([path, performance.now()]));
    // At least 16 KiB are counted for a file, so each takes 25 ms.
    const options = { healInterval: 1, scrub: { interval: 1, bytesPerSecond: 40 * 16_384 }, logger };
    const first = await open(options);
    await eventually(() => expect(reads.length).toBeGreaterThan(3));
    await first.close();
    expect(reads[3][1] - reads[0][1]).toBeGreaterThan(60);
    await open(options);
    await eventually(() => expect(reads.length).toBeGreaterThanOrEqual(12));
    expect(new Set(reads.slice(0, 12).map(([path]) => path)).size).toBe(12);
  });
});

test('stats show space, what waits, calls and errors', async () => {
  const { shards, engine, addresses } = await filled(1);
  const [file] = await filesOf(engine, addresses[0]);
  await engine.delete(addresses[0]);
  await engine.getBytes(addresses[1]);
  await codeOf(engine.get(addresses[0]));
  await engine.list();
  const stats = await engine.stats();
  expect(stats).toMatchObject({
    garbage: { objects: 1, bytes: 20 },
    calls: { puts: 24, reads: 2, searches: 1, deletes: 1 },
    errors: { OBJECT_NOT_FOUND: 1 },
    // The 24 share one file, in which each has a prefix of 38 bytes.
    shards: [{ path: shards[0], bytes: readFileSync(file).length - 24 * 38 }],
  });
  expect(Math.min(stats.shards[0].usedSpace, stats.shards[0].freeSpace)).toBeGreaterThan(0);
});
