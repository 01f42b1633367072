import { inspect } from 'node:util';
import neon from '@cityofzion/neon-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Wallet, multisigAddress } from '@org/neo-sdk';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';

const scrypt = { n: 2, r: 1, p: 1 };
const [alice, bob, carol, dave] = [1, 3, 4, 5].map(key);
const publicKeys = [alice, bob, carol].map(({ publicKey }) => publicKey);
const shared = 'NfQwkD1Qtkvo5s5gWw95mdGSUmhU5Csovt';

/** A file written by neon-js, with fields that NEP-6 does not name. */
async function foreignJson() {
  const wallet = new neon.wallet.Wallet({ name: 'foreign', scrypt });
  wallet.addAccount(new neon.wallet.Account(alice.exportWif()));
  await wallet.encryptAll('pass');
  const json = JSON.parse(JSON.stringify(wallet.export()));
  json.extra = { Tokens: [{ name: '中 "x"' }] };
  json.future = [1];
  json.scrypt.size = 64;
  json.accounts[0].colour = 'red';
  json.accounts[0].contract.note = {};
  return json;
}
const foreign = await foreignJson();
const foreignText = JSON.stringify(foreign, null, 2);
const withAccount = (changes) => JSON.stringify({ ...foreign, accounts: [{ ...foreign.accounts[0], ...changes }] });
const rejectsWith = (promise, code) => expect(promise).rejects.toMatchObject({ code });

test('a wallet opens with its own scrypt settings, and saves them and unknown fields unchanged', async () => {
  const wallet = Wallet.parse(foreignText);
  expect(wallet).toMatchObject({ name: 'foreign', scrypt });
  expect((await wallet.unlock(alice.address, 'pass')).exportWif()).toBe(alice.exportWif());
  expect(wallet.serialize()).toBe(`${foreignText}\n`);

  await wallet.add(bob, 'pass');
  wallet.update(alice.scriptHash, { label: 'mine' });
  await wallet.changePassword('pass', 'next');
  const saved = JSON.parse(wallet.serialize());
  expect(saved).toEqual({
    ...foreign,
    accounts: [{ ...foreign.accounts[0], label: 'mine', key: saved.accounts[0].key }, expect.anything()],
  });
  expect(await neon.wallet.decrypt(saved.accounts[1].key, 'next', scrypt)).toBe(bob.exportWif());
});

test.each(['{"__proto__":{"a":1}}', '{"id":12345678901234567891}', '{"id":12345678901234567891,"__proto__":{"a":1}}'])(
  'the extra %s stays as it is',
  (extra) => {
    const text = `{"accounts":[],"extra":${extra}}`;
    expect(Wallet.parse(text).serialize().replace(/\s/g, '')).toBe(text);
  },
);

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${foreignText}`)],
  ['UTF-16', Buffer.from(`\ufeff${foreignText}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(foreignText, 'utf16le').swap16()],
  ['CRLF and blank lines', `\r\n ${foreignText.replaceAll('\n', ' \r\n\r\n')}`],
])('a wallet reads the same with %s', (_, source) => expect(Wallet.parse(source).toJSON()).toEqual(foreign));

test('labels and marks survive a round trip', () => {
  const settings = fc.record({ label: fc.string({ unit: 'binary', minLength: 1 }), locked: fc.boolean() });
  fc.assert(
    fc.property(fc.array(settings, { maxLength: 4 }), (list) => {
      const wallet = Wallet.create();
      list.forEach((each, index) => wallet.addWatchOnly(key(index + 1).address, each));
      expect(Wallet.parse(Buffer.from(wallet.serialize())).accounts).toMatchObject(list);
    }),
  );
});

test('each kind of account is told apart, and one is the default', async () => {
  const wallet = Wallet.create({ scrypt });
  expect(wallet.defaultAccount).toBeUndefined();
  wallet.addWatchOnly(dave.address);
  await wallet.add(alice, 'a');
  await wallet.addMultisig({ m: 2, publicKeys });
  expect(Wallet.parse(JSON.stringify(wallet)).accounts).toMatchObject([
    { address: dave.address, kind: 'address', hasKey: false, label: undefined },
    { address: alice.address, kind: 'signature', hasKey: true, m: 1, publicKeys: [alice.publicKey] },
    { address: shared, kind: 'multisig', hasKey: false, m: 2 },
  ]);
  expect(wallet.defaultAccount.address).toBe(alice.address);
  wallet.update(shared, { isDefault: true });
  await wallet.add(bob, 'b', { isDefault: true });
  expect(wallet.accounts.map(({ isDefault }) => isDefault)).toEqual([false, false, false, true]);
  wallet.remove(bob.address);
  expect(wallet.accounts.map(({ address }) => address)).toEqual([dave.address, alice.address, shared]);
});

