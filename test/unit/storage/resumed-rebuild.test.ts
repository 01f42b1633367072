import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listNames } from '../../../src/storage/files/durable.js';
import {
  CHECKPOINT_SIZE,
  ROOT,
  STORE,
  bytesAt,
  cancelAfter,
  copyOf,
  cutsDuring,
  isRead,
  openOn,
  overwrite,
  workOn,
} from './support/cuts.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  contentsOf,
  filesOf,
  putMany,
  shardsIn,
  soundCount,
} from './support/setup.js';

const INDEX = join(STORE, 'index');
const shards = shardsIn(ROOT, 3);
/** What is being saved, what has been read meanwhile, and the files that are open. */
const MOST_REDONE = 2 * CHECKPOINT_SIZE + 16;
const setups = {
  plain: { count: 120, options: { shards } },
  coded: { count: 40, options: { shards, erasure: { data: 2, parity: 1 } } },
};
const made = new Map();

/** A closed store, with an object that has expired but for its lock, and one that is deleted. */
async function filled(name = 'plain') {
  if (!made.has(name)) {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk, setups[name].options);
    const addresses = await putMany(engine, setups[name].count);
    const locked = await engine.put(container, bytesOf('locked', 9), { expiresAt: 0 });
    const deleted = await engine.put(container, bytesOf('deleted', 9));
    await engine.lock(locked, { expiresAt: 5 });
    await engine.setEpoch(1);
    await engine.delete(deleted);
    made.set(name, { disk, addresses, locked, deleted, contents: await contentsOf(engine) });
    await engine.close();
  }
  return { ...made.get(name), disk: copyOf(made.get(name).disk) };
}

const indexFiles = async (disk) => (await listNames(disk, INDEX)).filter((name) => name.endsWith('.idx')).sort();

async function loseIndex(disk) {
  for (const name of await indexFiles(disk)) await disk.unlink(join(INDEX, name));
  await disk.syncDirectory(INDEX);
}

async function expectAsBefore(engine, { contents, locked }) {
  expect(await contentsOf(engine)).toEqual(contents);
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 9 });
  expect(await engine.getBytes(locked)).toEqual(bytesOf('locked', 9));
  await engine.close();
}

/** Leaves a rebuild nearly done. */
async function breakOff(disk, engine, reads = 110) {
  expect(await codeOf(engine.rebuild(cancelAfter(disk, isRead, reads)))).toBe('ABORTED');
  disk.before = () => {};
}

/** A rebuild that follows a finished one starts from nothing, so it shows what the files hold. */
async function expectAsFromNothing(engine, report) {
  const stateOf = async () => [await contentsOf(engine), (await engine.stats()).shards.map(({ bytes }) => bytes)];
  const resumed = await stateOf();
  expect(await engine.rebuild()).toEqual(report);
  expect(await stateOf()).toEqual(resumed);
}

describe('a cut at any step costs little of a rebuild', { timeout: 900_000 }, () => {
  async function expectResumed(store, { cuts, total }) {
    expect(total).toBeGreaterThan(2 * MOST_REDONE);
    for (const { restore, done } of cuts) {
      const disk = restore();
      const reads = workOn(disk, isRead);
      const engine = await openOn(disk);
      expect(done + reads.length - total).toBeLessThanOrEqual(MOST_REDONE);
      await expectAsBefore(engine, store);
      expect(await indexFiles(disk)).toHaveLength(1);
    }
  }

  test.each(Object.keys(setups))('that open has to do: %s', async (name) => {
    const store = await filled(name);
    await loseIndex(store.disk);
    await expectResumed(store, await cutsDuring(store.disk, isRead, () => openOn(store.disk), 6));
  });

  test('that a damaged page starts', async () => {
    const store = await filled();
    const engine = await openOn(store.disk);
    const path = join(INDEX, (await indexFiles(store.disk))[0]);
    await overwrite(store.disk, path, (await bytesAt(store.disk, path)).fill(0));
    await expectResumed(store, await cutsDuring(store.disk, isRead, () => engine.list(), 4));
  });

  test('that is asked for', async () => {
    const store = await filled();
    const engine = await openOn(store.disk);
    const [old] = await indexFiles(store.disk);
    const { cuts, total, result } = await cutsDuring(store.disk, isRead, () => engine.rebuild(), 5);
    for (const { restore, done } of cuts) {
      const disk = restore();
      const after = await openOn(disk);
      expect(await contentsOf(after)).toEqual(store.contents);
      if (!(await indexFiles(disk)).includes(old)) continue;
      const reads = workOn(disk, isRead);
      expect(await after.rebuild()).toEqual(result);
      expect(done + reads.length - total).toBeLessThanOrEqual(MOST_REDONE);
      await expectAsBefore(after, store);
    }
  });

  test('that converts a version 1 store', async () => {
    const store = await filled();
    const path = join(STORE, 'neo-sdk-store.json');
    const { trees } = JSON.parse(Buffer.from(await bytesAt(store.disk, path)).toString());
    const old = { version: 1, trees: trees.map(({ id, kind, depth, path }) => ({ id, kind, depth, path })) };
    await overwrite(store.disk, path, Buffer.from(JSON.stringify(old)));
    await loseIndex(store.disk);
    for (const shard of shards) {
      for (const name of ['.fstree-stamp', '.fstree-store.json', '.fstree-witness'])
        await store.disk.unlink(join(shard, name));
      await store.disk.syncDirectory(shard);
    }
    await expectResumed(store, await cutsDuring(store.disk, isRead, () => openOn(store.disk), 5));
  });
});

