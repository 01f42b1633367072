import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  GAS,
  SigningContext,
  bytesToBase64,
  bytesToHex,
  contractSigner,
  hash160,
  hashTransaction,
  multisigSigner,
  signTransaction,
  toAddress,
  verifySignature,
} from '@org/neo-sdk';
import { parseSignaturesScript } from '../../../src/core/script/standard.js';
import { signingData } from '../../../src/core/transaction/witness-signer.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { transactionOf } from './transaction-of.js';

const magic = 860833102;
// In the order of their keys.
const members = [3, 1, 4].map(key);
const publicKeys = members.map(({ publicKey }) => publicKey);
const payer = key(2);
const shared = (...atHand) => multisigSigner(2, publicKeys, atHand);
const sharedAddress = 'NfQwkD1Qtkvo5s5gWw95mdGSUmhU5Csovt';

const transaction = transactionOf(payer, shared());
const message = signingData(hashTransaction(transaction), magic);
const passedOn = (context) => SigningContext.parse(context.serialize());

async function signedBy(...signers) {
  let context = SigningContext.create(transaction, magic);
  for (const signer of signers) {
    await context.sign(signer);
    context = passedOn(context);
  }
  return context;
}

test('any two members may sign, in any order, and their signatures follow the order of the keys', async () => {
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray([payer, ...members], { minLength: 4 }), async (order) => {
      const { witnesses } = (await signedBy(shared(), ...order)).toTransaction();
      const expected = members.filter((member) => order.filter((each) => each !== payer).indexOf(member) < 2);
      const signersOf = ({ invocation }) =>
        parseSignaturesScript(invocation).map((signature) =>
          order.find(({ publicKey }) => verifySignature(message, signature, publicKey)),
        );
      expect(witnesses.map(signersOf)).toEqual([[payer], expected]);
    }),
    { numRuns: 20 },
  );
});

test('it tells who has yet to sign', async () => {
  expect((await signedBy()).missing).toEqual([
    { address: payer.address, publicKeys: [] },
    { address: sharedAddress, publicKeys: [] },
  ]);
  const context = await signedBy(payer, shared(members[1]), members[1]);
  expect(context.missing).toEqual([{ address: sharedAddress, needed: 1, publicKeys: [publicKeys[0], publicKeys[2]] }]);
  expect(context.isComplete).toBe(false);
  expect(() => context.toTransaction()).toThrow(`${sharedAddress} (1 more)`);
});

test('a signer is shown the transaction, and asked once for all its accounts', async () => {
  const both = transactionOf(members[0], shared());
  const purposes = [];
  const device = {
    publicKey: publicKeys[0],
    sign: (bytes, purpose) => (purposes.push(purpose), members[0].sign(bytes)),
  };
  const context = SigningContext.create(both, magic);
  await context.sign(shared(members[2]));
  await context.sign(device);
  await context.sign(device);
  expect(purposes).toEqual([{ transaction: both, magic }]);
  expect(context.isComplete).toBe(true);
});

test('copies signed side by side merge, and a signature made elsewhere can be added', async () => {
  const context = await signedBy(shared(members[2]));
  context.merge(await signedBy(shared(members[0])));
  context.addSignature(payer.publicKey, await payer.sign(message));
  expect(context.isComplete).toBe(true);
  expect(() => context.merge(SigningContext.create(transaction, 1))).toThrow('Cannot merge');
});

test("a transaction's real witnesses are taken over, and placeholders are not", async () => {
  const signed = await signTransaction(transaction, [payer, shared(...members)], magic);
  expect(passedOn(SigningContext.create(signed, magic)).toTransaction()).toEqual(signed);
  const half = { ...signed, witnesses: [signed.witnesses[0], shared().placeholder] };
  expect(SigningContext.create(half, magic).missing).toEqual([{ address: sharedAddress, needed: 2, publicKeys }]);
});

