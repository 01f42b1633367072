import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import neon from '@cityofzion/neon-core';
import { NeonInvoker, NeonSigner } from '@cityofzion/neon-dappkit';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  Actor,
  GAS,
  Nep17,
  RpcClient,
  bytesToHex,
  callScript,
  connectNeon,
  encodeTransaction,
  findWallets,
  hexToBytes,
  ledgerSigner,
  neoFsSigner,
  signMessage,
  signTransaction,
  verifyMessage,
} from '@org/neo-sdk';
import { buildEacl, createBearerToken, verifyBearerToken } from '@org/neo-sdk/neofs';
import { key } from '../../support/keys.js';
import { ledgerDevice, transactionOfSize } from '../../unit/dapp/ledger-device.js';
import { NeoGo } from '../nodes/neo-go.js';

const [alice, sponsor] = [key(1), key(2)];
const account = new neon.wallet.Account(alice.exportWif());
const theirSigner = new NeonSigner(account);

let node: NeoGo;
let rpc: RpcClient;
let gas: Nep17;

beforeAll(async () => {
  node = await NeoGo.start();
  rpc = new RpcClient(node.url);
  gas = new Nep17(rpc, GAS);
  const from = node.committee.scriptHash;
  await node.sendAsCommittee(
    [alice, sponsor].map(({ address }) => gas.calls.transfer({ from, to: address, amount: 10n ** 10n })),
  );
});
afterAll(async () => {
  await rpc?.close();
  await node?.close();
});

/** A session whose requests go to the code that Neon runs. That code is told of the local node alone. */
async function realNeon(...methods: string[]) {
  const invoker = await NeonInvoker.init({ rpcAddress: node.url, account });
  const client = {
    request: ({ request: { method, params } }) =>
      (method === 'signMessage' ? theirSigner : invoker)[method](JSON.parse(JSON.stringify(params))),
    on() {},
    off() {},
  };
  return connectNeon(client, {
    topic: 't',
    namespaces: { neo3: { accounts: [`neo3:private:${alice.address}`], methods } },
  });
}

const data = [new Map([['a', 1n], ['b', -129n]]), Uint8Array.of(0xd3, 0x4d, 0x34), 'é中', true, null, 2n ** 200n]; // prettier-ignore
const payment = (to, extra = data) =>
  gas.calls.transfer({ from: alice.address, to: key(to).address, amount: 5n, data: extra });
const rules = [{ action: 'Allow', condition: { type: 'ScriptHash', hash: GAS } }];

