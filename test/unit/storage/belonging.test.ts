import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parseHolderNote } from '../../../src/storage/files/folder-lock.js';
import { encodeStamp, parseStamp } from '../../../src/storage/store/stamp.js';
import { fuzz } from '../../support/fuzz.js';
import { bundled } from './support/bundled.js';
import {
  bytesOf,
  claim,
  codeOf,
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

/** A store beside its shards and its cache, with twenty objects. */
async function site(shardCount = 2) {
  const folder = join(tempFolder(), 'site');
  const [path, shards] = [join(folder, 'store'), shardsIn(folder, shardCount)];
  const engine = await openEngine({
    path,
    shards,
    writeCache: { path: join(folder, 'cache'), flushInterval: Infinity },
  });
  const addresses = await putMany(engine, 20);
  await engine.flush();
  return { folder, path, shards, engine, addresses };
}

describe('a copy', () => {
  test('of a store with its shards uses its own', async () => {
    const { folder, path, engine, addresses } = await site();
    await engine.close();
    const copy = await openEngine({ path: join(copyFolder(folder), 'store') });
    await copy.deleteContainer(container);
    expect((await copy.collectGarbage()).objects).toBe(20);
    await copy.close();
    expect(await soundCount(await openEngine({ path }), addresses)).toBe(20);
  });

  test("of the store's folder alone is refused untouched, and can only read", async () => {
    const { folder, path, shards, engine, addresses } = await site();
    await engine.close();
    const copy = copyFolder(path);
    const before = [folder, copy].map(snapshotOf);
    for (const options of [{}, { shards }]) {
      const refusal = { code: 'STORE_MISMATCH', message: expect.stringContaining(`belongs to the store ${path}`) };
      await expect(openEngine({ path: copy, ...options })).rejects.toMatchObject(refusal);
    }
    expect(await soundCount(await openEngine({ path: copy, readOnly: true }), addresses)).toBe(20);
    expect([folder, copy].map(snapshotOf)).toEqual(before);
  });

  test.skipIf(process.platform !== 'linux')('that is made of hard links leaves the original alone', async () => {
    const { folder, path, engine, addresses } = await site();
    await engine.close();
    expect(spawnSync('cp', ['-al', folder, `${folder}-linked`]).status).toBe(0);
    const copy = await openEngine({ path: join(`${folder}-linked`, 'store') });
    await copy.deleteContainer(container);
    await copy.collectGarbage().then(() => copy.close());
    expect(await soundCount(await openEngine({ path }), addresses)).toBe(20);
  });

  test('does not pass its epoch or its shards on with a tree that is taken from it', async () => {
    const { folder, path, shards, engine, addresses } = await site();
    await engine.lock(addresses[0], { expiresAt: 5 });
    await engine.close();
    const copied = copyFolder(folder);
    const copy = await openEngine({ path: join(copied, 'store') });
    await copy.setEpoch(1000);
    await copy.removeShard(join(copied, 'shard-1')).then(() => copy.close());
    copyFolder(join(copied, 'shard-0'), shards[0]);
    const mixed = await openEngine({ path });
    expect([mixed.epoch, (await mixed.stats()).shards.length, await soundCount(mixed, addresses)]).toEqual([0n, 2, 20]);
  });

  test('is no copy once the original has gone', async () => {
    const { path, engine, addresses } = await site();
    await engine.close();
    const moved = copyFolder(path);
    rmSync(path, { recursive: true });
    expect(await soundCount(await openEngine({ path: moved }), addresses)).toBe(20);
  });

  test("cannot take a shard of the original's later on", async () => {
    const { folder, path, shards, engine } = await site();
    await engine.close();
    const copy = join(copyFolder(folder), 'store');
    await (await openEngine({ path: copy })).close();
    expect(await codeOf(openEngine({ path: copy, shards: [shards[0]] }))).toBe('STORE_MISMATCH');
    expect(await codeOf(openEngine({ path }))).toBe('ok');
  });
});

describe('a restore', () => {
  test.each([
    ['store', 'closed'],
    ['store', 'open'],
    ['store', 'open, and killed a moment later'],
    ['store/index', 'closed'],
  ])('of %s, copied while %s, has the newer objects and spares a locked one', async (part, when) => {
    const first = await site(1);
    let { folder, engine } = first;
    const expiring = await engine.put(container, bytesOf('expiring', 5), { expiresAt: 1 });
    await engine.flush();
    if (when === 'closed') await engine.close();
    const lastNight = copyFolder(join(folder, part));
    if (when === 'closed') engine = await openEngine({ path: first.path });
    await engine.lock(expiring, { expiresAt: 100 });
    const newer = await putMany(engine, 5, 33);
    if (when.includes('killed')) folder = copyFolder(folder);
    await engine.close();
    copyFolder(lastNight, join(folder, part));

    engine = await openEngine({ path: join(folder, 'store') });
    await engine.setEpoch(2);
    await engine.collectGarbage();
    expect(await engine.getBytes(expiring)).toEqual(bytesOf('expiring', 5));
    if (!when.includes('killed')) expect(await soundCount(engine, newer, 33)).toBe(5);
  });

  test('does not apply a deletion to what was put after it', async () => {
    const { path, engine: first } = await site();
    await first.deleteContainer(container);
    await first.close();
    const lastNight = copyFolder(path);
    const second = await openEngine({ path });
    const addresses = await putMany(second, 20);
    await second.lock(addresses[0], { expiresAt: 9 });
    await second.setEpoch(4);
    await second.close();
    const logger = { warn: vi.fn() };
    const engine = await openEngine({ path: copyFolder(lastNight, path), logger });
    await engine.collectGarbage();
    expect([await soundCount(engine, addresses), engine.epoch]).toEqual([20, 4n]);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringMatching(/deletions .* are undone/));
  });

  test('learns of a shard that was added later', async () => {
    const { folder, path, engine: first } = await site();
    await first.close();
    const lastNight = copyFolder(path);
    const second = await openEngine({ path, shards: [join(folder, 'later')] });
    const addresses = await putMany(second, 30, 7);
    await second.close();
    expect(await soundCount(await openEngine({ path: copyFolder(lastNight, path) }), addresses, 7)).toBe(30);
  });

  test('of a shard is noticed, even under a running engine', async () => {
    const { shards, engine } = await site(1);
    const lastNight = copyFolder(shards[0]);
    await putMany(engine, 5, 33);
    await engine.flush();
    copyFolder(lastNight, shards[0]);
    await engine.heal();
    expect(await engine.verify()).toEqual({ objects: 20, bytes: 400, problems: [] });
  });

  test('of a shard does not let an old tombstone take an object that was put again', async () => {
    const { path, shards, engine: first } = await site();
    const header = await signed(bytesOf('again', 5));
    const address = await first.putObject(header, bytesOf('again', 5));
    await claim(first, 'TOMBSTONE', address, 0);
    const copies = shards.map((shard) => copyFolder(shard));
    await first.setEpoch(1);
    await first.collectGarbage();
    await first.putObject(header, bytesOf('again', 5));
    await first.flush();
    const other = (await first.status(address)).files[0].path.startsWith(shards[0]) ? 1 : 0;
    await first.close();
    copyFolder(copies[other], shards[other]);
    const engine = await openEngine({ path });
    await engine.collectGarbage();
    expect(await engine.getBytes(address)).toEqual(bytesOf('again', 5));
  });

  test('collects nothing while a shard that may hold a lock is away', async () => {
    const { path, shards, engine: first } = await site();
    await first.setShardMode(shards[0], 'read-only');
    const [expiring] = await putMany(first, 1, 5, { expiresAt: 0 });
    await first.lock(expiring, { expiresAt: 9 });
    await first.setEpoch(1);
    await first.close();
    rmSync(join(path, 'index'), { recursive: true });
    renameSync(shards[1], `${shards[1]}-away`);
    const engine = await openEngine({ path });
    expect((await engine.collectGarbage()).objects).toBe(0);
    renameSync(`${shards[1]}-away`, shards[1]);
    await engine.heal();
    expect(await engine.getBytes(expiring)).toEqual(bytesOf(0, 5));
  });
});

