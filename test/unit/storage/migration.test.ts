import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test, vi } from 'vitest';
import { seeded } from './support/bytes.js';
import { FakeDisk } from './support/fake-disk.js';
import { bytesOf, codeOf, container, copyFolder, digest, openEngine, snapshotOf, tempFolder } from './support/setup.js';

const fixture = fileURLToPath(new URL('../../fixtures/store-v1', import.meta.url));
const sizes = { 'coded-1': 100, 'coded-2': 101, empty: 0, split: 25, locked: 10, cached: 50, 'ключ.txt': 7 };

async function expectWhole(engine) {
  for (const [name, size] of Object.entries(sizes)) {
    expect(digest(await engine.getBytes(await engine.findNewest(container, name))), name).toBe(
      digest(bytesOf(name, size)),
    );
  }
  expect(await engine.stats()).toMatchObject({ epoch: 3n, objects: 7, containers: 1, locks: 1, tombstones: 1 });
  await engine.close();
}

/** The fixture with its trees beside its folder, which version 1 lists by their full paths. */
function withTreesOutside() {
  const site = join(tempFolder(), 'site');
  const path = copyFolder(fixture, join(site, 'store'));
  const manifest = JSON.parse(readFileSync(join(path, 'neo-sdk-store.json'), 'utf8'));
  for (const tree of manifest.trees) renameSync(join(path, tree.path), (tree.path = join(site, tree.path)));
  writeFileSync(join(path, 'neo-sdk-store.json'), JSON.stringify(manifest));
  return { site, path };
}

test('a version 1 store with its shards and its cache outside opens whole, read-only and not', async () => {
  const { site, path } = withTreesOutside();
  const before = snapshotOf(site);
  await expectWhole(await openEngine({ path, readOnly: true }));
  expect(snapshotOf(site)).toEqual(before);
  const onProgress = vi.fn();
  await expectWhole(await openEngine({ path, onProgress }));
  expect(onProgress).toHaveBeenCalled();
  expect(JSON.parse(readFileSync(join(path, 'neo-sdk-store.json'), 'utf8')).version).toBe(2);
  await expectWhole(await openEngine({ path }));
});

test('a copy of a version 1 store is refused until it is told which trees are its own', async () => {
  const { site, path } = withTreesOutside();
  const copy = copyFolder(site);
  expect(await codeOf(openEngine({ path: join(copy, 'store') }))).toBe('STORE_MISMATCH');
  const shards = ['shard-0', 'shard-1', 'shard-2'].map((name) => join(copy, name));
  const engine = await openEngine({ path: join(copy, 'store'), shards, writeCache: { path: join(copy, 'cache') } });
  await engine.deleteContainer(container);
  await engine.collectGarbage();
  await expectWhole(await openEngine({ path }));
});

test('a version 1 folder that is restored after the migration does not lose what came since', async () => {
  const { path } = withTreesOutside();
  const old = copyFolder(path);
  const first = await openEngine({ path });
  // The old folder marks this container as deleted.
  const reused = 'FciD4i2WPEYinnKaCzFZAPTUsRxTCpJM6FyQmezmkkoj';
  const address = await first.put(reused, bytesOf('since', 5));
  await first.close();
  const engine = await openEngine({ path: copyFolder(old, path) });
  await engine.collectGarbage();
  expect(await engine.getBytes(address)).toEqual(bytesOf('since', 5));
});

test('a kill or a power cut at any step of the migration loses nothing', { timeout: 900_000 }, async () => {
  const disk = new FakeDisk(tempFolder());
  await disk.load(fixture);
  const random = seeded('migration');
  const luck = [() => true, () => false, () => random(2) === 0];
  const cuts = [];
  let count = 0;
  disk.before = (call) => {
    if (/open|read|stats|list|lock/.test(call)) return;
    for (const keeps of luck)
      if (count++ % Number(process.env.FAULT_STRIDE ?? 10) === 0) cuts.push(disk.powerCut(keeps));
  };
  await expectWhole(await openEngine({ path: disk.root, internals: { files: disk } }));
  expect(count).toBeGreaterThan(150);
  for (const cut of cuts) {
    await expectWhole(await openEngine({ path: disk.root, internals: { files: cut(disk.root) } }));
  }
});

test('a rebuild on opening can be called off, and is done the next time', async () => {
  const path = copyFolder(fixture);
  rmSync(join(path, 'index'), { recursive: true });
  const controller = new AbortController();
  const logger = { info: () => controller.abort() };
  expect(await codeOf(openEngine({ path, signal: controller.signal, logger }))).toBe('ABORTED');
  await expectWhole(await openEngine({ path }));
});
