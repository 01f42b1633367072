import { cp, readFile, readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { buildEacl } from '@org/neo-sdk/neofs';
import { LocalNode, StorageEngine } from '@org/neo-sdk/storage';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../support/scratch-folder.js';
import { alice, bob, connect, expectStatus, openNode, pattern, scene } from './scene.js';

const data = pattern(25);
const readOnly = { readOnly: true };

async function contentsOf(path: string) {
  const entries = await readdir(path, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  return Promise.all(files.sort().map(async (file) => [file, await readFile(file, 'hex'), (await stat(file)).mtimeMs]));
}

test('a backup stands alone, with the containers, the rules and the key, and follows later changes', async () => {
  const path = join(await scratchFolder(), 'backup');
  const { node, fs, container } = await scene({ basicAcl: 'eacl-public-read', maxObjectSize: 10 });
  const doomed = await fs.containers.create({ policy: 'REP 1' });
  const address = await fs.objects.put(container, data);
  await fs.objects.put(doomed, pattern(5));
  expect((await node.backup(path)).objects).toBe(5);

  await fs.containers.setEacl(container, buildEacl([{ deny: 'get', for: 'others' }]));
  await node.overrides.add('keep', 'deny Object.Delete *');
  await fs.containers.delete(doomed);
  await node.advanceEpoch(3);
  const later = await fs.objects.put(container, pattern(3));
  expect(await node.backup(path)).toMatchObject({ objects: 1, removed: 1 });
  await node.close();
  await expect(node.backup(path)).rejects.toMatchObject({ code: 'CLOSED' });

  const restored = await openNode({ path });
  const again = await connect(restored, alice);
  expect([restored.address, restored.epoch, await again.containers.list()]).toEqual([node.address, 4n, [container]]);
  expect([await again.objects.getBytes(address), await again.objects.getBytes(later)]).toEqual([data, pattern(3)]);
  await expectStatus(again.objects.delete(address), 2048, 'keep');
  await expectStatus((await connect(restored, bob)).objects.getBytes(address), 2048, 'extended ACL');
  if (process.platform !== 'win32') expect((await stat(join(path, 'node'))).mode & 0o777).toBe(0o700);
});

test("a copy of a node does not take the original's containers out of its backup", async () => {
  const [own, copy, path] = await Promise.all(Array.from({ length: 3 }, () => scratchFolder()));
  const { node, fs, container } = await scene({ path: own });
  const address = await fs.objects.put(container, data);
  await node.backup(path);
  await node.close();
  await cp(own, copy, { recursive: true });
  const staging = await openNode({ path: copy });
  const client = await connect(staging, alice);
  await client.containers.delete(container);
  const added = await client.objects.put(await client.containers.create({ policy: 'REP 1' }), data);
  await expect(staging.backup(path)).rejects.toMatchObject({ code: 'WOULD_LOSE_OBJECTS' });
  const { objects } = await connect(await openNode({ path }), alice);
  expect([await objects.getBytes(address), await objects.getBytes(added)]).toEqual([data, data]);
});

test('a search is INCOMPLETE while a shard is away that the metabase does not know', async () => {
  const path = await scratchFolder();
  const shards = [join(path, 'a'), join(path, 'b')];
  const { node, container } = await scene({ path, storage: { shards } });
  await node.close();
  await rename(shards[0], join(path, 'away'));
  await rm(join(path, 'objects', 'index'), { recursive: true });
  const { objects } = await connect(await openNode({ path }), alice);
  const address = await objects.put(container, data);
  const hits = objects.search(container, [])[Symbol.asyncIterator]();
  expect((await hits.next()).value.id).toBe(address.object);
  await expect(hits.next()).rejects.toMatchObject({ code: 'INCOMPLETE' });
});

test('each object in a backup has its container, though containers come and go meanwhile', async () => {
  const path = await scratchFolder();
  const { node, fs, container } = await scene({ strict: true });
  for (let size = 1; size <= 20; size++) await fs.objects.put(container, pattern(size));
  let running = true;
  const backingUp = node.backup(path).finally(() => (running = false));
  while (running) await fs.objects.put(await fs.containers.create({ policy: 'REP 1' }), data);
  await backingUp;
  const restored = await openNode({ path, strict: true });
  const containers = await (await connect(restored, alice)).containers.list();
  const { addresses } = await restored.storage.list();
  expect(addresses.filter((each) => each.container === container)).toHaveLength(20);
  expect(containers).toEqual(expect.arrayContaining(addresses.map((each) => each.container)));
  expect(restored.network.balanceOf(alice.address)).toBe(100n * 10n ** 12n - 7000n * BigInt(containers.length));
});

test('a backup opened read-only serves reads, writes nothing, and stays a backup', async () => {
  const path = await scratchFolder();
  const { node, fs, container } = await scene();
  const address = await fs.objects.put(container, data);
  await fs.containers.delete(await fs.containers.create({ policy: 'REP 1' }));
  await node.backup(path);
  const before = await contentsOf(path);
  const viewed = await openNode({ path, storage: readOnly });
  const viewer = await connect(viewed, alice);
  expect(await viewer.objects.getBytes(address)).toEqual(data);
  await expectStatus(viewer.containers.create({ policy: 'REP 1' }), 1024, 'readOnly');
  await expectStatus(viewer.containers.delete(container), 1024, 'readOnly');
  await expectStatus(viewer.objects.put(container, pattern(1)), 1024, 'readOnly');
  await expect(viewed.overrides.add('a', 'deny Object.* *')).rejects.toMatchObject({ code: 'READ_ONLY' });
  await expect(viewed.advanceEpoch()).rejects.toMatchObject({ code: 'READ_ONLY' });
  await viewed.close();
  expect(await contentsOf(path)).toEqual(before);
  expect((await node.backup(path)).objects).toBe(0);
});

test('a folder that holds anything but its own backup is refused untouched', async () => {
  const [own, others, restored, store] = await Promise.all(Array.from({ length: 4 }, () => scratchFolder()));
  const { node } = await scene({ path: own });
  await (await openNode()).backup(others);
  await node.backup(restored);
  await (await LocalNode.open({ path: restored })).close();
  await (await StorageEngine.open({ path: store })).close();
  await expect(node.backup(own)).rejects.toMatchObject({ code: 'STORE_MISMATCH' });
  for (const [path, code] of [
    [others, 'STORE_MISMATCH'],
    [restored, 'STORE_MISMATCH'],
    [store, 'INVALID_INPUT'],
  ]) {
    const before = await contentsOf(path);
    await expect(node.backup(path)).rejects.toMatchObject({ code });
    expect(await contentsOf(path)).toEqual(before);
  }
  await expect(node.backup(undefined as never)).rejects.toMatchObject({ code: 'INVALID_INPUT' });
});

test.each(['node', 'node/containers', 'objects/index', 'objects/objects/a'])(
  "a backup into the node's own %s is refused untouched",
  async (name) => {
    const path = await scratchFolder();
    const node = await openNode({ path });
    const before = await readdir(path, { recursive: true });
    await expect(node.backup(join(path, name))).rejects.toThrow('is a part of the node');
    expect(await readdir(path, { recursive: true })).toEqual(before);
  },
);

test('a node whose epochs follow the clock announces their length, and cannot be strict', async () => {
  const path = await scratchFolder();
  await (await LocalNode.open({ path, storage: { epochInterval: 3_600_000 } })).close();
  await expect(LocalNode.open({ path, strict: true })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  const fs = await connect(await openNode({ path }), alice);
  expect(await fs.network.info()).toMatchObject({ epoch: 1n, epochDuration: 3600 });
  for (const options of [{ storage: { epochInterval: 1500 } }, { strict: true, storage: readOnly }]) {
    await expect(LocalNode.open({ path, ...options })).rejects.toMatchObject({ code: 'INVALID_INPUT' });
  }
});

test('a backup keeps the rules that the node has lost, and takes what is new', async () => {
  const [own, path] = [await scratchFolder(), await scratchFolder()];
  const { node: first, container } = await scene({ path: own });
  await first.overrides.add('keep', 'deny Object.Delete *');
  await first.backup(path);
  await first.close();
  await rm(join(own, 'node', 'overrides.json'));
  const node = await openNode({ path: own });
  const address = await (await connect(node, alice)).objects.put(container, data);
  await expect(node.backup(path)).rejects.toMatchObject({ code: 'STATE_CORRUPT' });
  const inBackup = async () => {
    await using copy = await LocalNode.open({ path, storage: readOnly });
    return [copy.overrides.list().length, await copy.storage.exists(address)];
  };
  expect(await inBackup()).toEqual([1, true]);
  await node.backup(path, { force: true });
  expect(await inBackup()).toEqual([0, true]);
});
