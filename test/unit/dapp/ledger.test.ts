import { expect, test } from 'vitest';
import { Actor, ledgerSigner, signMessage, signTransaction, verifyMessage } from '@org/neo-sdk';
import { fuzz } from '../../support/fuzz.js';
import { ledgerDevice, transactionOfSize } from './ledger-device.js';
import { network, withCode } from './scene.js';

test('a Ledger pays, and signs a message that looks like a transaction', async () => {
  const { chain, rpc, gas, shop, received } = await network();
  const ledger = await ledgerSigner(ledgerDevice(), { index: 2 });
  await chain.setBalance(ledger.address, 10n ** 9n);
  await (await new Actor(rpc, ledger).send(gas.calls.transfer({ from: ledger.address, to: shop, amount: 5n }))).wait();
  expect(await received()).toBe(5n);
  const signed = await signMessage(ledger, 'hello', { form: 'salted-transaction' });
  expect(verifyMessage('hello', signed, ledger.address)).toBe(true);
  await expect(signMessage(ledger, 'hello')).rejects.toMatchObject(withCode('UNSUPPORTED'));
});

test('requests made at once take turns, up to the largest transaction', async () => {
  const ledger = await ledgerSigner(ledgerDevice());
  const sizes = [60, 1020, 1021, 1024];
  const signing = sizes.map((size) => signTransaction(transactionOfSize(ledger.scriptHash, size), ledger, 5));
  expect((await Promise.all(signing)).map(({ witnesses }) => witnesses.length)).toEqual([1, 1, 1, 1]);
});

test('a signature with a short r or s is padded', async () => {
  const device = ledgerDevice();
  let isShort = false;
  async function send(...args) {
    const reply = await device.send(...args);
    isShort ||= reply[0] === 0x30 && (reply[3] < 32 || reply[5 + reply[3]] < 32);
    return reply;
  }
  const ledger = await ledgerSigner({ send });
  for (let nonce = 0; !isShort; nonce++) {
    const { witnesses } = await signTransaction(transactionOfSize(ledger.scriptHash, 60, nonce), ledger, 5);
    expect(witnesses[0].invocation).toHaveLength(66);
  }
});

test("the application's limits are named before the device is asked", async () => {
  const device = ledgerDevice();
  const ledger = await ledgerSigner(device);
  const small = transactionOfSize(ledger.scriptHash, 60);
  for (const [transaction, words] of [
    [transactionOfSize(ledger.scriptHash, 1025), /1024 bytes/],
    [{ ...small, attributes: [{ type: 'NotValidBefore', height: 1 }] }, /NotValidBefore/],
    [{ ...small, signers: [{ account: ledger.scriptHash, scopes: ['WitnessRules'], rules: [] }] }, /witness rules/],
  ]) {
    await expect(signTransaction(transaction, ledger, 5)).rejects.toThrow(words);
  }
  expect(device.messages).toHaveLength(1);
});

test.each([
  [0x6985, 'WALLET_REFUSED'],
  [0x6e01, 'WALLET_DISCONNECTED'],
  [0xb002, 'WALLET_FAILED'],
])('the status %i gives %s, and the device works afterwards', async (status, code) => {
  const device = ledgerDevice();
  const ledger = await ledgerSigner(device);
  const sign = () => signTransaction(transactionOfSize(ledger.scriptHash, 60), ledger, 5);
  device.status = status;
  await expect(sign()).rejects.toMatchObject({ code, cause: { statusCode: status } });
  device.status = 0;
  await sign();
});

test('another device in its place is noticed', async () => {
  const transport = { send: ledgerDevice().send };
  const ledger = await ledgerSigner(transport);
  transport.send = ledgerDevice('other').send;
  await expect(signTransaction(transactionOfSize(ledger.scriptHash, 60), ledger, 5)).rejects.toMatchObject(
    withCode('WALLET_MISMATCH'),
  );
});

const device = ledgerDevice();
let lastReply;
const transport = { send: async (...args) => (lastReply = await device.send(...args)) };
const ledger = await ledgerSigner(transport);
const sign = () => signTransaction(transactionOfSize(ledger.scriptHash, 60), ledger, 5);
await sign();
fuzz("a Ledger's signature", [lastReply], (reply) => {
  transport.send = async (_cla, _instruction, _p1, more) => (more ? Uint8Array.of(0x90, 0) : reply);
  return sign();
});
