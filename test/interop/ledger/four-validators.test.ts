import { join } from 'node:path';
import { Actor, GAS, Nep17, RpcClient, Wallet, bytesToHex } from '@org/neo-sdk';
import { MockChain } from '@org/neo-sdk/testing';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort } from '../../support/free-port.js';
import { temporaryFolder } from '../../support/run.js';
import { ONE_GAS, alice, bob, carol, id, members, multisig } from '../../unit/ledger/network.js';
import { code, gas, neo } from '../../unit/ledger/scripts.js';
import { NeoGo } from '../nodes/neo-go.js';
import { expectForkToRepeatBlock } from './forks.js';
import { RealChain } from './real-chain.js';

const running = members.slice(0, 4);
const validators = multisig(3, running);
const nodes: NeoGo[] = [];
let folder: Awaited<ReturnType<typeof temporaryFolder>>;
let chain: RealChain;

/** Four processes, each with one validator's key, that reach each other on 127.0.0.1. */
async function startValidators() {
  const addresses = [];
  while (addresses.length < running.length) addresses.push(`127.0.0.1:${await freePort()}`);
  for (const [index, validator] of running.entries()) {
    const wallet = Wallet.create({ scrypt: { n: 2, r: 1, p: 1 } });
    await wallet.add(validator, 'test');
    const Path = join(folder.path, `${index}.json`);
    await wallet.save(Path);
    const P2P = { Addresses: [addresses[index]], MinPeers: 3, ProtoTickInterval: '200ms', DialTimeout: '1s' };
    const node = await NeoGo.start({
      fund: false,
      blockTime: 200,
      protocol: {
        StandbyCommittee: members.map(({ publicKey }) => bytesToHex(publicKey)),
        ValidatorsCount: 4,
        SeedList: addresses.toSpliced(index, 1),
      },
      application: {
        P2P,
        Consensus: { Enabled: true, UnlockWallet: { Path, Password: 'test' } },
        P2PNotary: { Enabled: false },
      },
    });
    nodes.push(node);
  }
}

beforeAll(async () => {
  folder = await temporaryFolder();
  await startValidators();
  chain = new RealChain(nodes[0]);
  const gifts = [alice, bob, carol].flatMap((account) => [
    gas.transfer(id(validators), id(account), 1_000_000n * ONE_GAS, null),
    neo.transfer(id(validators), id(account), 10_000_000, null),
  ]);
  await chain.halts(code(...gifts), { by: [validators] });
  const registering = code(...members.map(({ publicKey }) => neo.registerCandidate(publicKey)));
  await chain.halts(registering, { by: [alice, ...members], systemFee: 7100n * ONE_GAS });
  // Each of the running four gets votes, so the election changes their order but keeps them.
  const votes = [validators, alice, bob, carol].map((voter, index) =>
    neo.vote(id(voter), running[3 - index].publicKey),
  );
  await chain.halts(code(...votes), { by: [alice, validators, bob, carol] });
  while (chain.busyBlocks.size < 20) {
    await chain.eachHalts([neo.transfer(id(alice), id(bob), 1000, null), gas.transfer(id(alice), id(carol), 5, null)]);
  }
});

afterAll(async () => {
  await Promise.all(nodes.map((node) => node.close()));
  await folder?.remove();
});

test('a fork of four validators runs each next block to the same logs and state root', async () => {
  expect(chain.surprises).toEqual([]);
  const proposers = new Set();
  for (const height of chain.busyBlocks) {
    proposers.add((await chain.block(height)).primaryIndex);
    await expectForkToRepeatBlock(nodes[0], height);
  }
  expect(proposers.size).toBeGreaterThan(1);
});

test('it mines through an election without their keys, and what is signed for it is refused by them', async () => {
  await using fork = await MockChain.fork(nodes[0].url, { cache: false });
  await using rpc = new RpcClient(fork.transport);
  await using real = new RpcClient(nodes[0].url);
  await fork.mine(members.length * 2);
  expect(await rpc.getNextBlockValidators()).toHaveLength(4);
  const payment = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: fork.accounts[0].address, amount: 1n });
  const { hash } = await new Actor(rpc, alice).send(payment, { validUntilBlock: fork.height + 2000 });
  const encoded = await rpc.request('getrawtransaction', [hash]);
  expect(await rpc.request('gettransactionheight', [hash])).toBe(fork.height);
  await expect(real.request('sendrawtransaction', [encoded])).rejects.toMatchObject({ code: 'RPC_INVALID_SIGNATURE' });
});
