import { expect, test, vi } from 'vitest';
import { NetworkError } from '@org/neo-sdk';
import { fetchBlocks, uploadBlocks } from '@org/neo-sdk/sync';
import { idToBytes } from '../../../src/neofs/model/ids.js';
import { startBlockStore } from './block-store.js';
import { collect } from './collect.js';
import { providerOf, signedChain } from './signed-chain.js';

const chain = await signedChain(25);

test('a second run fills gaps, adds new blocks and stores nothing twice', async () => {
  const { fs, container, putBlocks } = await startBlockStore();
  await putBlocks([chain[3], chain[4], chain[17]]);
  const progress = [];
  const upload = (blocks, options?) => uploadBlocks(providerOf(blocks), fs, container, { batchSize: 4, ...options });
  expect(await upload(chain.slice(0, 10))).toEqual({ height: 9, blocks: 8, indexFiles: 0 });
  expect(await upload(chain, { onProgress: (step) => progress.push(step) })).toMatchObject({ height: 24, blocks: 14 });
  expect(progress.at(-1)).toEqual({ blocks: 25, total: 25 });
  expect(await upload(chain)).toMatchObject({ blocks: 0 });
  expect(await collect(fs.objects.search(container, [{ key: 'Block', gte: 0 }]))).toHaveLength(25);
  expect(await collect(fetchBlocks(fs, container))).toEqual(chain);
});

test('a run that is cancelled or that fails is resumed', async () => {
  const { fs, container } = await startBlockStore();
  const controller = new AbortController();
  const onProgress = ({ blocks }) => blocks === 5 && controller.abort();
  const cancelled = uploadBlocks(providerOf(chain), fs, container, {
    workers: 1,
    signal: controller.signal,
    onProgress,
  });
  await expect(cancelled).rejects.toMatchObject({ code: 'ABORTED' });

  const getBlock = vi.fn(async (index) => (index === 20 ? Promise.reject(new NetworkError('down')) : chain[index]));
  await expect(uploadBlocks({ ...providerOf(chain), getBlock }, fs, container, { retries: 1 })).rejects.toThrow('down');
  expect(getBlock.mock.calls.filter(([index]) => index < 5 || index === 20)).toHaveLength(2);

  expect((await uploadBlocks(providerOf(chain), fs, container)).blocks).toBeLessThanOrEqual(5);
  expect(await collect(fetchBlocks(fs, container))).toEqual(chain);
});

test('an index file is written once for each whole run', async () => {
  const { fs, container } = await startBlockStore();
  const upload = (range) => uploadBlocks(providerOf(chain), fs, container, { indexSize: 10, batchSize: 3, ...range });
  expect(await upload({ from: 1, to: 18 })).toMatchObject({ indexFiles: 0 });
  expect(await upload({ to: 19 })).toMatchObject({ indexFiles: 2 });
  expect(await upload({})).toMatchObject({ indexFiles: 0 });
  const search = (filters) => collect(fs.objects.search(container, filters, { attributes: [filters[0].key] }));
  const [file] = await search([
    { key: 'Index', equals: '1' },
    { key: 'IndexSize', equals: '10' },
  ]);
  const blocks = await search([
    { key: 'Block', gte: 10 },
    { key: 'Block', lt: 20 },
  ]);
  const bytes = await fs.objects.getBytes({ container, object: file.id });
  expect(Buffer.from(bytes)).toEqual(Buffer.concat(blocks.map(({ id }) => idToBytes(id))));
  expect(await collect(fetchBlocks(fs, container, { mode: 'index' }))).toEqual(chain);
});

test.each([
  ['WRONG_NETWORK', providerOf(chain, 1), {}],
  ['MISSING_BLOCK', providerOf(chain), { to: 25 }],
  ['INVALID_BLOCK', providerOf([chain[1]]), {}],
  ['INVALID_BLOCK', providerOf([chain[0], { ...chain[1], transactions: [] }]), { from: 1 }],
  ['INVALID_INPUT', providerOf(chain), { indexSize: 0 }],
])('%s stores nothing (%#)', async (code, provider, options) => {
  const { fs, container } = await startBlockStore();
  await expect(uploadBlocks(provider, fs, container, options)).rejects.toMatchObject({ code });
  expect(await collect(fs.objects.search(container, []))).toEqual([]);
});
