import { Actor, RpcClient, bytesToBase64 } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { NATIVE_HASHES } from '../../../src/core/contract/native-hashes.js';
import { encodeNef, nefChecksum } from '../../../src/core/contract/nef.js';
import { deployedHash } from '../../../src/core/contract/state.js';
import { proxyTo, serve } from '../../rough-network/gateway.js';
import { eventually } from '../../support/eventually.js';
import { scratchFolder } from '../../support/scratch-folder.js';
import { runDev } from '../../unit/cli/dev-scene.js';
import { table } from '../../unit/fork/scene.js';
import { at, code, drain } from '../../unit/ledger/scripts.js';
import { expectForkToRepeatBlock } from '../ledger/forks.js';
import { NeoGo } from '../nodes/neo-go.js';

const BACKWARDS = 128;
const shortKey = fc.array(fc.constantFrom(0x00, 0x01, 0x0f, 0x10, 0xff), { maxLength: 4 });
const key = fc
  .oneof(
    { arbitrary: shortKey, weight: 9 },
    { arbitrary: shortKey.map((start) => [...start, ...new Array(64 - start.length).fill(0xff)]), weight: 1 },
  )
  .map((bytes) => Uint8Array.from(bytes));

let node: NeoGo;
let contract: string;
let height: number;

beforeAll(async () => {
  node = await NeoGo.start();
  const args = [encodeNef(table.nef), table.manifest, null];
  await node.sendAsCommittee([{ contract: NATIVE_HASHES.ContractManagement, method: 'deploy', args }]);
  contract = deployedHash(node.committee.scriptHash, nefChecksum(table.nef), 'Table');
  const keys = fc.sample(fc.noBias(key), 500);
  await node.sendAsCommittee(keys.map((name, index) => Object({ contract, method: 'put', args: [name, index % 3] })));
  height = (await node.call('getblockcount')) - 1;
  // The fork must not see this.
  await node.sendAsCommittee(keys.slice(0, 100).map((name) => Object({ contract, method: 'delete', args: [name] })));
});

afterAll(() => node?.close());

test('reads values, absences and ranges as the node does at that height', async () => {
  const calls = at(contract);
  const step = fc.oneof(
    key.map((name) => calls.get(name)),
    key.map((name) => calls.delete(name)),
    key.map((name) => drain(calls.find(name, 1))),
    key.map((name) => drain(calls.find(name, 1 | BACKWARDS))),
  );
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 4 }), async (steps) => {
      await using fork = await MockChain.fork(node.url, { height, cache: false, fundAccounts: false });
      const script = bytesToBase64(code(...steps).bytes);
      const { state, stack, gasconsumed } = await node.call('invokescripthistoric', height, script);
      expect(await fork.transport.request('invokescript', [script])).toMatchObject({ state, stack, gasconsumed });
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 40) },
  );
});

test('answers about the time before the fork as the node does', async () => {
  await using fork = await MockChain.fork(node.webSocketUrl, { height, cache: false, fundAccounts: false });
  await using rpc = new RpcClient(fork.transport);
  const blocks = await Promise.all(Array.from({ length: height + 1 }, (_, index) => node.call('getblock', index, 1)));
  const { index, hash: blockHash, tx } = blocks.find((block) => block.tx.length > 0);
  const questions = [
    ['getblock', index],
    ['getblockheader', blockHash],
    ['getblockhash', 0],
    ['getrawtransaction', tx[0].hash],
    ['gettransactionheight', tx[0].hash],
    ['getapplicationlog', tx[0].hash],
    ['getapplicationlog', blocks[height].hash],
    ['getblocknotifications', blockHash],
    ['getnativecontracts'],
    ['getcontractstate', contract],
    ['getcommittee'],
  ];
  for (const [method, ...params] of questions) {
    expect(await rpc.request(method, params), method).toEqual(await node.call(method, ...params));
  }
  const later = await node.call('getblockhash', height + 1);
  await expect(rpc.request('getblock', [later])).rejects.toMatchObject({ code: 'RPC_UNKNOWN_BLOCK' });
  const { protocol } = await node.call('getversion');
  expect(Object(await rpc.request('getversion')).protocol).toEqual({ ...protocol, network: fork.magic, seedlist: [] });

  const [owner] = node.accounts;
  await (await new Actor(rpc, owner).send({ contract, method: 'put', args: ['new', 1] })).wait();
  expect(fork.height).toBe(height + 1);
});

test('neo-sdk dev serves a fork of the node, and serves it again without the node', async () => {
  const [cwd, gateway] = [await scratchFolder(), await serve(proxyTo(node.url))];
  onTestFinished(gateway.close);
  const script = bytesToBase64(drain(at(contract).find(Uint8Array.of(0x10), 1)).bytes);
  const { stack } = await node.call('invokescripthistoric', height, script);
  for (let run = 0; run < 2; run++) {
    const { rpc, stop } = await runDev(['--fork', gateway.url, '--height', String(height)], { cwd });
    expect(await rpc.request('invokescript', [script])).toMatchObject({ stack });
    await stop();
    await gateway.close();
  }
});

async function startedWith(settings, blocks: number) {
  const other = await NeoGo.start({ fund: false, blockTime: 20, ...settings });
  onTestFinished(() => other.close());
  await eventually(async () => expect(await other.call('getblockcount')).toBeGreaterThan(blocks));
  return other;
}

test('refuses a node that keeps only its latest state', async () => {
  const { url } = await startedWith({ application: { KeepOnlyLatestState: true } }, 3);
  for (const options of [{}, { height: 2 }]) {
    await expect(MockChain.fork(url, { ...options, cache: false })).rejects.toMatchObject({
      code: 'STATE_UNAVAILABLE',
      message: expect.stringContaining('keeps no old state'),
    });
  }
});

test('refuses a height before Gorgon, and takes its first', async () => {
  const Hardforks = { Aspidochelone: 1, Basilisk: 2, Cockatrice: 3, Domovoi: 4, Echidna: 5, Faun: 6, Gorgon: 8 };
  const upgraded = await startedWith({ protocol: { Hardforks } }, 10);
  await expect(MockChain.fork(upgraded.url, { height: 7, cache: false })).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('Gorgon hardfork, which starts at block 8'),
  });
  await expectForkToRepeatBlock(upgraded, 9);
});
