import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { partSolver } from '../../../src/storage/erasure/reed-solomon.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  claim,
  codeOf,
  container,
  digest,
  filesOf,
  objectFiles,
  openEngine,
  putMany,
  putSplit,
  read,
  readRange,
  shardsIn,
  tempFolder,
} from './support/setup.js';

const shardOf = async (engine, address, shards) => {
  const [file] = await filesOf(engine, address);
  return shards.find((shard) => file.startsWith(shard + sep));
};
const modesOf = async (engine) => (await engine.stats()).shards.map(({ mode }) => mode);

describe('shards', () => {
  test('objects spread evenly, and a new shard takes its share without moving the others', async () => {
    const path = tempFolder();
    const shards = shardsIn(path, 4);
    const placesIn = async (engine) =>
      Promise.all((await putMany(engine, 300)).map((address) => shardOf(engine, address, shards)));
    const three = await openEngine({ path, shards: shards.slice(0, 3) });
    const before = await placesIn(three);
    for (const shard of shards.slice(0, 3))
      expect(before.filter((place) => place === shard).length).toBeGreaterThan(50);
    await three.deleteContainer(container);
    await three.close();
    const after = await placesIn(await openEngine({ path, shards: [shards[3]] }));
    const moved = after.filter((place, index) => place !== before[index]);
    expect(new Set(moved)).toEqual(new Set([shards[3]]));
    expect(moved.length).toBeGreaterThan(30);
  });

  test('a read-only shard is read and never changed', async () => {
    const path = tempFolder();
    const shards = shardsIn(path, 2);
    const engine = await openEngine({ path, shards });
    const address = await engine.put(container, bytesOf('old', 5));
    const frozen = await shardOf(engine, address, shards);
    await engine.setShardMode(frozen, 'read-only');
    await putMany(engine, 20);
    expect(await read(engine, address)).toEqual(bytesOf('old', 5));
    await engine.delete(address);
    await engine.collectGarbage();
    await engine.rebuild();
    expect([objectFiles(frozen).length, await engine.exists(address)]).toEqual([1, false]);

    await engine.setShardMode(
      shards.find((shard) => shard !== frozen),
      'degraded',
    );
    expect(await codeOf(engine.put(container, bytesOf('new', 5)))).toBe('NO_WRITABLE_SHARD');
    await engine.setShardMode(frozen, 'read-write');
    await engine.collectGarbage();
    expect(objectFiles(frozen)).toEqual([]);
  });

  test.each([
    ['EIO', ['degraded', 'read-write']],
    ['ENOSPC', ['read-write', 'read-write']],
  ])('when one fails with %s the other serves, even in the middle of a stream', async (code, modes) => {
    const disk = new FakeDisk(tempFolder());
    const shards = shardsIn(disk.root, 2);
    const logger = { error: vi.fn() };
    const engine = await openEngine({ path: disk.root, shards, logger, internals: { files: disk, spoolSize: 100 } });
    const writes = new Map();
    disk.before = (call, path) => {
      if (call !== 'write' || !path.startsWith(shards[0])) return;
      if (writes.set(path, (writes.get(path) ?? 0) + 1).get(path) === 3) throw systemError(code, path);
    };
    for (let seed = 0; seed < 40; seed++) {
      const address = await engine.put(container, [bytesOf(seed, 1000)], {
        attributes: { N: `${seed}` },
      });
      expect(digest(await read(engine, address))).toBe(digest(bytesOf(seed, 1000)));
    }
    disk.before = (call, path) => {
      if (call === 'create' && path.startsWith(shards[0])) throw systemError(code, path);
    };
    await putMany(engine, 60);
    expect(await modesOf(engine)).toEqual(modes);
    expect(logger.error).toHaveBeenCalledTimes(code === 'EIO' ? 1 : 0);
    expect(await engine.verify()).toMatchObject({ objects: 100, problems: [] });
  });

  test('what was deleted while a shard was away stays deleted when it is back, even across a rebuild', async () => {
    const path = tempFolder();
    const shards = shardsIn(path, 2);
    let engine = await openEngine({ path, shards });
    await putMany(engine, 40);
    const away = [];
    for (const address of (await engine.list()).addresses)
      if ((await shardOf(engine, address, shards)) === shards[0]) away.push(address);
    await engine.close();
    renameSync(shards[0], `${shards[0]}-away`);

    engine = await openEngine({ path });
    expect(await modesOf(engine)).toEqual(['degraded', 'read-write']);
    await engine.delete(away[0]);
    await claim(engine, 'TOMBSTONE', away[1], 0);
    expect((await engine.rebuild()).problems).toMatchObject([{ path: shards[0] }]);
    await engine.delete(away[2]);
    await engine.setEpoch(5);
    await engine.collectGarbage();
    await engine.close();

    engine = await openEngine({ path, shards: [`${shards[0]}-away`] });
    expect(await Promise.all(away.slice(0, 4).map((address) => engine.exists(address)))).toEqual([
      false,
      false,
      false,
      true,
    ]);
    await engine.collectGarbage();
    expect((await engine.stats()).physicalObjects).toBe(37);
  });

  test('the shards alone make the store again', async () => {
    const shards = shardsIn(tempFolder(), 3);
    const first = await openEngine({ shards });
    const [locked] = await putMany(first, 10);
    await first.lock(locked, { expiresAt: 5 });
    await first.close();
    const engine = await openEngine({ shards: shards.toReversed() });
    expect((await engine.stats()).objects).toBe(10);
    expect(await codeOf(engine.delete(locked))).toBe('OBJECT_LOCKED');
  });
});

