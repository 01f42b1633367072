import { expect, test } from 'vitest';
import { FakeDisk, systemError } from './support/fake-disk.js';
import { bytesOf, codeOf, container, digest, openEngine, read, shardsIn, tempFolder } from './support/setup.js';

// Linux reports a failed write-back to one sync only, and then treats the pages as clean. Once they have left its
// cache, the file reads as what reached the disk.

const MIB = 2 ** 20;

/** The first sync of a temporary file fails. With `losesBytes`, the start of that file is gone by then. */
async function withFailingSync({ shards, losesBytes }) {
  const disk = new FakeDisk(tempFolder());
  const engine = await openEngine({ path: disk.root, shards: shardsIn(disk.root, shards), internals: { files: disk } });
  disk.before = async (call, path) => {
    if (call !== 'sync' || !path.includes('.tmp')) return;
    disk.before = () => {};
    if (losesBytes) await (await disk.open(path, 'update')).write(1000, [new Uint8Array(4096)]);
    throw systemError('EIO', path);
  };
  return engine;
}

test('bytes that the last sync has lost are not stored on another shard', async () => {
  // A put is spooled before its shard is known. Where it has to move, the sync that fails is only a copy's.
  for (let seed = 0, outcome; outcome !== 'IO_ERROR'; seed++) {
    expect(seed).toBeLessThan(40);
    const engine = await withFailingSync({ shards: 2, losesBytes: true });
    outcome = await codeOf(engine.put(container, bytesOf(seed, 3 * MIB)));
    expect(await engine.verify()).toMatchObject({ objects: outcome === 'ok' ? 1 : 0, problems: [] });
  }
});

test('bytes that an early sync has lost are not stored on another shard', async () => {
  const engine = await withFailingSync({ shards: 2, losesBytes: true });
  expect(await codeOf(engine.put(container, bytesOf(1, 11 * MIB)))).toBe('IO_ERROR');
  expect((await engine.stats()).objects).toBe(0);
});

test('bytes that a failed sync has kept go to another shard', async () => {
  const engine = await withFailingSync({ shards: 2, losesBytes: false });
  const payload = bytesOf(1, 3 * MIB);
  expect(digest(await read(engine, await engine.put(container, payload)))).toBe(digest(payload));
});

test('a sync that fails early in a long put is not made good by the later ones', async () => {
  const engine = await withFailingSync({ shards: 1, losesBytes: false });
  expect(await codeOf(engine.put(container, bytesOf(1, 19 * MIB)))).toBe('IO_ERROR');
});
