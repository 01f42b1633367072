import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually } from '../../support/eventually.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  codeOf,
  container,
  digest,
  objectFiles,
  openEngine,
  putMany,
  read,
  tempFolder,
} from './support/setup.js';

async function cached(limits = {}, disk = new FakeDisk(tempFolder())) {
  const writeCache = { path: join(disk.root, 'cache'), flushInterval: Infinity, ...limits };
  return {
    disk,
    engine: await openEngine({ path: disk.root, writeCache, internals: { files: disk, spoolSize: 5000 } }),
  };
}

const held = async (engine) => (await engine.stats()).writeCache;
const isInShard = (path) => path.includes(join('objects', '.tmp'));

test('what is too big or does not fit goes straight to a shard, and the counters are exact', async () => {
  const { engine } = await cached({ maxSize: 1050, maxObjectSize: 200 });
  const big = await engine.put(container, bytesOf('big', 201));
  expect((await engine.status(big)).files).toMatchObject([{ cached: false }]);
  await putMany(engine, 30, 100);
  expect(await held(engine)).toEqual({ objects: 10, bytes: 1000 });
  await engine.flush();
  expect(await held(engine)).toEqual({ objects: 0, bytes: 0 });
  expect(await engine.verify()).toEqual({ objects: 31, bytes: 3201, problems: [] });
});

test('opening reads no tree after a clean close, and has the counters right after a crash too', async () => {
  const { disk, engine } = await cached();
  await putMany(engine, 7, 100);
  const crashed = disk.powerCut()(tempFolder());
  expect(await held((await cached({}, crashed)).engine)).toEqual({ objects: 7, bytes: 700 });
  await engine.close();
  const touched = [];
  disk.before = (call, path) => void (/(cache|objects)\/(\w\/|\w$)/.test(path) && touched.push([call, path]));
  expect(await held((await cached({}, disk)).engine)).toEqual({ objects: 7, bytes: 700 });
  expect(touched).toEqual([]);
});

test('a flush is bounded by its bytes in flight, and two at once move no object twice', async () => {
  const { disk, engine } = await cached({ maxBytesInFlight: 3000 });
  await putMany(engine, 12, 1000);
  let [inFlight, most, named] = [0, 0, 0];
  disk.before = (call, path) => {
    if (call === 'open' && path.includes('cache')) most = Math.max(most, ++inFlight);
    if (call === 'unlink' && path.includes('cache')) inFlight--;
    if ((call === 'link' || call === 'rename') && !path.includes('.fstree-witness')) named++;
  };
  await Promise.all([engine.flush(), engine.flush()]);
  expect([most, named]).toEqual([3, 12]);
});

test.each([100, 9000])('an object of %i bytes is readable at every step of its flush', async (size) => {
  const { disk, engine } = await cached();
  const [address] = await putMany(engine, 1, size);
  const early = await engine.get(address);
  let [steps, isReading] = [0, false];
  disk.before = async () => {
    if (isReading) return;
    isReading = true;
    expect(digest(await read(engine, address))).toBe(digest(bytesOf(0, size)));
    steps++;
    isReading = false;
  };
  await engine.flush();
  disk.before = () => {};
  expect(steps).toBeGreaterThan(5);
  const chunks = [];
  for await (const chunk of early.payload) chunks.push(chunk);
  expect(digest(Buffer.concat(chunks))).toBe(digest(bytesOf(0, size)));
});

test('a delete and a collection at any step of a flush stay deleted', async () => {
  for (let at = 0, steps = Infinity; at < steps; at++) {
    const { disk, engine } = await cached();
    const [address] = await putMany(engine, 1, 6000);
    let deleting;
    steps = 0;
    disk.before = async () => {
      if (deleting || steps++ !== at) return;
      steps = Infinity;
      deleting = engine.delete(address).then(() => engine.collectGarbage());
      // The flush is held for as long as the deletion gets on without it.
      for (let turn = 0; turn < 200; turn++) await new Promise(setImmediate);
    };
    await engine.flush();
    disk.before = () => {};
    await (deleting ?? engine.delete(address));
    await engine.collectGarbage();
    expect((await engine.rebuild()).objects).toBe(0);
    await engine.close();
  }
});

test('a failed flush loses nothing, and a failed cache is passed over', async () => {
  const { disk, engine } = await cached();
  await putMany(engine, 3, 100);
  disk.before = (call, path) => {
    if (call === 'write' && isInShard(path)) throw systemError('ENOSPC', path);
  };
  expect(await codeOf(engine.flush())).toBe('DISK_FULL');
  disk.before = (call, path) => {
    if (call === 'write' && path.includes('cache')) throw systemError('EIO', path);
  };
  await engine.put(container, bytesOf('past', 100));
  expect(await held(engine)).toEqual({ objects: 3, bytes: 300 });
  await engine.flush();
  expect(await engine.verify()).toEqual({ objects: 4, bytes: 400, problems: [] });
});

test.each(['unlink', 'syncDirectory'])(
  'a failed %s in the cache leaves the counters true to the files',
  async (failing) => {
    const { disk, engine } = await cached();
    await putMany(engine, 1, 100);
    disk.before = (call, path) => {
      if (call === failing && path.includes('cache')) throw systemError('EIO', path);
    };
    await engine.flush();
    disk.before = () => {};
    await engine.collectGarbage();
    expect(await held(engine)).toEqual({ objects: 0, bytes: 0 });
    await engine.rebuild();
    expect(await engine.stats()).toMatchObject({ objects: 1, writeCache: { objects: 0 } });
  },
);

test('a cache that is no longer asked for is still emptied, in the background', async () => {
  const [path, cache] = [tempFolder(), tempFolder()];
  const first = await openEngine({ path, writeCache: { path: cache, flushInterval: Infinity } });
  await putMany(first, 5, 100);
  await first.close();
  expect(objectFiles(cache)).toHaveLength(5);
  await openEngine({ path });
  await eventually(() => expect(objectFiles(cache)).toEqual([]));
  expect(objectFiles(join(path, 'objects'))).toHaveLength(5);
});
