import { Actor, NotaryActor, RpcClient, computeNetworkFee, getFeePolicy, hashBlock } from '@org/neo-sdk';
import { expect, onTestFinished, test } from 'vitest';
import { concatBytes } from '../../../src/core/bytes.js';
import { collect, failure, transfer } from '../../backends/rpc/fixtures.js';
import { NeoGo } from '../nodes/neo-go.js';

async function start(settings) {
  const node = await NeoGo.start(settings);
  const rpc = new RpcClient(node.webSocketUrl);
  onTestFinished(async () => void (await Promise.all([rpc.close(), node.close()])));
  const [alice, bob] = node.accounts;
  return { node, rpc, alice, actor: new Actor(rpc, alice), call: transfer(alice.address, bob.address, 1n) };
}

test('blocks that hold a state root', async () => {
  const { rpc } = await start({ fund: false, protocol: { StateRootInHeader: true } });
  const [announced] = await collect(await rpc.subscribe('block_added'), 1);
  const block = await rpc.getBlock(hashBlock(announced));
  expect(block).toEqual(announced);
  expect(block.previousStateRoot).toBe((await rpc.getStateRoot(block.index - 1)).rootHash);
});

test('a node that records no invocations and carries no notary requests', async () => {
  const { rpc, actor, alice, call } = await start({
    protocol: { P2PSigExtensions: false },
    application: { SaveInvocations: false, P2PNotary: { Enabled: false } },
  });
  expect(await (await actor.send(call)).wait()).not.toHaveProperty('invocations');
  expect((await failure(new NotaryActor(rpc, alice).send(call))).code).toBe('UNSUPPORTED');
});

test('a node that records invocations gives an empty list for a script with no calls', async () => {
  const { actor } = await start({});
  expect((await (await actor.send(Uint8Array.of(0x40))).wait()).invocations).toEqual([]);
});

test('fees on a network from before the Echidna and Faun hardforks', async () => {
  const Hardforks = { Aspidochelone: 0, Basilisk: 0, Cockatrice: 0, Domovoi: 0 };
  const { rpc, actor, alice, call } = await start({
    protocol: { Hardforks, P2PSigExtensions: false, Genesis: {} },
    application: { P2PNotary: { Enabled: false } },
  });
  expect((await rpc.getVersion()).protocol.hardforks.has('Faun')).toBe(false);
  const policy = await getFeePolicy(rpc);
  expect(policy.execPicoFeeFactor).toBe(300_000n);
  const prepared = await actor.prepare(call);
  expect(computeNetworkFee(prepared, alice, policy)).toBe(prepared.networkFee);
});

test("an oracle node checks a response's signature", async () => {
  // The node runs in its own folder. It has no other oracle nodes to call, and no request is made.
  const Oracle = { Enabled: true, Nodes: [], UnlockWallet: { Path: 'wallet.json', Password: 'test' } };
  const { rpc, alice } = await start({ fund: false, application: { Oracle } });
  const response = { publicKey: alice.publicKey, requestId: 5n, transactionSignature: new Uint8Array(64) };
  const message = concatBytes([alice.publicKey, Uint8Array.of(5, 0, 0, 0, 0, 0, 0, 0), response.transactionSignature]);
  const messageSignature = await alice.sign(message);
  await rpc.submitOracleResponse({ ...response, messageSignature });
  const forged = rpc.submitOracleResponse({ ...response, requestId: 6n, messageSignature });
  expect((await failure(forged)).code).toBe('RPC_INVALID_SIGNATURE');
});