describe('the folder lock', () => {
  test('holds when the owner copies its own folder', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path });
    const addresses = await putMany(engine, 3);
    const copy = join(tempFolder(), 'copy');
    cpSync(path, copy, { recursive: true });
    const second = spawnSync(process.execPath, [await bundled('opener'), path], { encoding: 'utf8' });
    expect(second.stdout.trim()).toBe('STORE_LOCKED');
    expect(await soundCount(await openEngine({ path: copy }), addresses)).toBe(3);
    await engine.close();
  });

  describe.runIf(process.platform === 'linux')('between containers', () => {
    function noteFromElsewhere(path, renewed) {
      const boot = readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
      const note = `holder 7 nonce ${boot}/${statSync(path).ino} net:[1] ${Math.floor(renewed)}`;
      writeFileSync(join(path, '.lock'), note.padEnd(256));
    }

    test('refuses while the note is renewed, and not once it has lapsed', async () => {
      const path = tempFolder();
      let renewed = uptime() + 60;
      noteFromElsewhere(path, renewed);
      const timer = setInterval(() => noteFromElsewhere(path, ++renewed), 5);
      await expect(openEngine({ path }).finally(() => clearInterval(timer))).rejects.toThrow(
        /process 7 of another container/,
      );
      noteFromElsewhere(path, 0);
      expect(await codeOf(openEngine({ path }))).toBe('ok');
    });

    test('stops a holder that was frozen until another took over', async () => {
      const path = tempFolder();
      const engine = await openEngine({ path });
      noteFromElsewhere(path, uptime());
      const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 60_000);
      expect(await codeOf(engine.put(container, bytesOf(1, 1)).finally(() => later.mockRestore()))).toBe(
        'STORE_LOCKED',
      );
    });
  });
});

test('files and folders that are not ours are left alone, wherever they lie', async () => {
  const { folder, path, shards, engine: first, addresses } = await site();
  await first.close();
  const places = [
    path,
    ...['index', 'deleted-objects', 'deleted-containers', 'spare-marks'].map((name) => join(path, name)),
  ];
  const foreign = [...places, shards[0], join(shards[0], '.tmp'), join(folder, 'cache', '.tmp')].flatMap((place) => {
    mkdirSync(join(place, 'lost+found'));
    return [join(place, 'notes.txt'), join(place, 'lost+found', '12')];
  });
  for (const file of foreign) writeFileSync(file, 'mine');
  const engine = await openEngine({ path });
  expect(await soundCount(engine, addresses)).toBe(20);
  expect([(await engine.rebuild()).problems, (await engine.verify({ repair: true })).problems]).toEqual([[], []]);
  await engine.deleteContainer(container);
  await engine.collectGarbage();
  await engine.removeShard(shards[0]);
  expect(foreign.map((file) => readFileSync(file, 'utf8'))).toEqual(foreign.map(() => 'mine'));
});

fuzz('stamp', [encodeStamp({ token: 'abc', lifts: 3, epoch: 4n }, 'id')], (bytes) => parseStamp(bytes, 'id'));
fuzz("lock holder's note", ['holder 7 nonce boot/12 net:[1] 99 \n'], (bytes) =>
  parseHolderNote(Buffer.from(bytes).toString('latin1')),
);
