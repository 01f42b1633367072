import { onTestFinished } from 'vitest';
import { type Block, encodeBlock } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { key } from '../../support/keys.js';
import { MAGIC } from './signed-chain.js';

/** An empty container for blocks on a node that stops with the test. */
export async function startBlockStore({
  attributes = { Magic: String(MAGIC) } as object,
  basicAcl = 'public-read',
} = {}) {
  const node = await LocalNode.open();
  const fs = await NeoFsClient.connect({ transport: node.transport, signer: key(1) });
  onTestFinished(async () => {
    await fs.close();
    await node.close();
  });
  const container = await fs.containers.create({ policy: 'REP 1', basicAcl, attributes });
  const put = (bytes: Uint8Array, named: object) => fs.objects.put(container, bytes, { attributes: named });
  /** Stores blocks without `uploadBlocks`, and gives their addresses. */
  const putBlocks = (blocks: Block[], attribute = 'Block') =>
    Promise.all(blocks.map((block) => put(encodeBlock(block), { [attribute]: String(block.index) })));
  return { node, fs, container, put, putBlocks };
}
