import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LocalNode } from '../../../src/local-node/index.js';
import { bytesOf, codeOf, container, openEngine, read, tempFolder } from './support/setup.js';

const namesIn = (path) => readdirSync(path, { recursive: true }).sort();

test("a node's folder and another store's shard are refused untouched", async () => {
  const [node, store, owner, outside] = [tempFolder(), tempFolder(), tempFolder(), tempFolder()];
  await (await LocalNode.open({ path: node })).close();
  await (await openEngine({ path: store })).close();
  await (await openEngine({ path: owner, shards: [outside] })).close();
  const before = [node, store, outside].map(namesIn);
  await expect(openEngine({ path: node })).rejects.toThrow(/is the folder of a LocalNode/);
  await expect(openEngine({ path: join(store, 'objects') })).rejects.toThrow(`is a tree of the store ${store}`);
  await expect(openEngine({ path: outside })).rejects.toThrow(/is a tree of another store/);
  await expect(openEngine({ shards: [store] })).rejects.toThrow(/is the folder of another store/);
  expect([node, store, outside].map(namesIn)).toEqual(before);
});

test('a shard that is in use is refused before anything is written', async () => {
  const [shard, path] = [tempFolder(), tempFolder()];
  await openEngine({ shards: [shard] });
  expect(await codeOf(openEngine({ path, shards: [shard] }))).toBe('STORE_LOCKED');
  expect(namesIn(path)).toEqual([]);
});

test('a misspelt option is refused', async () => {
  const engine = await openEngine();
  const address = await engine.put(container, bytesOf(1, 5));
  const calls = [
    () => openEngine({ wrong: 1 }),
    () => openEngine({ shards: [{ path: tempFolder(), wrong: 1 }] }),
    () => openEngine({ writeCache: { path: tempFolder(), wrong: 1 } }),
    () => engine.put(container, bytesOf(1, 5), { wrong: 1 }),
    () => engine.patch(address, { wrong: 1 }),
    () => engine.range(address, { wrong: 1 }).next(),
    () => engine.search(container, [], { wrong: 1 }).next(),
    () => engine.list({ wrong: 1 }),
    () => engine.lock(address, { wrong: 1 }),
    () => engine.verify({ wrong: 1 }),
  ];
  for (const call of calls) await expect(call()).rejects.toThrow(/has no option "wrong"/);
});

test('put and patch take expiresAt, put takes size, and a hit is an address', async () => {
  const engine = await openEngine();
  for (const size of [4, 6]) {
    for (const source of [bytesOf(1, 5), [bytesOf(1, 5)]])
      expect(await codeOf(engine.put(container, source, { size }))).toBe('SIZE_MISMATCH');
  }
  const address = await engine.put(container, [bytesOf(1, 5)], { size: 5, expiresAt: 1 });
  const patched = await engine.patch(address, { expiresAt: 2n });
  await engine.setEpoch(2);
  const { hits } = await engine.searchPage(container);
  expect(hits).toMatchObject([patched]);
  expect(await read(engine, hits[0])).toEqual(bytesOf(1, 5));
});
