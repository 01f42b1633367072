import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { LocalNode } from '../../../src/local-node/index.js';
import { NeoFsClient } from '../../../src/neofs/index.js';
import { eventually } from '../../support/eventually.js';
import {
  CHECKPOINT_SIZE,
  ROOT,
  cancelAfter,
  copyOf,
  cutsDuring,
  isRead,
  isWrite,
  openOn,
  spoil,
  workOn,
} from './support/cuts.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import { alice, bytesOf, codeOf, container, filesOf, putMany, shardsIn, soundCount } from './support/setup.js';

// Each test counts the work that is done twice. It is bounded by what is under way at once and what is not yet saved.

const LONG = { timeout: 900_000 };
const shards = shardsIn(ROOT, 2);
const BACKUP = join(ROOT, 'backup');
const mirrored = { shards, erasure: { data: 1, parity: 1 } };
const made = new Map();

async function filled(count, options = {}) {
  const name = JSON.stringify([count, options]);
  if (!made.has(name)) {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk, options);
    made.set(name, { disk, addresses: await putMany(engine, count) });
    await engine.close();
  }
  const disk = copyOf(made.get(name).disk);
  return { disk, addresses: made.get(name).addresses, engine: await openOn(disk) };
}

/** `goOn` finishes the job on what each cut has left. */
async function expectLittleRedone({ cuts, total }, isWork, most, goOn) {
  expect(total).toBeGreaterThan(1.5 * most);
  for (const { restore, done } of cuts) {
    const disk = restore();
    const engine = await openOn(disk);
    const work = workOn(disk, isWork);
    await goOn(engine, disk);
    // Once all is done, a new call is a new job.
    if (done < total) expect(done + new Set(work).size - total).toBeLessThanOrEqual(most);
    await engine.close();
  }
}

const sorted = ({ problems, ...counts }) => ({
  ...counts,
  problems: problems.toSorted((a, b) => a.path.localeCompare(b.path)),
});

function daysPass() {
  vi.setSystemTime(Date.now() + 3 * 24 * 3_600_000);
  onTestFinished(() => void vi.useRealTimers());
}

describe('verify', LONG, () => {
  /** Damages the objects at these places in the order of the verification. */
  async function damaged(count, options, places) {
    const store = await filled(count, options);
    const { addresses } = await store.engine.list();
    const spoilAt = async (place) => {
      const seed = store.addresses.findIndex(({ object }) => object === addresses[place].object);
      await spoil(store.disk, (await filesOf(store.engine, addresses[place]))[0], bytesOf(seed, 20));
      return { address: addresses[place], seed };
    };
    const victims = [];
    for (const place of places) victims.push(await spoilAt(place));
    return { ...store, victims, spoilAt };
  }

  async function brokenOff(options = {}) {
    const store = await damaged(100, options, [1]);
    expect(await codeOf(store.engine.verify(cancelAfter(store.disk, isRead, 60)))).toBe('ABORTED');
    return { ...store, reads: workOn(store.disk, isRead) };
  }

  test('goes on after a cut at any step, and reports what it had found', async () => {
    const { disk, engine } = await damaged(100, {}, [0, 30, 99]);
    const run = await cutsDuring(disk, isRead, () => engine.verify());
    expect(run.result.problems).toHaveLength(3);
    await expectLittleRedone(run, isRead, 2 * CHECKPOINT_SIZE + 16, async (after) => {
      expect(sorted(await after.verify())).toEqual(sorted(run.result));
    });
  });

  test('reports what it had repaired before a cut at any step', async () => {
    const { disk, engine } = await damaged(12, mirrored, [0, 7]);
    let hasEnded = false;
    // The last write of the index says that it has ended.
    const isWork = (call, path) => call === 'list' && path === shards[1] && (hasEnded = true);
    const { cuts, result } = await cutsDuring(disk, isWork, () => engine.verify({ repair: true }), 12);
    expect([hasEnded, result.problems.map(({ repaired }) => repaired)]).toEqual([true, [true, true]]);
    for (const { restore } of cuts.filter(({ done }) => done === 0)) {
      const after = await openOn(restore());
      expect(sorted(await after.verify({ repair: true }))).toEqual(sorted(result));
      expect((await after.verify()).problems).toEqual([]);
    }
  });

  test('that was called off reads only the damaged object again, and the next one reads all', async () => {
    const { engine, reads, victims } = await brokenOff();
    const onProgress = vi.fn();
    const expected = { objects: 100, bytes: 2000, problems: [{ address: victims[0].address, repaired: false }] };
    expect(await engine.verify({ onProgress })).toMatchObject(expected);
    expect(onProgress.mock.calls[0][0].objects).toBeGreaterThanOrEqual(60);
    expect(reads.splice(0)).toHaveLength(100 - onProgress.mock.calls[0][0].objects + 1);
    expect(await engine.verify()).toMatchObject(expected);
    expect(reads).toHaveLength(100);
  });

  test('that has ended is not taken up again after a crash', async () => {
    const { disk, engine } = await brokenOff();
    await engine.verify();
    const after = disk.powerCut()(ROOT);
    const again = await openOn(after);
    const reads = workOn(after, isRead);
    await again.verify();
    expect(reads).toHaveLength(100);
  });

  test('says so if what it had found has been mended since', async () => {
    const { engine, victims } = await brokenOff();
    await engine.put(container, bytesOf(victims[0].seed, 20));
    expect((await engine.verify()).problems).toMatchObject([{ address: victims[0].address, repaired: true }]);
  });

  test('repairs what a run without repair had found', async () => {
    const { engine } = await brokenOff(mirrored);
    expect((await engine.verify({ repair: true })).problems).toMatchObject([{ repaired: true }]);
    expect((await engine.verify()).problems).toEqual([]);
  });

  test.each([
    ['days later', {}, daysPass, 2],
    ['days later with resume: true', { resume: true }, daysPass, 1],
    ['with resume: false', { resume: false }, () => {}, 2],
    ['after a rebuild', {}, (engine) => engine.rebuild(), 2],
  ])('%s finds this many of an old and a new fault', async (_, options, meanwhile, count) => {
    const { engine, spoilAt } = await brokenOff();
    await spoilAt(2);
    await meanwhile(engine);
    expect((await engine.verify(options)).problems).toHaveLength(count);
  });

  test('reads a shard that was away before', async () => {
    const { disk, engine } = await damaged(100, mirrored, [1]);
    const shard = (await filesOf(engine, (await engine.list()).addresses[1]))[0].slice(0, shards[0].length);
    await disk.rename(shard, `${shard}-away`);
    expect(await codeOf(engine.verify(cancelAfter(disk, isRead, 60)))).toBe('ABORTED');
    await disk.rename(`${shard}-away`, shard);
    expect((await engine.verify()).problems).toMatchObject([{ message: expect.stringMatching(/hash/) }]);
  });

  test('beside another gives a whole report too', async () => {
    const { engine } = await brokenOff();
    const [one, other] = await Promise.all([engine.verify(), engine.verify()]);
    expect([one.objects, one.problems.length]).toEqual([100, 1]);
    expect(other).toEqual(one);
    await expect(engine.verify({ resume: 'no' })).rejects.toThrow(/resume must be true or false/);
  });
});

