// Everything that a page keeps in its state goes through `ref()`, which wraps objects in proxies.
import assert from 'node:assert/strict';
import * as sdk from '@org/neo-sdk';
import * as neofs from '@org/neo-sdk/neofs';
import * as storage from '@org/neo-sdk/storage';
import * as sync from '@org/neo-sdk/sync';
import * as testing from '@org/neo-sdk/testing';
import { ref } from 'vue';
import scenes from './scenes.cjs';

const kept = (value) => ref(value).value;

// A private member cannot be read through a proxy. Vue wraps no object that has a tag of its own.
const classes = Object.values({ ...sdk, ...neofs, ...storage, ...sync, ...testing }).filter((value) => value.prototype);
const untagged = classes.filter((each) => /\.#\w/.test(String(each)) && !(Symbol.toStringTag in each.prototype));
assert.deepEqual(untagged, []);

const chain = kept(await testing.MockChain.create());
const rpc = kept(new sdk.RpcClient(kept(chain.transport)));
const wallet = kept(sdk.Wallet.create());
await wallet.add(kept(chain.accounts[0]), 'password');
const alice = kept(await wallet.unlock(chain.accounts[0].address, 'password'));
assert.deepEqual(await scenes.pay(sdk, rpc, alice), scenes.expected.pay);

const actor = kept(new sdk.Actor(rpc, alice));
const gas = kept(new sdk.Nep17(rpc, sdk.GAS));
const call = kept(gas.calls.transfer({ from: alice.address, to: chain.accounts[1].address, amount: 1n }));
const unsigned = kept(await actor.prepare(call));
const context = kept(sdk.SigningContext.create(unsigned, chain.magic));
await context.sign(alice);
const sent = kept(await actor.submit(kept(context.toTransaction())));
assert.equal((await sent.wait()).state, 'HALT');
assert.equal(await gas.symbol(), 'GAS');

const nns = kept(await sdk.Nns.infer(rpc));
assert.equal(await nns.isAvailable('unused.neofs'), true);
assert.equal(await kept(new sdk.PolicyContract(rpc)).isBlocked(alice.address), false);
assert.deepEqual(kept(new sdk.ScriptBuilder()).toBytes(), new Uint8Array(0));
for await (const block of kept(rpc.watchBlocks({ from: 1 }))) {
  assert.equal(sdk.hashBlock(kept(block)), sdk.hashBlock(block));
  break;
}

const node = kept(await storage.LocalNode.open());
const fs = kept(await neofs.NeoFsClient.connect({ transport: node.transport, signer: alice }));
const parts = kept({ containers: fs.containers, objects: fs.objects });
assert.equal(await scenes.objects(sdk, parts), scenes.expected.objects);

for (const resource of [fs, node, rpc, chain]) await resource.close();
console.log('ok');
