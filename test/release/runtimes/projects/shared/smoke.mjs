// Every scene, over real sockets and files. It prints "ok" and ends by itself.
import assert from 'node:assert/strict';
import { mkdtempSync } from 'node:fs';
import * as sdk from '@org/neo-sdk';
import { NeoFsClient } from '@org/neo-sdk/neofs';
import * as storage from '@org/neo-sdk/storage';
import { MockChain } from '@org/neo-sdk/testing';
import scenes from './scenes.cjs';

const { expected } = scenes;
assert.deepEqual(await scenes.curves(sdk), expected.curves);

const chain = await MockChain.create();
const [alice] = chain.accounts;
const { url, webSocketUrl } = await chain.listen();
for (const target of [chain.transport, url, webSocketUrl]) {
  const rpc = new sdk.RpcClient(target);
  assert.deepEqual(await scenes.pay(sdk, rpc, alice), expected.pay);
  assert.equal(await scenes.keccak(sdk, rpc), expected.keccak);
  await rpc.close();
}

const node = await storage.LocalNode.open();
for (const way of [{ transport: node.transport }, { endpoints: [await node.listen()] }]) {
  const fs = await NeoFsClient.connect({ ...way, signer: alice });
  assert.equal(await scenes.objects(sdk, fs), expected.objects);
  await fs.close();
}
assert.deepEqual(await scenes.engine(sdk, storage, mkdtempSync('store-')), expected.engine);

const walletFile = `${mkdtempSync('wallet-')}/wallet.json`;
const wallet = sdk.Wallet.create();
await wallet.add(alice, 'pässword');
await wallet.save(walletFile);
assert.equal((await (await sdk.Wallet.open(walletFile)).unlock(alice.address, 'pässword')).address, alice.address);

await node.close();
await chain.close();
console.log('ok');
