import { mkdir, readFile, readdir, truncate, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Actor, asInteger, hash256, hexToBytes } from '@org/neo-sdk';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { ForkCache } from '../../../src/mock-chain/fork/cache.js';
import { CACHE_HEADER, MAX_CACHE_BYTES, decodeCache, encodeRecord } from '../../../src/mock-chain/fork/cache-format.js';
import { jsonRpc, serve } from '../../rough-network/gateway.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { start, transfer } from '../mock-chain/scene.js';
import { startFork, watched } from './scene.js';

const stranger = key(71);

function hearWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([text]) => String(text));
}

async function pay(source, options) {
  const { chain, run, balanceOf } = await startFork(source, options);
  await run(chain.accounts[0], transfer(chain.accounts[0], stranger, 5n));
  const balance = await balanceOf(stranger);
  await chain.close();
  return balance;
}

/** A URL that notes what it is asked. Another chain can take its place. */
async function served(chain) {
  const { asked, request } = watched({ request: (method, params) => node.chain.transport.request(method, params) });
  const { url, close } = await serve(jsonRpc({ request }));
  onTestFinished(close);
  const node = { chain, url, asked };
  return node;
}

/** A cache that one run has filled. */
async function warmed() {
  const [{ chain }, cache] = [await start(), await scratchFolder()];
  await chain.setBalance(stranger.address, 100n);
  await chain.mine();
  const options = { height: chain.height, cache };
  const node = await served(chain);
  await pay(node.url, options);
  node.asked.length = 0;
  return { options, file: join(cache, (await readdir(cache))[0]), node };
}

test('a second run at that height needs no network, and the cache holds nothing of the URL', async () => {
  const [{ chain }, cache] = [await start(), await scratchFolder()];
  const server = await serve(jsonRpc(chain.transport));
  const url = `${server.url}/?key=hush`;
  expect(await pay(url, { cache })).toBe(5n);
  await server.close();
  expect(await pay(url, { cache, height: chain.height })).toBe(5n);
  const [name, ...others] = await readdir(cache);
  expect(others).toEqual([]);
  expect(name + (await readFile(join(cache, name), 'utf8'))).not.toMatch(/hush|127\.0\.0\.1/);
});

test('a warm run asks nothing about its own transactions, be they waiting, expired or refused', async () => {
  const { options, node } = await warmed();
  async function use() {
    const { chain, rpc } = await startFork(node.url, { ...options, autoMine: false });
    const [alice] = chain.accounts;
    const actor = new Actor(rpc, alice);
    const snapshot = chain.snapshot();
    const sent = await actor.send(transfer(alice, stranger, 1n), { validUntilBlock: chain.height + 1 });
    const height = await rpc.read({
      contract: NATIVE_HASHES.LedgerContract,
      method: 'getTransactionHeight',
      args: [hash256(sent.hash)],
    });
    expect(asInteger(height)).toBe(-1n);
    chain.revert(snapshot);
    await chain.mine(2);
    await expect(sent.wait()).rejects.toMatchObject({ code: 'TRANSACTION_EXPIRED' });
    await expect(actor.send(transfer(alice, stranger, 1n), { networkFee: 1n })).rejects.toThrow(/network fee/);
    await chain.close();
  }
  await use();
  node.asked.length = 0;
  await use();
  expect(node.asked).toEqual([]);
});

test('a URL has a cache in the current folder, where the least recently used files make room', async () => {
  const [{ chain }, project] = [await start(), await scratchFolder()];
  const spy = vi.spyOn(process, 'cwd').mockReturnValue(project);
  onTestFinished(() => spy.mockRestore());
  const folder = join(project, '.cache/neo-sdk/forks');
  const nameOf = (index: number) => `${'0'.repeat(16)}-${index}.v1.cache`;
  await mkdir(folder, { recursive: true });
  for (const [index, name] of ['notes.txt', ...Array.from({ length: 100 }, (_, each) => nameOf(each))].entries()) {
    await writeFile(join(folder, name), '');
    await utimes(join(folder, name), index, index);
  }
  await startFork((await chain.listen()).url, { cache: undefined });
  const names = await readdir(folder);
  expect(names).toHaveLength(101);
  expect([names.includes('notes.txt'), names.includes(nameOf(0)), names.includes(nameOf(1))]).toEqual([
    true,
    false,
    true,
  ]);
});