describe('a rebuild that was called off', () => {
  test('reads no file twice, however often that happens', async () => {
    const store = await filled('coded');
    await loseIndex(store.disk);
    const reads = [];
    for (let outcome; outcome !== 'ok';) {
      const options = cancelAfter(store.disk, (call, path) => isRead(call, path) && reads.push(path), 30);
      const opening = openOn(store.disk, options);
      outcome = await codeOf(opening);
      expect(reads).toHaveLength(new Set(reads).size);
      if (outcome === 'ok') await expectAsBefore(await opening, store);
      else expect(outcome).toBe('ABORTED');
    }
  });

  test.each(Object.keys(setups))('takes in what was put, collected and revived since: %s', async (name) => {
    const { disk, addresses, deleted } = await filled(name);
    const engine = await openOn(disk);
    // At the very end, when it has the marks too.
    vi.spyOn(disk, 'list').mockImplementation(async function* (path) {
      yield* FakeDisk.prototype.list.call(disk, path);
      if (path.endsWith('deleted-objects')) throw systemError('EMFILE', path);
    });
    expect(await codeOf(engine.rebuild())).toBe('IO_ERROR');
    vi.restoreAllMocks();
    expect(await engine.revive(deleted)).toBe(true);
    await Promise.all(addresses.slice(20).map((address) => engine.delete(address)));
    await engine.collectGarbage();
    const added = await putMany(engine, 3, 30);
    await engine.close();
    const again = await openOn(disk);
    const reads = workOn(disk, isRead);
    const report = await again.rebuild();
    expect(reads).toHaveLength(name === 'coded' ? 9 : 3);
    await again.collectGarbage();
    expect([await soundCount(again, addresses), await soundCount(again, added, 30)]).toEqual([20, 3]);
    expect([await again.exists(deleted), (await again.verify()).problems]).toEqual([true, []]);
    await expectAsFromNothing(again, report);
  });

  test('notices a file that has gone while another has come', async () => {
    const { disk, addresses } = await filled();
    const engine = await openOn(disk);
    const paths = await Promise.all(addresses.map(async (address) => (await filesOf(engine, address))[0]));
    const [leaving, coming] = paths.filter((path) => path.startsWith(shards[0]));
    await disk.rename(coming, join(ROOT, 'outside'));
    await breakOff(disk, engine);
    await disk.rename(join(ROOT, 'outside'), coming);
    await disk.unlink(leaving);
    await engine.rebuild();
    const exists = (path) => engine.exists(addresses[paths.indexOf(path)]);
    expect([await exists(leaving), await exists(coming)]).toEqual([false, true]);
  });

  test('reports again the files that it could not read', async () => {
    const { disk } = await filled();
    const engine = await openOn(disk);
    const path = (await filesOf(engine, (await engine.list()).addresses[0]))[0];
    await disk.unlink(path);
    await overwrite(disk, path, bytesOf('rubbish', 50));
    await breakOff(disk, engine, 124);
    const report = await engine.rebuild();
    expect(report.problems).toMatchObject([{ path }]);
    await expectAsFromNothing(engine, report);
  });

  test.each(['is away', 'cannot be listed'])('vouches for nothing on a shard that %s by then', async (fate) => {
    const store = await filled();
    const { disk } = store;
    await loseIndex(disk);
    expect(await codeOf(openOn(disk, cancelAfter(disk, isRead, 110)))).toBe('ABORTED');
    disk.before = (call, path) => {
      if (fate === 'is away' && path.startsWith(shards[0])) throw systemError('ENOENT', path);
      if (call === 'list' && path === shards[0]) throw systemError('EIO', path);
    };
    const engine = await openOn(disk);
    expect((await engine.stats()).shards[0].bytes).toBe(0);
    expect([(await engine.list()).incomplete, (await engine.collectGarbage()).objects]).toEqual([true, 0]);
    disk.before = () => {};
    await engine.heal();
    await expectAsBefore(engine, store);
  });

  test('starts again if any page of what it saved is damaged', async () => {
    const store = await filled('coded');
    await loseIndex(store.disk);
    await codeOf(openOn(store.disk, cancelAfter(store.disk, isRead, 20)));
    const path = join(INDEX, (await indexFiles(store.disk))[0]);
    const sound = await bytesAt(store.disk, path);
    let restarts = 0;
    for (let start = 0; start < sound.length; start += 4096 * Number(process.env.FAULT_STRIDE ?? 3)) {
      const [disk, warn] = [copyOf(store.disk), vi.fn()];
      await overwrite(disk, path, sound.slice().fill(0, start, start + 4096));
      await expectAsBefore(await openOn(disk, { logger: { warn } }), store);
      restarts += Number(warn.mock.calls.some(([message]) => message.includes(`Cannot use ${path}`)));
    }
    expect(restarts).toBeGreaterThan(1);
  });

  test('is neither used nor changed by a reader', async () => {
    const store = await filled('coded');
    await loseIndex(store.disk);
    await codeOf(openOn(store.disk, cancelAfter(store.disk, isRead, 20)));
    const changes = workOn(store.disk, (call) => /create|write|link|rename/.test(call));
    expect(await contentsOf(await openOn(store.disk, { readOnly: true }))).toEqual(store.contents);
    expect(changes).toEqual([]);
  });

  test.each(['rebuild', 'open'])('and was not needed is forgotten by %s a day later', async (call) => {
    const { disk } = await filled();
    const engine = await openOn(disk);
    await breakOff(disk, engine, 30);
    expect(await indexFiles(disk)).toHaveLength(2);
    vi.setSystemTime(Date.now() + 25 * 3_600_000);
    onTestFinished(() => void vi.useRealTimers());
    const reads = workOn(disk, isRead);
    if (call === 'rebuild') await engine.rebuild();
    else await engine.close().then(() => openOn(disk));
    expect([reads.length, (await indexFiles(disk)).length]).toEqual([call === 'rebuild' ? 125 : 0, 1]);
  });

  test('still knows which shard was restored, whose old tombstone must not count', async () => {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk, { shards: shards.slice(0, 2) });
    const [address] = await putMany(engine, 1);
    const { header } = await engine.get(address);
    const other = (await filesOf(engine, address))[0].startsWith(shards[0]) ? 'shard-1' : 'shard-0';
    await claim(engine, 'TOMBSTONE', address, 0);
    const old = copyOf(disk).top.entries.get(other);
    await engine.setEpoch(1);
    await engine.collectGarbage();
    await engine.putObject(header, bytesOf(0, 20));
    await engine.close();
    disk.top.entries.set(other, old);
    await disk.syncDirectory(ROOT);
    const { cuts } = await cutsDuring(disk, isRead, () => openOn(disk), 100);
    for (const { restore } of cuts) {
      const after = await openOn(restore());
      await after.collectGarbage();
      expect(await soundCount(after, [address])).toBe(1);
    }
  });
});

test(
  'the failure of any step of a rebuild leaves a store that takes writes and survives a power cut',
  { timeout: 900_000 },
  async () => {
    const first = new FakeDisk(ROOT);
    const addresses = await openOn(first).then((engine) => putMany(engine, 20).finally(() => engine.close()));
    let failures = 0;
    for (let failing = 0, step = Infinity; failing < step; failing++) {
      const disk = copyOf(first);
      const engine = await openOn(disk);
      step = 0;
      disk.before = (_, path) => {
        if (path.startsWith(INDEX) && step++ === failing) throw systemError(failing % 2 ? 'EIO' : 'ENOSPC', path);
      };
      failures += Number((await codeOf(engine.rebuild())) !== 'ok');
      disk.before = () => {};
      const added = await putMany(engine, 2, 30);
      await engine.verify();
      const after = await openOn(disk.powerCut(() => failing % 4 < 2)(ROOT));
      expect([await soundCount(after, addresses), await soundCount(after, added, 30)]).toEqual([20, 2]);
      expect(await after.rebuild()).toEqual({ objects: 22, bytes: 460, problems: [] });
    }
    expect(failures).toBeGreaterThan(2);
  },
);
