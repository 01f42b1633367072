/* global afterAll, beforeAll, expect, jest, test */
const { mkdtempSync } = require('node:fs');
const sdk = require('@org/neo-sdk');
const { NeoFsClient, buildEacl } = require('@org/neo-sdk/neofs');
const storage = require('@org/neo-sdk/storage');
const { MockChain, neoMatchers, runScript } = require('@org/neo-sdk/testing');
const scenes = require('./scenes.cjs');

const { expected } = scenes;
expect.extend(neoMatchers);
jest.setTimeout(120_000);

let chain, rpc, alice, bob;
beforeAll(async () => {
  chain = await MockChain.create();
  rpc = new sdk.RpcClient(chain.transport);
  [alice, bob] = chain.accounts;
});
afterAll(async () => {
  await rpc.close();
  await chain.close();
});

const transfer = (from, amount, data) =>
  new sdk.Nep17(rpc, sdk.GAS).calls.transfer({ from: from.address, to: bob.address, amount, data });

test('the curves that load on demand', async () => {
  expect(await scenes.curves(sdk)).toEqual(expected.curves);
  expect(await scenes.keccak(sdk, rpc)).toBe(expected.keccak);
});

test('a payment, in process and over a WebSocket', async () => {
  expect(await scenes.pay(sdk, rpc, alice)).toEqual(expected.pay);
  const remote = new sdk.RpcClient((await chain.listen()).webSocketUrl);
  expect(await scenes.pay(sdk, remote, alice)).toEqual(expected.pay);
  await remote.close();
});

test('the matchers pass, and fail', async () => {
  const actor = new sdk.Actor(rpc, alice);
  const sent = actor.send(transfer(alice, 5n));
  await expect(sent).toHalt();
  await expect(sent).toEmit({ contract: sdk.GAS, eventName: 'Transfer' });
  await expect(sent).toChangeBalance(rpc, { account: bob.address, by: 5n, token: sdk.GAS });
  await expect(actor.send(transfer(chain.accounts[2], 5n))).toFault();
  await expect(expect(sent).toFault()).rejects.toThrow(/FAULT|fault/);
});

test('a Buffer is taken as bytes, and the bytes that come back equal those of the test', async () => {
  const hex = '21'.repeat(32);
  const account = sdk.Account.fromPrivateKey(Buffer.from(hex, 'hex'));
  expect(account.address).toBe(sdk.Account.fromPrivateKey(sdk.hexToBytes(hex)).address);
  const signature = await account.sign(Buffer.from('é'));
  expect(sdk.verifySignature(Buffer.from('é'), Buffer.from(signature), Buffer.from(account.publicKey))).toBe(true);
  expect(sdk.utf8ToBytes('é')).toEqual(Uint8Array.of(0xc3, 0xa9));
  const actor = new sdk.Actor(rpc, alice);
  await expect(actor.send(transfer(alice, 1n, Buffer.from('memo')))).toHalt();
  const script = Buffer.from([sdk.Opcode.PUSHDATA1, 1, 7]);
  const { transaction } = await actor.send(script);
  expect(sdk.decodeTransaction(Buffer.from(sdk.encodeTransaction(transaction))).script).toEqual(
    Uint8Array.from(script),
  );
  expect(runScript(script).stack).toEqual([{ type: 'ByteString', value: Uint8Array.of(7) }]);
  expect(buildEacl([{ allow: 'get', for: Buffer.from(alice.publicKey) }]).records).toHaveLength(1);
  expect(sdk.Wallet.parse(Buffer.from(sdk.Wallet.create().serialize())).accounts).toEqual([]);
});

test('objects, in process and over gRPC', async () => {
  const node = await storage.LocalNode.open();
  for (const way of [{ transport: node.transport }, { endpoints: [await node.listen()] }]) {
    const fs = await NeoFsClient.connect({ ...way, signer: alice });
    expect(await scenes.objects(sdk, fs, Buffer.from)).toBe(expected.objects);
    const container = await fs.containers.create({ policy: 'REP 1' });
    await expect(fs.objects.putFile(container, 'no-such-file')).rejects.toBeInstanceOf(sdk.NeoError);
    await fs.close();
  }
  await node.close();
});

test('the engine', async () => {
  expect(await scenes.engine(sdk, storage, mkdtempSync('store-'), Buffer.from)).toEqual(expected.engine);
});
