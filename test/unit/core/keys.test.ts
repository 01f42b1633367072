import { inspect } from 'node:util';
import { wallet } from '@cityofzion/neon-core';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import { describe, expect, test } from 'vitest';
import {
  Account,
  bytesToHex,
  hexToBytes,
  multisigAddress,
  recoverSecp256k1,
  toAddress,
  toScriptHash,
  utf8ToBytes,
  verifySignature,
} from '@org/neo-sdk';
import { key } from '../../support/keys.js';

const message = utf8ToBytes('sample');
const errorOf = (work) => {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('It did not throw.');
};

test('an account has the key, address and WIF that neon-core gives it', async () => {
  const ours = Account.generate();
  const theirs = new wallet.Account(ours.exportWif());
  expect(bytesToHex(ours.exportPrivateKey())).toBe(theirs.privateKey);
  expect(bytesToHex(ours.publicKey)).toBe(theirs.publicKey);
  expect(ours.address).toBe(theirs.address);
  expect(ours.scriptHash).toBe(`0x${theirs.scriptHash}`);
  expect(Account.fromWif(` ${theirs.WIF}\r\n`).address).toBe(theirs.address);
  expect(wallet.verify(bytesToHex(message), bytesToHex(await ours.sign(message)), theirs.publicKey)).toBe(true);
  expect(
    verifySignature(message, hexToBytes(wallet.sign(bytesToHex(message), theirs.privateKey)), ours.publicKey),
  ).toBe(true);
});

test('a malformed key or signature is false, and a string is an error', async () => {
  const signature = await key(1).sign(message);
  expect(verifySignature(message, signature, key(2).publicKey)).toBe(false);
  expect(verifySignature(message, signature.subarray(1), key(1).publicKey)).toBe(false);
  expect(verifySignature(message, new Uint8Array(64), key(1).publicKey)).toBe(false);
  expect(verifySignature(message, signature, new Uint8Array(33).fill(0xff).with(0, 2))).toBe(false);
  expect(() => verifySignature('abcd', signature, key(1).publicKey)).toThrow(/must be a Uint8Array/);
});

test('multi-signature keys are ordered by X, then Y', () => {
  for (const order of [
    [1, 3, 4],
    [4, 1, 3],
  ]) {
    expect(
      multisigAddress(
        2,
        order.map((n) => key(n).publicKey),
      ),
    ).toBe('NfQwkD1Qtkvo5s5gWw95mdGSUmhU5Csovt');
  }
  expect(() => multisigAddress(3, [key(1).publicKey, key(2).publicKey])).toThrow(/from 1 to 2, not 3/);
  expect(() => multisigAddress(2, [key(1).publicKey, key(1).publicKey])).toThrow(/listed twice/);
});

describe('secrets', () => {
  const account = Account.generate();
  const wif = account.exportWif();
  const hex = bytesToHex(account.exportPrivateKey());

  test('do not show when an account is printed', () => {
    expect(Object.keys(JSON.parse(JSON.stringify(account))).sort()).toEqual(['address', 'publicKey', 'scriptHash']);
    expect(inspect(account, { showHidden: true })).not.toMatch(/private|key:/);
  });

  test.each([
    ['a mistyped WIF', () => Account.fromWif(`${wif.slice(0, -1)}0`)],
    ['a cut WIF', () => Account.fromWif(wif.slice(0, -1))],
    ['hex as a WIF', () => Account.fromWif(hex)],
    ['hex as bytes', () => Account.fromPrivateKey(hex)],
    ['damaged hex', () => hexToBytes(`${hex}zz`)],
    ['a WIF as an address', () => toScriptHash(wif)],
    ['hex as an address', () => toScriptHash(hex)],
    ['hex as a hash', () => toScriptHash(`0x${hex}`)],
  ])('do not show in the error for %s', (_, work) => {
    const printed = inspect(errorOf(work), { depth: 5 });
    for (const secret of [wif, hex]) expect(printed).not.toContain(secret.slice(4, 20));
  });
});

test('a private key outside the curve order is refused', () => {
  for (const byte of [0, 0xff]) {
    expect(errorOf(() => Account.fromPrivateKey(new Uint8Array(32).fill(byte))).code).toBe('INVALID_PRIVATE_KEY');
  }
});

test('pasted addresses and hashes are trimmed, and wrong ones named', () => {
  const { address, scriptHash } = key(1);
  for (const text of [`\ufeff ${address}\r\n`, ` ${scriptHash.toUpperCase()}\n`, scriptHash.slice(2)]) {
    expect(toScriptHash(text)).toBe(scriptHash);
    expect(toAddress(text)).toBe(address);
  }
  expect(() => toScriptHash(`${address.slice(0, -1)}1`)).toThrow(/wrong checksum/);
  expect(errorOf(() => toScriptHash('AK2nJJpJr6o664CWJKi1QRXjqeic2zRp8y')).code).toBe('LEGACY_ADDRESS');
  expect(() => toScriptHash('')).toThrow(/is empty/);
  expect(() => Account.fromWif(address)).toThrow(/This is an address/);
});

describe('recoverSecp256k1', () => {
  // The two examples of EIP-2098: one key, and the Ethereum message hashes of "Hello World" and "It's a small(er) world".
  const signer = secp256k1.getPublicKey(hexToBytes('1234567890123456789012345678901234567890123456789012345678901234'));
  const examples = [
    {
      text: 'Hello World',
      r: '68a020a209d3d56c46f38cc50a33f704f4a9a10a59377f8dd762ac66910e9b90',
      s: '7e865ad05c4035ab5792787d4a0297a43617ae897930a6fe4d822b8faea52064',
      compactS: '7e865ad05c4035ab5792787d4a0297a43617ae897930a6fe4d822b8faea52064',
      v: 27,
    },
    {
      text: "It's a small(er) world",
      r: '9328da16089fcba9bececa81663203989f2df5fe1faa6291a45381c81bd17f76',
      s: '139c6d6b623b42da56557e5e734a43dc83345ddfadec52cbe24d0cc64f550793',
      compactS: '939c6d6b623b42da56557e5e734a43dc83345ddfadec52cbe24d0cc64f550793',
      v: 28,
    },
  ];

  test.each(examples)('takes every form of the signature of $text', ({ text, r, s, compactS, v }) => {
    const hash = keccak_256(utf8ToBytes(`\x19Ethereum Signed Message:\n${text.length}${text}`));
    const withV = (last) => Uint8Array.of(...hexToBytes(r + s), last);
    for (const signature of [withV(v), withV(v - 27), hexToBytes(r + compactS)]) {
      expect(recoverSecp256k1(hash, signature)).toEqual(signer);
    }
    for (const signature of [withV(2), withV(26), withV(29), new Uint8Array(65), new Uint8Array(63)]) {
      expect(recoverSecp256k1(hash, signature)).toBeNull();
    }
    expect(recoverSecp256k1(hash.subarray(1), withV(v))).toBeNull();
  });
});
