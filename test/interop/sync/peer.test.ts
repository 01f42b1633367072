import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import {
  ScriptBuilder,
  bytesToBase64,
  encodeBlock,
  encodeBlockHeader,
  hashBlock,
  hashTransaction,
  signTransaction,
} from '@org/neo-sdk';
import { Peer } from '@org/neo-sdk/sync';
import { eventually } from '../../support/eventually.js';
import { collect } from '../../unit/sync/collect.js';
import { follower, startP2pNode } from './p2p-node.js';

let node: Awaited<ReturnType<typeof startP2pNode>>;
beforeAll(async () => void (node = await startP2pNode({ nns: true, blockTime: 5 })));
afterAll(() => node?.close());

async function connect(to: typeof node, options = {}) {
  const peer = await Peer.connect(to.address, { magic: to.magic, ...options });
  onTestFinished(() => peer.close());
  return peer;
}

async function startNode(options) {
  const started = await startP2pNode({ fund: false, ...options });
  onTestFinished(() => started.close());
  return started;
}

async function signedTransaction(node, script: Uint8Array) {
  const [alice] = node.accounts;
  const draft = {
    version: 0,
    nonce: script.length,
    systemFee: 100_000_000n,
    networkFee: 500_000_000n,
    validUntilBlock: (await node.call('getblockcount')) + 5000,
    signers: [{ account: alice.scriptHash, scopes: [] }],
    attributes: [],
    script,
    witnesses: [],
  };
  return signTransaction(draft, alice, node.magic);
}

test('the handshake gives what RPC says of the node, and the node lists us', async () => {
  const peer = await connect(node, { magic: undefined, userAgent: '/test/' });
  const { useragent, protocol } = await node.call('getversion');
  expect(peer).toMatchObject({ magic: protocol.network, userAgent: useragent, archival: true });
  expect(await peer.ping()).toBe(peer.roundTripTime);
  expect((await node.call('getpeers')).connected).toContainEqual(expect.objectContaining({ useragent: '/test/' }));
});

test('a node of another network is refused by name', async () => {
  await expect(connect(node, { magic: 1 })).rejects.toMatchObject({
    code: 'WRONG_NETWORK',
    message: expect.stringContaining(`network ${node.magic}, not 1`),
  });
});

test('the height follows the chain with no ping timer', async () => {
  const peer = await connect(node, { pingInterval: Infinity });
  const target = (await node.call('getblockcount')) + 20;
  await eventually(() => expect(peer.height).toBeGreaterThanOrEqual(target));
  const { height } = peer;
  expect(height).toBeLessThan(await node.call('getblockcount'));
});

test('a relayed transaction is announced to others and mined, and its compressed block is read', async () => {
  // neo-go gives up on an announcement after half a block's time, so this chain is slower.
  const node = await startNode({ fund: true, blockTime: 500 });
  const [sender, watcher] = [await connect(node), await connect(node)];
  const announcements = watcher.announcements({ timeout: 60_000 });
  const from = await node.call('getblockcount');
  // Long runs and a repeated phrase give the compressor matches that overlap and matches that do not.
  const data = Buffer.concat([Buffer.alloc(20_000, 7), Buffer.from('neo-sdk, '.repeat(900)), Buffer.alloc(300, 'abc')]);
  const transaction = await signedTransaction(node, new ScriptBuilder().push(new Uint8Array(data)).toBytes());
  const hash = await sender.relay(transaction);

  const log = await eventually(() => node.call('getapplicationlog', hash));
  expect(log.executions[0].vmstate).toBe('HALT');
  const index = await node.call('gettransactionheight', hash);
  const blockHash = await node.call('getblockhash', index);
  const awaited = new Set([`transaction ${hash}`, `block ${blockHash}`]);
  for await (const announcement of announcements) {
    awaited.delete(`${announcement.type} ${announcement.hash}`);
    if (awaited.size === 0) break;
  }
  expect([...awaited]).toEqual([]);

  const blocks = await collect(watcher.blocks({ from, to: index }));
  expect(blocks.at(-1).transactions).toEqual([transaction]);
  expect(hashTransaction(blocks.at(-1).transactions[0])).toBe(hash);
});

test('1,000 blocks and their headers equal those from RPC', async () => {
  const peer = await connect(node);
  const blocks = await collect(peer.blocks({ to: 1000, follow: true }));
  const headers = await collect(peer.headers({ after: blocks[0], to: 1000 }));
  expect([blocks.length, headers.length]).toEqual([1001, 1000]);
  for (const [index, block] of blocks.entries()) {
    expect(bytesToBase64(encodeBlock(block))).toBe(await node.call('getblock', index));
  }
  for (const [index, header] of headers.entries()) {
    expect(bytesToBase64(encodeBlockHeader(header))).toBe(await node.call('getblockheader', index + 1));
  }
});

test("we answer the node's pings, and it keeps us through an idle chain", async () => {
  const idle = await startNode({ p2p: { PingInterval: '50ms' }, application: { ...follower, LogLevel: 'debug' } });
  const peer = await connect(idle, { pingInterval: Infinity });
  await eventually(() => expect(idle.log.split('CMDPong').length).toBeGreaterThan(5));
  await peer.ping();
  expect(await collect(peer.blocks())).toHaveLength(1);
});

test('addresses name a second node that has joined', async () => {
  const first = await startNode({});
  const second = await startNode({
    protocol: { SeedList: [first.address] },
    p2p: { MinPeers: 1 },
    application: follower,
  });
  const peer = await connect(first);
  await eventually(async () => expect(await peer.addresses()).toContain(second.address));
});

test('a network with state roots in its headers is read, and the missing option is named', async () => {
  const rooted = await startNode({ blockTime: 10, protocol: { StateRootInHeader: true } });
  const peer = await connect(rooted, { stateRootInHeader: true });
  const blocks = await collect(peer.blocks({ from: 2, to: 5, follow: true }));
  expect(hashBlock(blocks.at(-1))).toBe(await rooted.call('getblockhash', 5));
  await expect(collect((await connect(rooted)).blocks())).rejects.toThrow(/stateRootInHeader/);
});
