import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { RpcClient, bytesToBase64, encodeBlock } from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import { LocalNode } from '@org/neo-sdk/storage';
import { fetchBlocks, uploadBlocks } from '@org/neo-sdk/sync';
import { eventually } from '../../support/eventually.js';
import { collect } from '../../unit/sync/collect.js';
import { NeoGo, neoGoCli } from '../nodes/neo-go.js';
import { follower } from './p2p-node.js';

// The real neo-go writes and reads here, but the NeoFS node between it and us is our own LocalNode.
const HEIGHT = 200;
let chain: NeoGo;
let storage: LocalNode;
let endpoint: string;
let fs: NeoFsClient;

beforeAll(async () => {
  chain = await NeoGo.start({ nns: true, blockTime: 10 });
  storage = await LocalNode.open();
  endpoint = (await storage.listen()).replace('grpc://', '');
  fs = await NeoFsClient.connect({ endpoints: [endpoint], signer: chain.validator });
  await eventually(async () => expect(await chain.call('getblockcount')).toBeGreaterThan(HEIGHT));
});

afterAll(async () => {
  await fs?.close();
  await storage?.close();
  await chain?.close();
});

const createContainer = () =>
  fs.containers.create({ policy: 'REP 1', basicAcl: 'public-read', attributes: { Magic: String(chain.magic) } });

async function uploadWithNeoGo(container: string) {
  const config = join(chain.folder, 'uploader.yml');
  await writeFile(config, JSON.stringify({ Path: join(chain.folder, 'wallet.json'), Password: 'test' }));
  const endpoints = ['--fs-rpc-endpoint', endpoint, '--rpc-endpoint', chain.url];
  const wallet = ['--wallet-config', config, '--address', chain.validator.address];
  return neoGoCli(['util', 'upload-bin', ...endpoints, ...wallet, '--container', container, '--timeout', '120s']);
}

async function uploadWithUs(container: string, options?) {
  const rpc = new RpcClient(chain.url);
  onTestFinished(() => rpc.close());
  return uploadBlocks(rpc, fs, container, options);
}

async function attributesOf(container: string, index: number) {
  const [{ id }] = await collect(fs.objects.search(container, [{ key: 'Block', equals: String(index) }]));
  const { attributes } = await fs.objects.head({ container, object: id });
  return [...attributes].map(([key, value]) => [key, key === 'Timestamp' ? value.length : value]);
}

test("we fetch the blocks that neo-go's upload-bin stored, and store the same attributes", async () => {
  const [theirs, ours] = [await createContainer(), await createContainer()];
  const count = Number(/Chain block height: (\d+)/.exec(await uploadWithNeoGo(theirs))[1]);
  const blocks = await collect(fetchBlocks({ endpoints: [endpoint] }, theirs, { magic: chain.magic, batchSize: 64 }));
  expect(blocks).toHaveLength(count);
  for (const [index, block] of blocks.entries()) {
    expect(bytesToBase64(encodeBlock(block))).toBe(await chain.call('getblock', index));
  }
  expect(await uploadWithUs(theirs, { to: count - 1 })).toMatchObject({ blocks: 0 });
  await uploadWithUs(ours, { from: 7, to: 7 });
  expect(await attributesOf(ours, 7)).toEqual(await attributesOf(theirs, 7));
});

test('a fresh neo-go with no peers syncs from the blocks that we uploaded', async () => {
  const container = await createContainer();
  await uploadWithUs(container, { to: HEIGHT, indexSize: 64 });
  const NeoFSBlockFetcher = { Enabled: true, Addresses: [endpoint], ContainerID: container, DownloaderWorkersCount: 8 };
  const fresh = await NeoGo.start({ fund: false, blockTime: 10, application: { ...follower, NeoFSBlockFetcher } });
  onTestFinished(() => fresh.close());
  await eventually(async () => expect(await fresh.call('getblockcount')).toBe(HEIGHT + 1));
  expect(await fresh.call('getbestblockhash')).toBe(await chain.call('getblockhash', HEIGHT));
  expect(await fresh.call('getstateroot', HEIGHT)).toEqual(await chain.call('getstateroot', HEIGHT));
  expect((await fresh.call('getpeers')).connected).toEqual([]);
});
