import { readdir } from 'node:fs/promises';
import { afterAll, expect, test } from 'vitest';
import { Actor, GAS, Nep17, NotaryActor, RpcClient, Wallet, bytesToHex, callScript, parseUnits } from '@org/neo-sdk';
import { buildEacl, createBearerToken, createSessionTokenV1, createSessionTokenV2 } from '@org/neo-sdk/neofs';
import { LocalNode, StorageEngine } from '@org/neo-sdk/storage';
import { MockChain } from '@org/neo-sdk/testing';
import { scratchFolder } from '../support/scratch-folder.js';

const chain = await MockChain.create({ nns: false });
afterAll(() => chain.close());
const [alice, bob] = chain.accounts;
const rpc = new RpcClient(chain.transport);
const transfer = new Nep17(rpc, GAS).calls.transfer({ from: alice.address, to: bob.address, amount: 1n });
const lifetime = { expiresAt: 5 };
const container = StorageEngine.containerId('any');
const failureOf = (work) =>
  (async () => work())().then(
    () => expect.unreachable(),
    (error) => error,
  );

test.each([
  ['network', () => new RpcClient(chain.transport, { network: 1 })],
  ['maxfee', () => new Actor(rpc, alice, { maxfee: 1n })],
  ['maxfee', () => new Actor(rpc, alice).send(transfer, { maxfee: 1n })],
  ['maxfee', () => new NotaryActor(rpc, alice, { maxfee: 1n })],
  ['scope', () => new Actor(rpc, { signer: alice, scope: 'None' })],
  ['arguments', () => callScript({ contract: GAS, method: 'symbol', arguments: [1n] })],
  ['dir', () => LocalNode.open({ dir: './data' })],
  ['subjects', () => createBearerToken(alice, { eacl: buildEacl([]), subjects: [bob.address], lifetime })],
  [
    'object',
    () =>
      createSessionTokenV1(alice, {
        sessionKey: bob.publicKey,
        verb: 'object.get',
        container,
        object: container,
        lifetime,
      }),
  ],
  [
    'cid',
    () =>
      createSessionTokenV2(alice, {
        subjects: [bob.address],
        contexts: [{ cid: container, verbs: ['object.get'] }],
        lifetime,
      }),
  ],
])('the unknown option %s is refused: %#', async (name, work) => {
  const { height } = chain;
  expect(await failureOf(work)).toMatchObject({
    code: 'INVALID_INPUT',
    message: expect.stringContaining(`no option "${name}"`),
  });
  expect(chain.height).toBe(height);
});

test.each([
  [() => rpc.getBlockCount({ signal: new AbortController() }), /such as controller.signal/],
  [() => rpc.getBlock(1n), /not the bigint 1n/],
  [() => callScript(), /A call takes an object/],
])('a value of the wrong kind is named: %#', async (work, message) => {
  expect(await failureOf(work)).toMatchObject({ code: 'INVALID_INPUT', message: expect.stringMatching(message) });
});

test.each([
  ['hunter2', (secret) => Wallet.create().unlock(secret, alice.address)],
  [alice.exportWif(), (secret) => parseUnits(secret, 8)],
  [alice.exportWif(), (secret) => Wallet.open(secret)],
  [bytesToHex(alice.exportPrivateKey()), (secret) => parseUnits(secret, 8)],
])('a secret in the wrong place is not repeated: %#', async (secret, work) => {
  expect((await failureOf(() => work(secret))).message).not.toContain(secret);
});

test("a local node refuses an engine's folder, and leaves it as it is", async () => {
  const path = await scratchFolder();
  await (await StorageEngine.open({ path })).close();
  const before = await readdir(path, { recursive: true });
  await expect(LocalNode.open({ path })).rejects.toThrow('is the folder of a StorageEngine');
  expect(await readdir(path, { recursive: true })).toEqual(before);
});
