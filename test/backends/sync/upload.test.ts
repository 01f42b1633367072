import { expect, onTestFinished, test } from 'vitest';
import { RpcClient } from '@org/neo-sdk';
import { fetchBlocks, uploadBlocks } from '@org/neo-sdk/sync';
import { eventually } from '../../support/eventually.js';
import { startBlockStore } from '../../unit/sync/block-store.js';
import { collect } from '../../unit/sync/collect.js';
import { startChain } from '../chain.js';

test("a chain's blocks pass the checks on their way into a container and out of it", async () => {
  const chain = await startChain();
  onTestFinished(() => chain.close());
  const rpc = new RpcClient(chain.target);
  onTestFinished(() => rpc.close());
  await eventually(async () => expect(await rpc.getBlockCount()).toBeGreaterThan(5));
  const Magic = String((await rpc.getVersion()).protocol.network);
  const { fs, container } = await startBlockStore({ attributes: { Magic } });
  const { height } = await uploadBlocks(rpc, fs, container);
  const expected = await Promise.all(Array.from({ length: height + 1 }, (_, index) => rpc.getBlock(index)));
  expect(await collect(fetchBlocks(fs, container))).toEqual(expected);
});