test.each([
  [
    'a changed character',
    (text: string) => text.replace(/(?<="nodes":\["[^"]{20})./, (it) => (it === 'A' ? 'B' : 'A')),
  ],
  ['a torn end', (text: string) => text.slice(0, -30)],
  ['another header', (text: string) => text.replace('cache 1', 'cache 2')],
])('%s is noticed, fetched again and mended', async (_, damage) => {
  const [{ options, file, node }, warnings] = [await warmed(), hearWarnings()];
  await writeFile(file, damage(await readFile(file, 'utf8')));
  expect(await pay(node.url, options)).toBe(105n);
  expect(node.asked.splice(0)).not.toEqual([]);
  expect(await pay(node.url, options)).toBe(105n);
  expect([node.asked, warnings()]).toEqual([[], [expect.stringContaining('is damaged')]]);
});

test('line ends that git has changed are no damage', async () => {
  const [{ options, file, node }, warnings] = [await warmed(), hearWarnings()];
  await writeFile(file, `\ufeff${(await readFile(file, 'utf8')).replaceAll('\n', '\r\n')}`);
  expect([await pay(node.url, options), node.asked, warnings()]).toEqual([105n, [], []]);
});

test('forks that fill one cache together leave it whole', async () => {
  const [{ chain }, cache, warnings] = [await start(), await scratchFolder(), hearWarnings()];
  const node = await served(chain);
  await Promise.all([1, 2, 3].map(() => pay(node.url, { cache, height: 1 })));
  node.asked.length = 0;
  expect([await pay(node.url, { cache, height: 1 }), node.asked, warnings()]).toEqual([5n, [], []]);
});

test('a cache from another chain is noticed at the first request, and removed', async () => {
  const { options, node } = await warmed();
  const { chain: other } = await start();
  await other.mine();
  node.chain = other;
  const { chain } = await startFork(node.url, options);
  await expect(chain.transport.request('getblock', [0])).rejects.toThrow('was made from another chain');
  expect(await pay(node.url, options)).toBe(5n);
});

test('a file above the limit, or a folder that cannot be made, costs only a warning', async () => {
  const [{ options, file, node }, warnings] = [await warmed(), hearWarnings()];
  await truncate(file, MAX_CACHE_BYTES + 1);
  expect(await pay(node.url, options)).toBe(105n);
  expect(await pay(node.url, { ...options, cache: join(file, 'below') })).toBe(105n);
  expect(warnings()).toEqual([expect.stringContaining('above the limit'), expect.stringContaining('ENOTDIR')]);
});

test('reads version 1', async () => {
  // The checksums are from sha256sum, and the node is a leaf with the value 07.
  const file = join(await scratchFolder(), 'cache');
  const lines = [
    'neo-sdk fork cache 1',
    '489f68868a45c4bd {"type":"nodes","nodes":["AgEH"]}',
    '5ec7fb9b9e005148 {"type":"answer","name":"a","value":null}',
  ];
  await writeFile(file, `${lines.join('\n')}\n`);
  const cache = await ForkCache.open(file);
  expect([cache.wasDamaged, cache.answer('a')]).toEqual([false, null]);
  expect(cache.node(hexToBytes('493141acda05cd48acbb6597c121b3600837aa95e7deebe3812d3c8ae1284744'))).toEqual(
    Uint8Array.of(2, 1, 7),
  );
});

const written = [
  { type: 'nodes', nodes: [Uint8Array.of(2, 1, 7)] },
  { type: 'answer', name: 'height of 0x01', value: 12 },
] as const;

fuzz('fork caches', [`${CACHE_HEADER}\n${written.map(encodeRecord).join('')}`], (bytes) => {
  for (const record of decodeCache(bytes).records) expect(written).toContainEqual(record);
});
