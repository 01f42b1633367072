import { expect, test } from 'vitest';
import {
  contractSigner,
  decodeTransaction,
  encodeTransaction,
  hashTransaction,
  hexToBytes,
  multisigSigner,
  signTransaction,
  verifySignature,
} from '@org/neo-sdk';
import { parseSignaturesScript, signatureScript } from '../../../src/core/script/standard.js';
import { key } from '../../support/keys.js';

const withConflicts = hexToBytes(
  '0000000000000000000000000000000000000000000100000001000000000000000000000000000000000000000001012111111111111111111111111111111111111111111111111111111111111111110140',
);
const base = decodeTransaction(withConflicts);
const magic = 0x334f454e;
const signedBy = (...accounts) => ({
  ...base,
  signers: accounts.map(({ scriptHash }) => ({ account: scriptHash, scopes: ['CalledByEntry'] })),
});
const dataOf = (transaction) =>
  Uint8Array.of(0x4e, 0x45, 0x4f, 0x33, ...hexToBytes(hashTransaction(transaction)).reverse());

test('a transaction with a Conflicts attribute reads and hashes', () => {
  expect(base.attributes).toEqual([{ type: 'Conflicts', hash: `0x${'11'.repeat(32)}` }]);
  expect(hashTransaction(base)).toBe('0x69ebc25e6e96370d37f2957afe86b30ddf56a6f769af10797ecdc9cc101dcd10');
});

test("witnesses follow the transaction's signers, whatever the signing order", async () => {
  const { witnesses } = await signTransaction(signedBy(key(2), key(1)), [key(1), key(2)], magic);
  expect(witnesses.map(({ verification }) => verification)).toEqual(
    [2, 1].map((n) => signatureScript(key(n).publicKey)),
  );
});

test("any m members sign, and their signatures follow the account's keys", async () => {
  const account = multisigSigner(
    2,
    [1, 3, 4].map((n) => key(n).publicKey),
    [key(4), key(1)],
  );
  const signed = await signTransaction(signedBy(account), account, magic);
  const [first, second] = parseSignaturesScript(signed.witnesses[0].invocation);
  expect(verifySignature(dataOf(signed), first, key(1).publicKey)).toBe(true);
  expect(verifySignature(dataOf(signed), second, key(4).publicKey)).toBe(true);
  expect(account.placeholder.invocation).toHaveLength(signed.witnesses[0].invocation.length);
});

test('an outside signer sees the whole transaction and its network', async () => {
  const seen = [];
  const device = { publicKey: key(1).publicKey, sign: (...args) => (seen.push(args), key(1).sign(args[0])) };
  const transaction = signedBy(key(1));
  await signTransaction(transaction, device, magic);
  expect(seen).toEqual([[dataOf(transaction), { transaction, magic }]]);
});

test("a contract's witness pushes the arguments of verify, last first", async () => {
  const contract = contractSigner(key(9).address, [1n, 2n]);
  const { witnesses } = await signTransaction(signedBy(contract), contract, magic);
  expect(witnesses).toEqual([{ invocation: hexToBytes('1211'), verification: new Uint8Array(0) }]);
});

test('missing and unrelated signers are named before anything is signed', async () => {
  const refusing = { publicKey: key(1).publicKey, sign: () => expect.unreachable() };
  await expect(signTransaction(signedBy(key(1), key(2)), refusing, magic)).rejects.toThrow(key(2).address);
  await expect(signTransaction(signedBy(key(1)), [refusing, key(3)], magic)).rejects.toThrow(key(3).address);
  const short = multisigSigner(2, [key(1).publicKey, key(2).publicKey], [refusing, refusing]);
  await expect(signTransaction(signedBy(short), short, magic)).rejects.toThrow(/needs 2 signatures, but only 1/);
  expect(() => multisigSigner(1, [key(1).publicKey], [key(2)])).toThrow(/not a member/);
});

const [signer] = base.signers;
const not = (expression) => ({ type: 'Not', expression });
const deepRule = { action: 'Allow', condition: not(not(not({ type: 'CalledByEntry' }))) };

test.each([
  [{ nonce: 2 ** 32 }, /nonce must be a whole number from 0 to 4294967295/],
  [{ systemFee: -1n }, /systemFee must be a bigint/],
  [{ networkFee: 5 }, /networkFee must be a bigint/],
  [{ systemFee: 2n ** 62n, networkFee: 2n ** 62n }, /overflow/],
  [{ version: 1 }, /version is 1/],
  [{ script: '40' }, /script must be a Uint8Array/],
  [{ script: new Uint8Array(0) }, /script is empty/],
  [{ script: new Uint8Array(65536) }, /above the limit of 65535/],
  [{ signers: [] }, /no signers/],
  [{ signers: [signer, signer] }, /listed twice/],
  [{ signers: [{ ...signer, scopes: ['Global', 'CalledByEntry'] }] }, /Global scope/],
  [{ signers: [{ ...signer, scopes: ['Everything'] }] }, /not a scope/],
  [{ signers: [{ ...signer, allowedContracts: [signer.account] }] }, /not the CustomContracts scope/],
  [{ signers: [{ ...signer, scopes: ['WitnessRules'], rules: [deepRule] }] }, /nested more than 3/],
  [{ attributes: [{ type: 'HighPriority' }, { type: 'HighPriority' }] }, /two HighPriority/],
  [{ attributes: new Array(16).fill(base.attributes[0]) }, /more than 16 signers and attributes/],
  [{ attributes: [{ type: 'Remark' }] }, /unknown type "Remark"/],
])('an invalid transaction is not encoded: %#', (change, message) => {
  expect(() => encodeTransaction({ ...base, ...change })).toThrow(message);
});

test('a length has one encoding, so that a transaction has one hash', () => {
  const padded = Uint8Array.of(...withConflicts.subarray(0, -2), 0xfd, 1, 0, 0x40);
  expect(() => decodeTransaction(padded)).toThrow(/not in its shortest form/);
});
