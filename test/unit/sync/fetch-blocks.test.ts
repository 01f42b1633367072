import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { encodeBlock } from '@org/neo-sdk';
import { fetchBlocks } from '@org/neo-sdk/sync';
import { idToBytes } from '../../../src/neofs/model/ids.js';
import { NeoFsError } from '../../../src/neofs/model/status.js';
import { MAX_PAYLOAD_BYTES } from '../../../src/sync/p2p/frames.js';
import { eventually } from '../../support/eventually.js';
import { skipBackoff } from '../../support/skip-backoff.js';
import { startBlockStore } from './block-store.js';
import { collect } from './collect.js';
import { MAGIC, blockAfter, signed, signedChain, validatorSet } from './signed-chain.js';

const chain = await signedChain(25);
const forgedAt = (index: number) => signed(blockAfter(chain[index - 1]), validatorSet(1, [66]));
const failure = (code: string, text: string) => ({ code, message: expect.stringContaining(text) });
const indexOf = (addresses) => Buffer.concat(addresses.map(({ object }) => idToBytes(object)));

/** The blocks that came before the error, and the error. */
async function untilFailure(blocks) {
  const read = [];
  try {
    for await (const block of blocks) read.push(block);
  } catch (error) {
    return { read, error };
  }
  return { read };
}

describe('by search', () => {
  test.each([1, 4, 5, 25, 500])('gives every block in order and ends, in batches of %i', async (batchSize) => {
    const { fs, container, putBlocks } = await startBlockStore();
    await putBlocks(chain.toReversed());
    expect(await collect(fetchBlocks(fs, container, { batchSize }))).toEqual(chain);
  });

  test('gives the range asked for', async () => {
    const { fs, container, putBlocks } = await startBlockStore();
    await putBlocks(chain.slice(5), 'Height');
    const read = (range) => collect(fetchBlocks(fs, container, { blockAttribute: 'Height', magic: MAGIC, ...range }));
    expect(await read({ from: 5, to: 11 })).toEqual(chain.slice(5, 12));
    expect(await read({ from: 9 })).toEqual(chain.slice(9));
    expect(await read({ after: chain[4] })).toEqual(chain.slice(5));
    expect(await read({ after: chain[24] })).toEqual([]);
    await expect(read({})).rejects.toMatchObject(failure('MISSING_BLOCK', 'no block 0, though it has block 5'));
    await expect(read({ from: 20, to: 30 })).rejects.toMatchObject(failure('MISSING_BLOCK', 'no block 25'));
  });

  test.each([3, 10, 500])('names a gap after giving the blocks before it, in batches of %i', async (batchSize) => {
    const { fs, container, putBlocks } = await startBlockStore();
    await putBlocks([...chain.slice(0, 10), chain[24]]);
    expect(await untilFailure(fetchBlocks(fs, container, { batchSize }))).toMatchObject({
      read: chain.slice(0, 10),
      error: failure('MISSING_BLOCK', 'no block 10, though it has block 24'),
    });
  });

  test('takes the genuine one among duplicates', async () => {
    const { fs, container, put, putBlocks } = await startBlockStore();
    await putBlocks(chain.slice(0, 8));
    for (const index of [1, 2, 3, 4, 5, 6]) {
      const copies = [encodeBlock(chain[index]), encodeBlock(await forgedAt(index)), Uint8Array.of(1, 2, 3)];
      await Promise.all(copies.map((bytes) => put(bytes, { Block: String(index), Copy: 'yes' })));
    }
    await put(Uint8Array.of(1), { Block: 'not a number' });
    expect(await collect(fetchBlocks(fs, container))).toEqual(chain.slice(0, 8));
  });

  test('turns to a duplicate when the first copy cannot be read', async () => {
    const { fs, container, put, putBlocks } = await startBlockStore();
    await putBlocks([chain[0]]);
    await put(encodeBlock(chain[0]), { Block: '0', Copy: 'yes' });
    vi.spyOn(fs.objects, 'get').mockRejectedValueOnce(new NeoFsError('NODE_INTERNAL'));
    expect(await collect(fetchBlocks(fs, container, { retries: 0 }))).toEqual([chain[0]]);
  });

  test.each([
    ['INVALID_BLOCK', 'not signed by the validators', async () => encodeBlock(await forgedAt(3))],
    ['INVALID_BLOCK', 'Merkle root', async () => encodeBlock({ ...chain[3], transactions: [] })],
    ['INVALID_BLOCK', 'holds block 4', async () => encodeBlock(chain[4])],
    ['MALFORMED_DATA', 'The object of block 3', async () => Uint8Array.of(1, 2, 3)],
  ])('ends with %s: %s', async (code, text, bytesOf) => {
    const { fs, container, put, putBlocks } = await startBlockStore();
    await putBlocks(chain.slice(0, 3));
    await put(await bytesOf(), { Block: '3' });
    const error = failure(code, text);
    expect(await untilFailure(fetchBlocks(fs, container))).toMatchObject({ read: chain.slice(0, 3), error });
    expect(await untilFailure(fetchBlocks(fs, container, { from: 3 }))).toMatchObject({ read: [], error });
  });

  test('refuses an object that is larger than any block', async () => {
    const { fs, container, put } = await startBlockStore();
    await put(new Uint8Array(MAX_PAYLOAD_BYTES + 1), { Block: '0' });
    await expect(collect(fetchBlocks(fs, container))).rejects.toMatchObject(
      failure('INVALID_BLOCK', 'above the limit'),
    );
  });
});