test.each([[[]], [[new Uint8Array(64), 'text', -1n, 300n, true, null, hash160(GAS), [[], 1n, [2n]]]]])(
  "a contract's witness keeps its bytes (%#)",
  async (args) => {
    const contract = contractSigner(GAS, args);
    const context = SigningContext.create(transactionOf(contract), magic);
    await context.sign(contract);
    expect(passedOn(context).toTransaction().witnesses).toEqual([contract.placeholder]);
  },
);

test("a contract's argument that nobody has given keeps the context incomplete", () => {
  const items = { [GAS]: { script: null, parameters: [{ type: 'Integer' }], signatures: {} } };
  const json = { ...SigningContext.create(transactionOf({ scriptHash: GAS }), magic).toJSON(), items };
  const context = SigningContext.parse(JSON.stringify(json));
  expect(context.missing).toEqual([{ address: toAddress(GAS), publicKeys: [] }]);
  expect(context.toJSON()).toEqual(json);
});

test('wrong signers and signatures are refused', async () => {
  const context = await signedBy();
  await expect(context.sign(members[0])).rejects.toThrow('pass its multisigSigner');
  await expect(context.sign(multisigSigner(1, publicKeys, []))).rejects.toThrow('not among the transaction');
  await expect(context.sign({ publicKey: payer.publicKey, sign: (bytes) => key(9).sign(bytes) })).rejects.toThrow(
    `A signature of ${payer.address} is not for`,
  );
  const withMap = contractSigner(GAS, [new Map()]);
  await expect(SigningContext.create(transactionOf(withMap), magic).sign(withMap)).rejects.toThrow('can hold only');
});

const sample = (await signedBy(payer, shared(members[0]))).toJSON();
const withItem = (account, changes) => ({
  items: { ...sample.items, [account]: { ...sample.items[account], ...changes } },
});
const nested = (depth: number) => ({ type: 'Array', value: depth === 0 ? [] : [nested(depth - 1)] });
const strangerSignature = bytesToBase64(await key(9).sign(message));

test.each([
  [{ network: 1 }, 'on network 1'],
  [{ network: 2 ** 32 }, 'magic'],
  [{ hash: `0x${'1'.repeat(64)}` }, 'names the transaction'],
  [{ type: 'Neo.Network.P2P.Payloads.Block' }, 'at type'],
  [{ data: sample.data.slice(0, 20) }, 'transaction'],
  [{ pad: 'x'.repeat(2 ** 20) }, 'longer than'],
  [withItem(GAS, {}), 'not among'],
  [withItem(payer.scriptHash, { script: null, parameters: [{ type: 'String', value: 'x'.repeat(1024) }] }), 'above a'],
  [withItem(payer.scriptHash, { script: null, parameters: [nested(300)] }), 'nested more than'],
  [withItem(payer.scriptHash, { script: 'EUA=' }), 'belongs to another account'],
  [withItem(payer.scriptHash, { script: 'AAAA'.repeat(400) }), "above a witness's limit"],
  [withItem(payer.scriptHash, { parameters: [{ type: 'Signature', value: strangerSignature }] }), 'is not for'],
  [withItem(payer.scriptHash, { parameters: [{ type: 'Signature' }, { type: 'Signature' }] }), '2 parameters'],
  [
    withItem(shared().scriptHash, { signatures: { [bytesToHex(key(9).publicKey)]: strangerSignature } }),
    'not a member',
  ],
])('a changed file is refused with its cause (%#)', (changes, cause) => {
  expect(() => SigningContext.parse(JSON.stringify({ ...sample, ...changes }))).toThrow(cause);
});

test('a context reads the same as UTF-16 with CRLF', () => {
  const text = `\ufeff${JSON.stringify(sample, null, 2).replaceAll('\n', '\r\n')}\r\n`;
  expect(SigningContext.parse(Buffer.from(text, 'utf16le')).toJSON()).toEqual(sample);
});

fuzz('signing contexts', [JSON.stringify(sample)], (input) => passedOn(SigningContext.parse(input)).missing);