describe('after a cut at any step', LONG, () => {
  test('a backup goes on', async () => {
    const { disk, engine, addresses } = await filled(130);
    const run = await cutsDuring(disk, isWrite, () => engine.backup(BACKUP), 5);
    await expectLittleRedone(run, isWrite, 64, async (after, files) => {
      await after.backup(BACKUP);
      expect(await soundCount(await openOn(files, { path: BACKUP, readOnly: true }), addresses)).toBe(130);
    });
  });

  test('a backup that checks its old copies goes on, and the next one checks all', async () => {
    const { disk, engine } = await filled(300);
    await engine.backup(BACKUP);
    const check = (each) => each.backup(BACKUP, { verify: true });
    await expectLittleRedone(await cutsDuring(disk, isRead, () => check(engine), 5), isRead, 128 + 32, check);
    const reads = workOn(disk, isRead);
    await check(engine);
    expect(reads).toHaveLength(300);
  });

  test.each(['read-write', 'read-only'])('the removal of a %s shard goes on', async (mode) => {
    const { disk, engine, addresses } = await filled(300, { shards });
    await engine.setShardMode(shards[0], mode);
    const run = await cutsDuring(disk, isWrite, () => engine.removeShard(shards[0]), 3);
    await expectLittleRedone(run, isWrite, 64, async (after) => {
      await after.heal();
      // The cut may have come before the removal was noted.
      if ((await after.stats()).shards.length === 2) await after.removeShard(shards[0]);
      expect(await soundCount(after, addresses)).toBe(300);
    });
  });

  test('healing goes on', async () => {
    const { disk, engine } = await filled(50, mirrored);
    await disk.unlink(shards[1]);
    await engine.setShardMode(shards[1], 'read-write');
    const isHealed = (call, path) => isWrite(call, path) && path.startsWith(shards[1]);
    const run = await cutsDuring(disk, isHealed, () => engine.heal(), 5);
    await expectLittleRedone(run, isHealed, 16, async (after) => {
      await after.heal();
      expect(await after.verify()).toMatchObject({ objects: 50, problems: [] });
    });
  });

  test('the scrub goes on', async () => {
    const { disk, engine } = await filled(100);
    await engine.close();
    daysPass();
    const scrub = (files) =>
      new Promise((resolve, reject) => {
        const logger = { info: (message) => /scrub/.test(message) && resolve(opening.then((each) => each.close())) };
        const opening = openOn(files, { healInterval: 1, scrub: { interval: 1e6, bytesPerSecond: 2 ** 40 }, logger });
        opening.catch(reject);
      });
    const { cuts, total } = await cutsDuring(disk, isRead, () => scrub(disk), 5);
    expect(total).toBe(100);
    for (const { restore, done } of cuts.filter((cut) => cut.done < total)) {
      const after = restore();
      const reads = workOn(after, isRead);
      await scrub(after);
      expect(done + reads.length - total).toBeLessThanOrEqual(CHECKPOINT_SIZE);
      expect(done + reads.length).toBeGreaterThanOrEqual(total);
    }
  });

  test('packing goes on', async () => {
    const disk = new FakeDisk(ROOT);
    const engine = await openOn(disk);
    const addresses = await putMany(engine, 60);
    disk.before = (call, path) => {
      if (call === 'write' && path.includes('.tmp')) throw systemError('ENOSPC', path);
    };
    await Promise.all(addresses.slice(30).map((address) => engine.delete(address)));
    await engine.collectGarbage();
    await engine.close();
    disk.before = () => {};
    const roomy = await openOn(disk);
    const run = await cutsDuring(disk, isWrite, () => roomy.collectGarbage(), 6);
    expect(run.total).toBeGreaterThanOrEqual(30);
    const sizeOf = async (each, files, address) => (await files.stats((await filesOf(each, address))[0])).size;
    const packed = await sizeOf(roomy, disk, addresses[0]);
    for (const { restore } of run.cuts) {
      const files = restore();
      const after = await openOn(files);
      const sizes = () => Promise.all(addresses.slice(0, 30).map((address) => sizeOf(after, files, address)));
      const left = (await sizes()).filter((size) => size > packed).length;
      const writes = workOn(files, isWrite);
      await after.collectGarbage();
      expect(Math.max(...(await sizes()))).toBeLessThanOrEqual(packed);
      // What had been moved may lie in a file that is now mostly dead itself.
      expect(new Set(writes).size).toBeLessThanOrEqual(left === 0 ? 0 : 30);
      expect(await soundCount(after, addresses)).toBe(30);
    }
  });

  test('copyContainer goes on', async () => {
    const { engine } = await filled(6);
    const node = await LocalNode.open();
    const client = await NeoFsClient.connect({ transport: node.transport, signer: alice });
    onTestFinished(() => client.close().then(() => node.close()));
    const to = await client.containers.create({ policy: 'REP 1' });
    // In each run one put gets through, whose answer is lost, and the others never reach the network.
    let [runs, stored] = [0, 0];
    const put = async (...args) => {
      if (stored < runs) {
        stored++;
        await client.objects.put(...args);
      }
      throw new Error('cut');
    };
    const copy = () => engine.copyContainer(container, { client: { objects: { ...client.objects, put } }, to });
    for (runs = 1; runs <= 6; runs++) await expect(copy()).rejects.toThrow('cut');
    expect([(await copy()).size, stored, (await node.storage.containerStats(to)).objects]).toEqual([6, 6, 6]);
  });
});