describe('Reed-Solomon', () => {
  // The vector of Backblaze's JavaReedSolomon, which klauspost/reedsolomon, used by NeoFS nodes, also tests against.
  test('gives the published parity for five data and five parity parts', () => {
    const data = [
      [0, 1],
      [4, 5],
      [2, 3],
      [6, 7],
      [8, 9],
    ].map((bytes) => Uint8Array.from(bytes));
    const parity = [5, 6, 7, 8, 9].map((index) => [...partSolver([0, 1, 2, 3, 4], index)(data)]);
    expect(parity).toEqual([
      [12, 13],
      [10, 11],
      [14, 15],
      [90, 91],
      [94, 95],
    ]);
  });

  test('any parts, as many as there are data parts, give back each of those', () => {
    const parts = Array.from({ length: 64 }, (_, index) => index);
    fc.assert(
      fc.property(fc.shuffledSubarray(parts, { minLength: 1, maxLength: 12 }), (known) => {
        const data = known.map((_, index) => bytesOf(index, 9));
        const survivors = known.map((index) => partSolver(parts.slice(0, known.length), index)(data));
        expect(data.map((_, index) => partSolver(known, index)(survivors))).toEqual(data);
      }),
      { numRuns: 50 },
    );
  });
});

describe('erasure coding', () => {
  const erasure = { data: 3, parity: 2 };
  const flip = (path) => {
    const bytes = readFileSync(path);
    bytes[bytes.length - 1] ^= 1;
    writeFileSync(path, bytes);
  };

  test.each([1, 1000, 3_500_000])(
    '%i bytes survive the loss of any two parts of 3+2, and not of three',
    async (size) => {
      const path = tempFolder();
      const engine = await openEngine({ path, shards: shardsIn(path, 5), erasure });
      const payload = bytesOf(size, size);
      const address = await engine.put(container, payload);
      const { files } = await engine.status(address);
      expect(files.map(({ part }) => part)).toEqual([0, 1, 2, 3, 4]);
      const hide = (index, suffix, next) => renameSync(files[index].path + suffix, files[index].path + next);
      for (let first = 0; first < 5; first++) {
        for (let second = first + 1; second < 5; second++) {
          for (const index of [first, second]) hide(index, '', '~');
          expect(digest(await read(engine, address))).toBe(digest(payload));
          const [offset, length] = [size >> 2, size >> 1];
          expect(digest(await readRange(engine, address, offset, length))).toBe(
            digest(payload.subarray(offset, offset + length)),
          );
          for (const index of [first, second]) hide(index, '~', '');
        }
      }
      for (const index of [0, 2, 4]) hide(index, '', '~');
      await expect(read(engine, address)).rejects.toThrow(/is damaged: 2 of its parts can be read, and 3 are needed/);
    },
  );

  test('a range is served from the one part that holds it', async () => {
    const disk = new FakeDisk(tempFolder());
    const engine = await openEngine({
      path: disk.root,
      shards: shardsIn(disk.root, 5),
      erasure,
      internals: { files: disk },
    });
    const address = await engine.put(container, bytesOf(1, 900_000));
    const opened = [];
    disk.before = (call, path) => void (call === 'open' && opened.push(path));
    disk.bytesRead = 0;
    expect(await readRange(engine, address, 400_000, 10)).toEqual(bytesOf(1, 400_010).subarray(400_000));
    expect(opened).toEqual([(await filesOf(engine, address))[1]]);
    expect(disk.bytesRead).toBeLessThan(2000);
  });

  test('damaged parts are passed over, found by verify, and repaired', async () => {
    const path = tempFolder();
    const engine = await openEngine({ path, shards: shardsIn(path, 5), erasure });
    const address = await engine.put(container, bytesOf(1, 9000));
    const files = await filesOf(engine, address);
    [files[0], files[3]].forEach(flip);
    expect(digest(await read(engine, address))).toBe(digest(bytesOf(1, 9000)));
    const { problems } = await engine.verify({ repair: true });
    expect(problems).toMatchObject([0, 3].map((index) => ({ address, path: files[index], repaired: true })));
    expect((await engine.verify()).problems).toEqual([]);
  });

  test('two shards and the metabase are lost, the disks are replaced, and all is whole again', async () => {
    const path = tempFolder();
    const shards = shardsIn(path, 5);
    let engine = await openEngine({ path, shards, erasure });
    const split = await putSplit(engine, bytesOf('split', 100), 30);
    const longHeader = await engine.put(container, bytesOf('long', 50), { attributes: { Long: 'x'.repeat(16_200) } });
    const empty = await engine.put(container, new Uint8Array());
    await engine.lock(split, { expiresAt: 5 });
    await engine.close();
    for (const lost of [shards[1], shards[3], join(path, 'index')]) rmSync(lost, { recursive: true });

    engine = await openEngine({ path });
    const meanwhile = await engine.put(container, bytesOf('meanwhile', 50));
    expect(await filesOf(engine, meanwhile)).toHaveLength(3);
    for (const lost of [shards[1], shards[3]]) await engine.setShardMode(lost, 'read-write');
    const { problems } = await engine.verify({ repair: true });
    expect(new Set(problems.map(({ repaired }) => repaired))).toEqual(new Set([true]));
    await engine.close();
    for (const lost of [shards[0], shards[4]]) rmSync(lost, { recursive: true });

    engine = await openEngine({ path });
    await engine.rebuild();
    expect(await read(engine, split)).toEqual(bytesOf('split', 100));
    expect(await read(engine, longHeader)).toEqual(bytesOf('long', 50));
    expect(await read(engine, meanwhile)).toEqual(bytesOf('meanwhile', 50));
    expect(await engine.exists(empty)).toBe(true);
    expect(await engine.stats()).toMatchObject({ physicalObjects: 9, locks: 1 });
  });
});
