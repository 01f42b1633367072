import neon from '@cityofzion/neon-core';
import { describe, expect, test } from 'vitest';
import {
  SigningContext,
  Wallet,
  addressSigner,
  bytesToBase64,
  bytesToHex,
  contractSigner,
  decryptNep2,
  encodeTransaction,
  signTransaction,
} from '@org/neo-sdk';
import { key } from '../../support/keys.js';
import { encryptAsTyped } from './csharp-key.js';
import { transactionOf } from './transaction-of.js';

const scrypt = { n: 2, r: 1, p: 1 };
const [alice, bob] = [key(1), key(2)];

test.each([
  ['cafe\u0301', 'cafe\u0301'],
  ['cafe\u0301', 'caf\u00e9'],
  ['\u00e9e\u0301\u212b', '\u00e9e\u0301\u212b'],
])('a key that C# encrypted under %j opens with %j', async (stored, typed) => {
  const encrypted = encryptAsTyped(alice, stored);
  expect((await decryptNep2(encrypted, typed, { scrypt })).address).toBe(alice.address);
  await expect(decryptNep2(encrypted, `${typed}x`, { scrypt })).rejects.toMatchObject({ code: 'WRONG_PASSWORD' });
});

describe("a wallet file's names are read in any letter case, as Go reads them", () => {
  const file = JSON.stringify({
    Scrypt: { N: 2, R: 1, P: 1 },
    Accounts: [
      { address: alice.address, key: encryptAsTyped(alice, 'a'), isdefault: false },
      { Address: bob.address, Key: encryptAsTyped(bob, 'a'), Label: 'Bob', isdefault: true },
    ],
  });

  test('when it is opened', async () => {
    const wallet = Wallet.parse(file);
    expect(wallet.defaultAccount).toMatchObject({ address: bob.address, label: 'Bob' });
    expect((await wallet.unlock(bob.address, 'a')).address).toBe(bob.address);
    expect(wallet.toJSON()).toEqual(JSON.parse(file));
  });

  test('and a change leaves no older spelling behind', async () => {
    const wallet = Wallet.parse(file);
    wallet.update(alice.address, { isDefault: true });
    await wallet.changePassword('a', 'b');
    wallet.addWatchOnly(key(3).address);
    const text = wallet.serialize();
    expect(text).not.toContain(encryptAsTyped(bob, 'a'));
    expect(text.match(/"isdefault": true/gi)).toHaveLength(1);
    expect(Wallet.parse(text).accounts.map(({ isDefault }) => isDefault)).toEqual([true, false, false]);
    expect((await Wallet.parse(text).unlock(bob.address, 'b')).address).toBe(bob.address);
  });
});

describe('signing contexts and browser wallets', () => {
  const magic = 42;
  const transaction = transactionOf(alice, bob);
  const signedByBob = neon.tx.Transaction.deserialize(bytesToHex(encodeTransaction(transaction))).sign(
    bob.exportWif(),
    magic,
  );
  const reply = (fields) =>
    SigningContext.parse(JSON.stringify({ ...SigningContext.create(transaction, magic).toJSON(), ...fields }));
  const data = neon.u.hex2base64(signedByBob.serialize(true));

  test('a reply whose data holds only the witnesses so far is read, and can be finished', async () => {
    const blank = { script: '', parameters: [], signatures: {} };
    const context = reply({ data, hash: signedByBob.hash(), items: { [alice.scriptHash.slice(2)]: blank } });
    expect(context.missing.map(({ address }) => address)).toEqual([alice.address]);
    await context.sign(alice);
    expect(bytesToHex(context.toTransaction().witnesses[1].invocation)).toBe(
      signedByBob.witnesses[0].invocationScript.toBigEndian(),
    );
  });

  test("a reply's witness for another network, or of a stranger, is refused", async () => {
    expect(() => reply({ data, network: 43 })).toThrow(/is not for/);
    const strangers = neon.tx.Transaction.deserialize(signedByBob.serialize(false)).sign(key(3).exportWif(), magic);
    expect(() => reply({ data: neon.u.hex2base64(strangers.serialize(true)) })).toThrow(/not among/);
  });

  test('an item that C# signed and left without its script gets it from the key', async () => {
    const { witnesses } = await signTransaction(transaction, [alice, bob], magic);
    const value = bytesToBase64(witnesses[1].invocation.subarray(2));
    const item = {
      script: '',
      parameters: [{ type: 'Signature', value }],
      signatures: { [bytesToHex(bob.publicKey)]: value },
    };
    const context = reply({ items: { [bob.scriptHash]: item } });
    await context.sign(alice);
    expect(context.toTransaction().witnesses[1]).toEqual(witnesses[1]);
  });

  test('the form for wallets has an item for each account, under its bare hash', () => {
    const context = SigningContext.create(transaction, magic);
    const json = context.toWalletJSON();
    expect(Object.keys(json.items)).toEqual([alice.scriptHash.slice(2), bob.scriptHash.slice(2)]);
    expect(SigningContext.parse(JSON.stringify(json)).toJSON()).toEqual(context.toJSON());
  });

  test("a contract's witness without arguments survives both forms", async () => {
    const contract = contractSigner(key(9).scriptHash);
    const context = SigningContext.create(transactionOf(contract), magic);
    await context.sign(contract);
    for (const json of [context.toJSON(), context.toWalletJSON()]) {
      expect(SigningContext.parse(JSON.stringify(json)).isComplete).toBe(true);
    }
  });

  test('an address alone cannot sign', async () => {
    await expect(SigningContext.create(transaction, magic).sign(addressSigner(bob.address))).rejects.toMatchObject({
      code: 'MISSING_SIGNATURES',
    });
  });
});