describe('neon-dappkit', () => {
  test.each([
    [30, 'signTransaction', data],
    [31, 'invokeFunction', [data, [], new Map()]],
  ])('pays account %i on neo-go by %s', async (to, method, extra) => {
    const actor = new Actor(rpc, { signer: await realNeon(method), allowedContracts: [GAS], rules });
    await (await actor.send(payment(to, extra))).wait();
    expect(await gas.balanceOf(key(to).address)).toBe(5n);
  });

  test('signs beside a sponsor', async () => {
    const actor = new Actor(rpc, [{ signer: sponsor, scopes: [] }, await realNeon('signTransaction')]);
    await (await actor.send(payment(32))).wait();
    expect(await gas.balanceOf(key(32).address)).toBe(5n);
  });

  test('builds our very script from what we ask it to sign', async () => {
    const wallet = await realNeon('signTransaction');
    const scalar = fc.oneof(
      fc.bigInt(-(2n ** 255n), 2n ** 255n - 1n),
      fc.integer(),
      fc.uint8Array({ size: 'medium' }),
      fc.string(),
      fc.boolean(),
    );
    const pairs = fc.array(fc.tuple(fc.string(), scalar), { minLength: 1, maxLength: 3 }).map((all) => new Map(all));
    const argument = fc.oneof(scalar, fc.constant(null), pairs, fc.array(scalar, { minLength: 1, maxLength: 3 }));
    await fc.assert(
      fc.asyncProperty(fc.array(argument, { maxLength: 4 }), async (args) => {
        const script = callScript({ contract: GAS, method: 'any', args });
        const signed = await signTransaction(
          { ...transactionOfSize(alice.scriptHash, 60), script },
          wallet,
          node.magic,
        );
        expect(signed.witnesses).toHaveLength(1);
      }),
      { numRuns: 60 },
    );
  });

  test.each([
    ['salted', 1],
    ['plain', 2],
    ['unsalted', 3],
  ])('verifies our %s message, and we verify its', async (form, version) => {
    const message = 'I accept the terms. '.repeat(20);
    const theirs = await theirSigner.signMessage({ message, version });
    const read = {
      form,
      publicKey: hexToBytes(theirs.publicKey),
      signature: hexToBytes(theirs.data),
      salt: theirs.salt,
    };
    expect(verifyMessage(message, read, alice.address)).toBe(true);
    expect(verifyMessage(`${message}!`, read, alice.address)).toBe(false);

    const { publicKey, signature, salt = '' } = await signMessage(alice, message, { form });
    const ours = { publicKey: bytesToHex(publicKey), data: bytesToHex(signature), salt };
    expect(await theirSigner.verifyMessage({ ...ours, message })).toBe(true);
    expect(await theirSigner.verifyMessage({ ...ours, message: `${message}!` })).toBe(false);

    const viaSession = await signMessage(await realNeon('signMessage'), 'é中🙂', { form });
    expect(verifyMessage('é中🙂', viaSession, alice.address)).toBe(true);
  });

  test('signs a NeoFS bearer token', async () => {
    const options = { eacl: buildEacl([{ allow: ['get'], for: 'others' }]), lifetime: { issuedAt: 1n, expiresAt: 9n } };
    const token = await createBearerToken(neoFsSigner(await realNeon('signMessage')), options);
    verifyBearerToken(token);
    expect(token).toMatchObject({
      issuer: alice.address,
      signature: { scheme: 'ECDSA_RFC6979_SHA256_WALLET_CONNECT' },
    });
  });
});

test("neon-js signs what we give to NeoLine's older API, and neo-go takes it", async () => {
  const api = {
    getAccount: async () => ({ address: alice.address }),
    getNetworks: async () => ({ chainId: 0 }),
    signTransaction: async ({ transaction, magicNumber }) =>
      new neon.tx.Transaction(transaction).sign(account, magicNumber).export(),
  };
  const Init = function () {
    return api;
  };
  const window = Object.assign(new EventTarget(), { NEOLineN3: { Init } });
  const wallet = await (await findWallets({ window, listenFor: 0 }))[0].connect();
  const scoped = { signer: wallet, allowedContracts: [GAS], allowedGroups: [sponsor.publicKey], rules };
  await (await new Actor(rpc, [sponsor, scoped]).send(payment(33))).wait();
  expect(await gas.balanceOf(key(33).address)).toBe(5n);
});

/** Its CommonJS build lacks files, and its ES modules load only through a bundler. */
function loadNeonLedger() {
  const require = createRequire(import.meta.url);
  const entryPoints = [require.resolve('@cityofzion/neon-ledger/lib/index.js')];
  const { outputFiles } = buildSync({ entryPoints, bundle: true, packages: 'external', format: 'cjs', write: false });
  const module = { exports: {} };
  compileFunction(outputFiles[0].text, ['module', 'require'])(module, require);
  return module.exports;
}

const neonLedger = loadNeonLedger();

test.each([60, 255, 256, 510, 1020])('our Ledger messages for %i bytes are those of neon-ledger', async (size) => {
  const [ours, theirs] = [ledgerDevice(), ledgerDevice()];
  const ledger = await ledgerSigner(ours, { account: 1, index: 300 });
  const transaction = transactionOfSize(ledger.scriptHash, size);
  const { witnesses } = await signTransaction(transaction, ledger, 860833102);

  const path = neonLedger.BIP44(300, 0, 1);
  const publicKey = await neonLedger.getPublicKey(theirs, path);
  const unsigned = neon.tx.Transaction.deserialize(bytesToHex(encodeTransaction(transaction))).serialize(false);
  const signature = await neonLedger.getSignature(theirs, unsigned, path, 860833102);
  expect(unsigned).toHaveLength(size * 2);
  expect(ours.messages).toEqual(theirs.messages);
  expect(ledger.address).toBe(new neon.wallet.Account(publicKey).address);
  expect(bytesToHex(witnesses[0].invocation)).toBe(`0c40${signature}`);
});