describe('by index files', () => {
  test('reads them, then searches for the blocks after the last one', async () => {
    const { fs, container, put, putBlocks } = await startBlockStore();
    // Only an index file can lead to these.
    const indexed = await putBlocks(chain.slice(0, 20), 'Other');
    await putBlocks(chain.slice(20));
    await put(indexOf(indexed.slice(0, 10)), { Run: '0', IndexSize: '10' });
    await put(indexOf(indexed.slice(10)), { Run: '1', IndexSize: '10' });
    const read = (range) => collect(fetchBlocks(fs, container, { mode: 'index', indexAttribute: 'Run', ...range }));
    expect(await read({})).toEqual(chain);
    expect(await read({ from: 7, to: 13, batchSize: 2 })).toEqual(chain.slice(7, 14));
    expect(await read({ from: 22 })).toEqual(chain.slice(22));
  });

  test.each([
    ['MISSING_BLOCK', 'no ID for block 2', Buffer.alloc(32)],
    ['MISSING_BLOCK', 'no block 2', Buffer.alloc(32, 1)],
    ['MALFORMED_DATA', 'has 69 bytes', Buffer.alloc(5, 1)],
  ])('ends with %s: %s', async (code, text, lastSlot) => {
    const { fs, container, put, putBlocks } = await startBlockStore();
    await put(Buffer.concat([indexOf(await putBlocks(chain.slice(0, 2))), lastSlot]), { Index: '0', IndexSize: '3' });
    const blocks = fetchBlocks(fs, container, { mode: 'index', retries: 0 });
    await expect(collect(blocks)).rejects.toMatchObject(failure(code, text));
  });
});

test('a reader that waits stops the downloads, and one that leaves ends them', async () => {
  const { fs, container, putBlocks } = await startBlockStore();
  await putBlocks(chain);
  const get = vi.spyOn(fs.objects, 'get');
  const blocks = fetchBlocks(fs, container, { batchSize: 4, queueSize: 6 })[Symbol.asyncIterator]();
  await blocks.next();
  await eventually(() => expect(get).toHaveBeenCalledTimes(7));
  await sleep(200);
  expect(get).toHaveBeenCalledTimes(7);
  await blocks.return();
  await sleep(50);
  expect(get).toHaveBeenCalledTimes(7);
});

test('failed and hanging requests are tried again, as often as asked', async () => {
  skipBackoff();
  const { fs, container, putBlocks } = await startBlockStore();
  await putBlocks(chain.slice(0, 3));
  const get = vi.spyOn(fs.objects, 'get');
  get.mockRejectedValueOnce(new NeoFsError('NODE_BUSY')).mockImplementationOnce(() => new Promise(() => {}));
  expect(await collect(fetchBlocks(fs, container, { timeout: 1500 }))).toEqual(chain.slice(0, 3));

  get.mockReset().mockRejectedValue(new NeoFsError('NODE_BUSY'));
  await expect(collect(fetchBlocks(fs, container, { to: 0, retries: 2 }))).rejects.toMatchObject({ code: 'NODE_BUSY' });
  expect(get).toHaveBeenCalledTimes(3);

  get.mockReset().mockRejectedValue(new NeoFsError('ACCESS_DENIED'));
  await expect(collect(fetchBlocks(fs, container, { to: 0 }))).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
  expect(get).toHaveBeenCalledTimes(1);
});

test('a signal ends it, though blocks are waiting', async () => {
  const { fs, container, putBlocks } = await startBlockStore();
  await putBlocks(chain);
  const controller = new AbortController();
  const blocks = fetchBlocks(fs, container, { signal: controller.signal })[Symbol.asyncIterator]();
  await blocks.next();
  controller.abort();
  await expect(blocks.next()).rejects.toMatchObject({ code: 'ABORTED' });
});

test('with no signer it connects under a throwaway key, which a private container refuses', async () => {
  const open = await startBlockStore();
  await open.putBlocks(chain.slice(0, 3));
  const endpoints = [await open.node.listen()];
  expect(await collect(fetchBlocks({ endpoints }, open.container))).toEqual(chain.slice(0, 3));
  const { node, container } = await startBlockStore({ basicAcl: 'private' });
  const blocks = fetchBlocks({ transport: node.transport }, container);
  await expect(collect(blocks)).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
});

test('a container of another network, or of none, is refused', async () => {
  const other = await startBlockStore();
  const blocks = fetchBlocks(other.fs, other.container, { magic: 1 });
  await expect(collect(blocks)).rejects.toMatchObject(failure('WRONG_NETWORK', `1, but its own is "${MAGIC}"`));
  const { fs, container } = await startBlockStore({ attributes: {} });
  await expect(collect(fetchBlocks(fs, container))).rejects.toMatchObject(failure('WRONG_NETWORK', 'it has none'));
});

test.each([
  [{ queueSize: 9, batchSize: 10 }, /queueSize.*at least 10, not 9/],
  [{ workers: 0 }, /workers/],
  [{ batchSize: 1.5 }, /batchSize/],
  [{ timeout: 0 }, /timeout/],
  [{ retries: -1 }, /retries/],
  [{ blockAttribute: '' }, /is empty/],
  [{ indexAttribute: 'Block' }, /twice/],
  [{ mode: 'constructor' }, /mode/],
])('%j is refused before anything is asked', (options, message) => {
  expect(() => fetchBlocks({ endpoints: [] }, '1'.repeat(31) + '2', options)).toThrow(message);
});
