import neon from '@cityofzion/neon-core';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Account, decryptNep2, encryptNep2 } from '@org/neo-sdk';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';

const scrypt = { n: 2, r: 1, p: 1 };

// The first test vector of NEP-2, which was written for Neo Legacy.
const vector = {
  password: 'TestingOneTwoThree',
  encrypted: '6PYVPVe1fQznphjbUxXP9KZJqPMVnVwCx5s5pr5axRJ8uHkMtZg97eT5kL',
  wif: 'L44B5gGEpqEDRS9vVPz7QT35jcBG2r3CZwSwQ4fCewXAhAhqGVpP',
};

test("the standard's vector is named as a Legacy key, and opens on request", async () => {
  await expect(decryptNep2(vector.encrypted, vector.password)).rejects.toMatchObject({ code: 'LEGACY_WALLET' });
  expect((await decryptNep2(vector.encrypted, vector.password, { legacy: true })).exportWif()).toBe(vector.wif);
});

test('keys are encrypted as neon-js does it, and open again', async () => {
  const scalar = fc.bigInt(1n, 2n ** 255n).map((value) => Buffer.from(value.toString(16).padStart(64, '0'), 'hex'));
  await fc.assert(
    fc.asyncProperty(scalar, fc.string({ unit: 'grapheme' }), async (privateKey, password) => {
      const account = Account.fromPrivateKey(privateKey);
      const encrypted = await encryptNep2(account, password, { scrypt });
      expect(encrypted).toBe(await neon.wallet.encrypt(account.exportWif(), password, scrypt));
      expect((await decryptNep2(` ${encrypted}\r\n`, password, { scrypt })).exportWif()).toBe(account.exportWif());
    }),
    { numRuns: 20 },
  );
});

test('a password is the same however its accents were typed, and no further', async () => {
  const encrypted = await encryptNep2(key(1), 'cafe\u0301 \ufb01', { scrypt });
  expect((await decryptNep2(encrypted, 'caf\u00e9 \ufb01', { scrypt })).address).toBe(key(1).address);
  for (const other of ['caf\u00e9 fi', 'caf\u00e9 \ufb01 ']) {
    await expect(decryptNep2(encrypted, other, { scrypt })).rejects.toMatchObject({ code: 'WRONG_PASSWORD' });
  }
});

test.each([
  [key(1).exportWif(), 'an unencrypted WIF'],
  [key(1).address, 'an address'],
  [`${vector.encrypted.slice(0, -1)}M`, 'wrong checksum'],
  ['', 'is empty'],
])('what is not a NEP-2 key is named and not shown (%#)', async (text, cause) => {
  const error = await decryptNep2(text, 'secret').catch((error) => error);
  expect(error).toMatchObject({ code: 'INVALID_NEP2', message: expect.stringContaining(cause) });
  expect(error.message).not.toMatch(/\w{30}|secret/);
});

test.each([
  [{ n: 3, r: 1, p: 1 }, 'power of two'],
  [{ n: 1, r: 1, p: 1 }, 'power of two'],
  [{ n: 2 ** 19, r: 8, p: 1 }, '256 MiB'],
  [{ n: 2 ** 52 + 1, r: 8, p: 1 }, 'refused'],
  [{ n: 16384, r: 8, p: 257 }, '32 times'],
  [{ n: 2, r: 2, p: 65536 }, 'r times p'],
  [{ n: 65536, r: 1, p: 1 }, 'RFC 7914'],
  [{ n: 2, r: 0, p: 1 }, 'whole number'],
])('scrypt settings %o are refused before any work', async (settings, cause) => {
  await expect(decryptNep2(vector.encrypted, 'x', { scrypt: settings })).rejects.toThrow(cause);
});

test('unlocking leaves the event loop free, and can be given up', async () => {
  const controller = new AbortController();
  setImmediate(() => controller.abort());
  await expect(decryptNep2(vector.encrypted, vector.password, { signal: controller.signal })).rejects.toMatchObject({
    code: 'ABORTED',
  });
});

test('a password or an account of the wrong type is refused', async () => {
  await expect(encryptNep2(key(1), undefined, { scrypt })).rejects.toThrow('A password must be a string');
  await expect(encryptNep2(key(1).exportWif(), 'x', { scrypt })).rejects.toThrow('Only an Account');
});

fuzz('NEP-2 keys', [await encryptNep2(key(1), 'x', { scrypt })], (input) =>
  decryptNep2(Buffer.from(input).toString(), 'x', { scrypt }),
);
