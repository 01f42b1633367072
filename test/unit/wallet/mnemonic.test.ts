import { wordlist as spanish } from '@scure/bip39/wordlists/spanish.js';
import { expect, test } from 'vitest';
import { accountFromMnemonic, bytesToHex, generateMnemonic, hexToBytes } from '@org/neo-sdk';
import { deriveKey } from '../../../src/wallet/key-derivation.js';
import { fuzz } from '../../support/fuzz.js';

const phrase = `${'abandon '.repeat(11)}about`;
const addressOf = async (text, options) => (await accountFromMnemonic(text, options)).address;

test.each([
  ['slip10', 'NYqCjmV8g8PFCYpyD3K4kSCkQxZff1UNMV'],
  ['bip32', 'NcRD1wWaG1dfKJqTsR6Zw4K1yU9ggu5E7K'],
])('the %s convention gives %s', async (convention, address) => {
  expect(await addressOf(phrase, { convention })).toBe(address);
  expect(await addressOf(phrase, { convention, path: "m/44h/888H/0'/0/0" })).toBe(address);
  expect(await addressOf(`\ufeff ${phrase.toUpperCase().replaceAll(' ', ' \r\n\t')}\n`, { convention })).toBe(address);
  expect(await addressOf(phrase, { convention, index: 7 })).toBe(
    await addressOf(phrase, { convention, path: "m/44'/888'/0'/0/7" }),
  );
});

const seed = '000102030405060708090a0b0c0d0e0f';

// From SLIP-10's test vectors. The last two are those in which a step must be taken again.
test.each([
  ['bip32', seed, "m/0'/1/2'/2/1000000000", '471b76e389e528d6de6d816857e012c5455051cad6660850e58372a6c3e6e7c8'],
  ['slip10', seed, "m/0'/1/2'/2/1000000000", '21c4f269ef0a5fd1badf47eeacebeeaa3de22eb8e5b0adcd0f27dd99d34d0119'],
  ['slip10', seed, "m/28578'/33941", '092154eed4af83e078ff9b84322015aefe5769e31270f62c3f66c33888335f3a'],
  [
    'slip10',
    'a7305bc8df8d0951f0cb224c0e95d7707cbdf2c6ce7e8d481fec69c7ff5e9446',
    'm',
    '3b8c18469a4634517d6d0b65448f8e6c62091b45540a1743c5846be55d47d88f',
  ],
])('%s derives %s at %s', (convention, seedHex, path, privateKey) => {
  expect(bytesToHex(deriveKey(hexToBytes(seedHex), path, convention))).toBe(privateKey);
});

test("a passphrase gives the seed of BIP-39's first vector", async () => {
  const expected =
    'c55257c360c07c72029aebc1b53c05ed0362ada38ead3e3e9efa3708e53495531f09a6987599d18264c1e1c92f2cf141630c7a3c4ab7c81b2f001698e7463b04';
  const account = await accountFromMnemonic(phrase, { convention: 'bip32', path: 'm', passphrase: 'TREZOR' });
  expect(account.exportPrivateKey()).toEqual(deriveKey(hexToBytes(expected), 'm', 'bip32'));
});

test('a phrase in another language reads the same in either Unicode form', async () => {
  const text = `${`${spanish[0]} `.repeat(11)}${spanish[3]}`;
  const options = { convention: 'slip10', wordlist: spanish };
  expect(text.normalize('NFC')).not.toBe(text.normalize('NFD'));
  expect(await addressOf(text.normalize('NFC'), options)).toBe(await addressOf(text.normalize('NFD'), options));
});

test.each([12, 15, 18, 21, 24])('a new phrase of %i words is valid and not seen before', async (count) => {
  const made = await generateMnemonic(count);
  expect(made.split(' ')).toHaveLength(count);
  expect(await addressOf(made, { convention: 'slip10' })).toMatch(/^N/);
  expect(await generateMnemonic(count)).not.toBe(made);
});

test.each([
  [phrase.replace('about', 'abandon'), {}, 'wrong checksum'],
  [phrase.replace('about', 'abuot'), {}, 'word 12 is not in the word list'],
  [phrase.replace(' about', ''), {}, 'has 11 words'],
  [phrase.repeat(100), {}, 'far too long'],
  [phrase, { convention: undefined }, "'slip10' or 'bip32'"],
  [phrase, { convention: 'constructor' }, "'slip10' or 'bip32'"],
  [phrase, { path: phrase }, 'does not start with m/'],
  [phrase, { path: 'm/2147483648' }, '"m/2147483648" does not.'],
  [phrase, { path: 'm/1//2' }, 'does not.'],
  [phrase, { path: `m${'/0'.repeat(256)}` }, 'does not.'],
  [phrase, { path: 'm', index: 1 }, 'not both'],
  [phrase, { index: -1 }, 'index must be a whole number'],
  [phrase, { passphrase: '\ud800' }, 'whole Unicode characters'],
  [phrase, { wordlist: ['a'] }, '2048 words'],
])('bad input is named and no word is shown (%#)', async (text, options, cause) => {
  const error = await accountFromMnemonic(text, { convention: 'slip10', ...options }).catch((error) => error);
  expect(error).toMatchObject({ name: 'InvalidInputError', message: expect.stringContaining(cause) });
  expect(error.message).not.toMatch(/abandon|abuot/);
});

fuzz('mnemonic phrases', [phrase], (input) => addressOf(Buffer.from(input).toString(), { convention: 'slip10' }));
fuzz('derivation paths', ["m/44'/888'/0'/0/0"], (input) =>
  deriveKey(hexToBytes(seed), Buffer.from(input).toString(), 'slip10'),
);
