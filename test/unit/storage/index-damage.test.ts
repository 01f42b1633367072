import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { OrderedStore } from '../../../src/storage/metabase/ordered-store.js';
import { IndexDamage } from '../../../src/storage/pages/page-file.js';
import { fuzz } from '../../support/fuzz.js';
import { seeded } from './support/bytes.js';
import { FakeDisk, systemError } from './support/fake-disk.js';
import {
  bytesOf,
  codeOf,
  container,
  contentsOf,
  digest,
  openEngine,
  putSplit,
  read,
  tempFolder,
} from './support/setup.js';

/** `INDEX_FLIPS=1000` makes the long run, which also takes every page and a larger store. */
const FLIPS = Number(process.env.INDEX_FLIPS ?? 12);
const IS_LONG = process.env.INDEX_FLIPS !== undefined;
const PAGE = 4096;
const COUNT = IS_LONG ? 200 : 40;

/** A store on a disk in memory, as a crash left it: part of it is known only to the journal. */
async function crashedStore() {
  const disk = new FakeDisk(tempFolder());
  const engine = await openEngine({ path: disk.root, internals: { files: disk, checkpointSize: 100 } });
  const put = (number) => engine.put(container, bytesOf(number, 10), { attributes: { N: `${number}` } });
  const addresses = [];
  for (let first = 0; first < COUNT; first += 10) {
    addresses.push(...(await Promise.all(Array.from({ length: 10 }, (_, index) => put(first + index)))));
  }
  // It writes the metabase, so the journal has just what follows.
  await engine.verify();
  const split = await putSplit(engine, bytesOf('split', 30), 10);
  await engine.delete(addresses[0]);
  await engine.lock(addresses[1], { expiresAt: 9 });
  return { restore: () => disk.powerCut(() => true)(disk.root), addresses, split, contents: await contentsOf(engine) };
}

async function expectRightAnswers(disk, { addresses, split, contents }) {
  const logger = { warn: vi.fn(), info() {}, error() {} };
  const engine = await openEngine({ path: disk.root, logger, internals: { files: disk } });
  const { hits } = await engine.searchPage(container, [{ key: 'N', gte: 0 }], { attributes: ['N'] });
  expect(hits.map(({ id }) => id)).toEqual(addresses.slice(1).map(({ object }) => object));
  expect(await codeOf(engine.delete(addresses[1]))).toBe('OBJECT_LOCKED');
  expect(await read(engine, split)).toEqual(bytesOf('split', 30));
  expect(await contentsOf(engine)).toEqual(contents);
  await engine.put(container, bytesOf('more', 10));
  expect(await engine.collectGarbage()).toEqual({ objects: 1, bytes: 10 });
  expect(await engine.verify()).toMatchObject({ objects: contents.physicalObjects, problems: [] });
  await engine.close();
  return logger.warn.mock.calls.some(([message]) => /rebuilding/.test(message));
}

/** The files of the index, each with the length that is in use. */
function indexFiles(disk) {
  const files = [...disk.top.entries.get('index').node.entries.values()];
  return files.map(({ name, node }) => ({ node, length: name.endsWith('.idx') ? node.bytes.length : 2 * PAGE }));
}

describe('a damaged index gives no wrong answer', { timeout: 3_600_000 }, () => {
  test('with each page zeroed in turn', async () => {
    const store = await crashedStore();
    let [pages, rebuilds] = [0, 0];
    for (const [place, { length }] of indexFiles(store.restore()).entries()) {
      for (let start = 0; start < length; start += PAGE, pages++) {
        const disk = store.restore();
        const { node } = indexFiles(disk)[place];
        node.bytes = node.bytes.slice().fill(0, start, start + PAGE);
        rebuilds += Number(await expectRightAnswers(disk, store));
      }
    }
    if (IS_LONG) console.log({ pages, rebuilds });
    expect(rebuilds).toBeGreaterThan(pages / 3);
  });

  test('with a bit flipped at random', async () => {
    const [store, random] = [await crashedStore(), seeded('flips')];
    let rebuilds = 0;
    for (let flip = 0; flip < FLIPS; flip++) {
      const disk = store.restore();
      const files = indexFiles(disk).flatMap((file) => Array(Math.ceil(file.length / PAGE)).fill(file));
      const { node, length } = files[random(files.length)];
      node.bytes = node.bytes.slice();
      node.bytes[random(length)] ^= 1 << random(8);
      rebuilds += Number(await expectRightAnswers(disk, store));
    }
    if (IS_LONG) console.log({ flips: FLIPS, rebuilds });
    expect(rebuilds).toBeGreaterThan(FLIPS / 5);
  });

  test('on the real disk, under a running engine and in the middle of a download', async () => {
    const path = tempFolder();
    await (
      await openEngine({ path }).then(async (first) => (await putSplit(first, bytesOf(1, 400), 10), first))
    ).close();
    const engine = await openEngine({ path });
    const [address] = (await engine.searchPage(container, [{ key: '$Object:ROOT' }])).hits;
    const chunks = [];
    for await (const chunk of (await engine.get(address)).payload) {
      if (chunks.push(chunk) > 1) continue;
      const file = join(
        path,
        'index',
        readdirSync(join(path, 'index')).find((name) => name.endsWith('.idx')),
      );
      writeFileSync(file, readFileSync(file).fill(0));
    }
    expect(digest(Buffer.concat(chunks))).toBe(digest(bytesOf(1, 400)));
    expect((await engine.verify()).problems).toEqual([]);
  });

  test('on a full disk, where the new one has to stay in memory', async () => {
    const store = await crashedStore();
    const disk = store.restore();
    for (const { node } of indexFiles(disk)) node.bytes = new Uint8Array(node.bytes.length);
    disk.before = (call, path) => {
      if (call === 'writeNow' && path.endsWith('.idx')) throw systemError('ENOSPC', path);
    };
    const engine = await openEngine({ path: disk.root, internals: { files: disk } });
    await engine.delete(store.addresses[2]);
    expect((await engine.collectGarbage()).objects).toBe(2);
    disk.before = () => {};
    await engine.close();
    const logger = { warn: vi.fn() };
    expect((await (await openEngine({ path: disk.root, logger, internals: { files: disk } })).stats()).objects).toBe(
      COUNT - 1,
    );
    expect(logger.warn).not.toHaveBeenCalled();
  });
});