describe('progress and calling off', () => {
  const stopAt = (count) => {
    const controller = new AbortController();
    return { signal: controller.signal, onProgress: ({ objects }) => objects === count && controller.abort() };
  };

  test('healing', async () => {
    const { disk, engine } = await filled(50, mirrored);
    await disk.unlink(shards[1]);
    await engine.setShardMode(shards[1], 'read-write');
    expect(await codeOf(engine.heal(stopAt(5)))).toBe('ABORTED');
    const { objects: left } = (await engine.stats()).healing;
    expect([left > 0, left <= 45]).toEqual([true, true]);
    expect((await engine.heal()).objects).toBe(left);
  });

  test('copyContainer', async () => {
    const { engine } = await filled(50);
    const put = vi.fn(async () => ({ object: 'new' }));
    const client = { objects: { put, search: async function* () {} } };
    expect(await codeOf(engine.copyContainer(container, { client, to: container, ...stopAt(5) }))).toBe('ABORTED');
    expect(put.mock.calls.length).toBeLessThanOrEqual(5 + 4);
  });

  test('the scrub, whose count is in stats until its pass has ended', async () => {
    const { disk, engine: first } = await filled(100);
    await first.close();
    daysPass();
    const options = { healInterval: 1, scrub: { interval: 1e6, bytesPerSecond: 2 ** 40 } };
    const engine = await openOn(disk, options);
    let reads = 0;
    await new Promise((resolve) => {
      disk.before = (call, path) => void (isRead(call, path) && ++reads === 40 && resolve(engine.close()));
    });
    const idle = await openOn(disk);
    expect((await idle.stats()).scrub).toEqual({ objects: 40 });
    await idle.close();
    const again = await openOn(disk, options);
    await eventually(async () => expect((await again.stats()).scrub).toBeUndefined());
    expect(reads).toBe(100);
  });
});