test('a multi-signature account gathers the members that the password opens', async () => {
  const wallet = Wallet.create({ scrypt });
  await wallet.addMultisig({ m: 2, publicKeys, member: { account: carol, password: 'one' } });
  await wallet.add(carol, 'one');
  await wallet.add(dave, 'one');
  await wallet.add(bob, 'two');
  await wallet.add(alice, 'one');
  const membersUnder = async (password) =>
    (await wallet.unlockMultisig(shared, password)).members.map(({ publicKey }) => publicKey);
  expect(await membersUnder('one')).toEqual([alice.publicKey, carol.publicKey]);
  expect(await membersUnder('two')).toEqual([bob.publicKey]);
  await rejectsWith(membersUnder('three'), 'WRONG_PASSWORD');
  expect((await wallet.unlock(shared, 'one')).address).toBe(carol.address);
  await expect(wallet.unlockMultisig(alice.address, 'one')).rejects.toThrow('not a standard multi-signature');
});

test('refusals name their cause and change nothing', async () => {
  const wallet = Wallet.parse(foreignText);
  await wallet.add(bob, 'other', { locked: true });
  await wallet.addMultisig({ m: 1, publicKeys });
  const before = wallet.serialize();
  await rejectsWith(wallet.unlock(alice.address, 'wrong'), 'WRONG_PASSWORD');
  await rejectsWith(wallet.unlock(bob.address, 'other'), 'ACCOUNT_LOCKED');
  await rejectsWith(wallet.unlock(carol.address, 'pass'), 'UNKNOWN_ACCOUNT');
  await rejectsWith(wallet.unlock(multisigAddress(1, publicKeys), 'pass'), 'NO_KEY');
  await rejectsWith(wallet.add(alice, 'pass'), 'DUPLICATE_ACCOUNT');
  await rejectsWith(wallet.changePassword('pass', 'next'), 'WRONG_PASSWORD');
  await expect(wallet.add(carol, 'pass', { label: 5 })).rejects.toThrow('label');
  const member = { account: dave, password: 'x' };
  await expect(wallet.addMultisig({ m: 2, publicKeys, member })).rejects.toThrow('not a member');
  expect(wallet.serialize()).toBe(before);
});

test("a key under another account's address is not given out as that account", async () => {
  const wallet = Wallet.parse(withAccount({ address: bob.address, contract: null }));
  await expect(wallet.unlock(bob.address, 'pass')).rejects.toThrow(`is that of ${alice.address}`);
});

test.each([
  ['', 'it is empty'],
  ['<html>', 'HTML'],
  [foreignText.slice(0, -20), 'ends too early'],
  [JSON.stringify(alice.exportWif()), 'list of objects under "accounts"'],
  [JSON.stringify({ accounts: [alice.exportWif()] }), 'list of objects under "accounts"'],
  [withAccount({ address: alice.exportWif() }), 'accounts[0].address'],
  [withAccount({ address: `${alice.address.slice(0, -1)}1` }), 'wrong checksum'],
  [withAccount({ address: bob.address }), 'the script is not that of the address'],
  [JSON.stringify({ ...foreign, scrypt: { n: 2 ** 30, r: 8, p: 8 } }), '256 MiB'],
  [`{"accounts":[],"extra":${'['.repeat(100)}${']'.repeat(100)}}`, 'nested more than 64'],
  [new Uint8Array(64 * 1024 * 1024 + 1), 'longer than'],
])('a bad file is refused with its cause and no key (%#)', (source, cause) => {
  expect(() => Wallet.parse(source)).toThrow(cause);
  expect(() => Wallet.parse(source)).not.toThrow(alice.exportWif().slice(0, 20));
});

test('printing a wallet shows no key', async () => {
  const wallet = Wallet.parse(foreignText);
  await wallet.unlock(alice.address, 'pass');
  expect(inspect([wallet, wallet.accounts], { depth: null, showHidden: true })).not.toMatch(/6P\w{56}|[KL]\w{51}|pass/);
});

fuzz('NEP-6 wallets', [JSON.stringify(foreign)], async (input) => {
  const wallet = Wallet.parse(input);
  expect(Wallet.parse(wallet.serialize()).accounts).toEqual(wallet.accounts);
  await wallet.unlock(alice.address, 'pass');
});