describe('the ordered store', () => {
  const key = fc
    .tuple(
      fc.constantFrom('', 'a', 'x'.repeat(1300)),
      fc.string({ unit: fc.constantFrom('\0', 'a', 'b', '\xff'), maxLength: 4 }),
    )
    .map((parts) => `k${parts.join('')}`);
  const change = fc.tuple(key, fc.constantFrom(undefined, undefined, 0, 10, 900, 9000));

  test('agrees with a Map through commits, failed commits and reopenings', async () => {
    const rounds = fc.array(fc.tuple(fc.array(change, { maxLength: 80, size: 'max' }), fc.nat(30), key), {
      maxLength: 8,
    });
    const property = fc.asyncProperty(rounds, async (given) => {
      const disk = new FakeDisk('/disk');
      const model = new Map();
      let store = new OrderedStore(disk, '/disk/file');
      for (const [round, [changes, failing, from]] of given.entries()) {
        for (const [each, size] of changes) {
          if (size === undefined) [model, store].forEach((holder) => holder.delete(each));
          else [model, store].forEach((holder) => holder.set(each, bytesOf(round, size)));
        }
        let step = 0;
        disk.before = () => {
          if (step++ === failing) throw systemError('ENOSPC');
        };
        store.freeze();
        await store.writeFrozen().catch(() => store.writeFrozen());
        disk.before = () => {};
        if (round % 2) store = await OrderedStore.open(disk.powerCut()('/disk'), '/disk/file', 'update');
        expect([...store.check()].length > 0).toBe(model.size > 0);
        expect([...store.keys(from, 'l')]).toEqual([...model.keys()].filter((each) => each >= from).sort());
        for (const [each] of changes)
          expect(store.get(each)?.equals(model.get(each))).toBe(model.has(each) || undefined);
        if (round % 2) store = await OrderedStore.open(disk, '/disk/file', 'update');
      }
    });
    await fc.assert(property, { numRuns: Number(process.env.FUZZ_RUNS ?? 250) / 10 });
  });

  test('uses its freed pages again', async () => {
    const disk = new FakeDisk('/disk');
    const store = new OrderedStore(disk, '/disk/file');
    const sizes = [];
    for (let round = 0; round < 8; round++) {
      for (let number = 0; number < 200; number++) store.set(`k${number}`, new Uint8Array(200).fill(round));
      store.freeze();
      await store.writeFrozen();
      sizes.push((await disk.stats('/disk/file')).size);
    }
    expect(sizes[7]).toBe(sizes[2]);
  });
});

const sampleDisk = new FakeDisk('/disk');
const sampleStore = new OrderedStore(sampleDisk, '/disk/file');
for (const name of ['a', 'b', 'c']) sampleStore.set(name, bytesOf(name, 2000));
sampleStore.freeze();
await sampleStore.writeFrozen();

fuzz('index file', [sampleDisk.top.entries.get('file').node.bytes], async (bytes) => {
  sampleDisk.top.entries.get('file').node.bytes = bytes;
  try {
    const store = await OrderedStore.open(sampleDisk, '/disk/file', 'read');
    expect([...store.keys('a', 'z')].map((name) => digest(store.get(name)))).toEqual(
      ['a', 'b', 'c'].map((name) => digest(bytesOf(name, 2000))),
    );
  } catch (error) {
    if (!(error instanceof IndexDamage)) throw error;
  }
});
