import { ECDH, createHash, createPublicKey, verify } from 'node:crypto';
import bs58 from 'bs58';
import { expect, test } from 'vitest';
import { Account, bytesToHex, decryptNep2, encryptNep2, hexToBytes, verifySignature } from '@org/neo-sdk';
import { compressPublicKey, isPublicKey } from '../../../src/core/keys/public-key.js';
import { verifyStateProof } from '../../../src/core/trie/proof.js';
import { Trie } from '../../../src/core/trie/trie.js';
import { key } from '../../support/keys.js';

const account = key(1);
const message = Uint8Array.of(1, 2, 3);
const pointIn = (form) => new Uint8Array(ECDH.convertKey(account.publicKey, 'prime256v1', undefined, undefined, form));
const sha256 = (bytes) => createHash('sha256').update(bytes).digest();

/** Base58Check text with other bytes in it, under a checksum that is right for them. */
function altered(text: string, change) {
  const payload = Uint8Array.from(change([...bs58.decode(text).subarray(0, -4)]));
  return bs58.encode([...payload, ...sha256(sha256(payload)).subarray(0, 4)]);
}

test('an uncompressed key is the same key', async () => {
  expect(compressPublicKey(pointIn('uncompressed'))).toEqual(account.publicKey);
  expect(verifySignature(message, await account.sign(message), pointIn('uncompressed'))).toBe(true);
});

test.each([
  ['the hybrid form, which OpenSSL reads and nodes do not', pointIn('hybrid')],
  ['the point at infinity', Uint8Array.of(0)],
  ['an X beyond the field', new Uint8Array(33).fill(0xff).with(0, 2)],
  ['a point off the curve', pointIn('uncompressed').with(64, pointIn('uncompressed')[64] ^ 2)],
])('%s is no public key', (_, bytes) => {
  expect(isPublicKey(bytes)).toBe(false);
  expect(() => compressPublicKey(bytes)).toThrow(expect.objectContaining({ code: 'INVALID_PUBLIC_KEY' }));
});

test('a private key that is given as a public one stays out of the error', () => {
  const secret = account.exportPrivateKey();
  expect(() => compressPublicKey(secret)).toThrow('32 bytes are not one');
  expect(() => compressPublicKey(secret)).not.toThrow(bytesToHex(secret));
});

test('wiping an exported key leaves the account its own', () => {
  const own = Account.fromWif(account.exportWif());
  own.exportPrivateKey().fill(0);
  expect(own.exportWif()).toBe(account.exportWif());
});

test('a key signs with the digest that it is asked for', async () => {
  const [x, y] = [1, 33].map((at) => Buffer.from(pointIn('uncompressed').subarray(at, at + 32)).toString('base64url'));
  const publicKey = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'P-256', x, y } });
  const signature = await account.sign(message, { digest: 'sha512' });
  expect(verify('sha512', message, { key: publicKey, dsaEncoding: 'ieee-p1363' }, signature)).toBe(true);
});

test.each([
  ["another chain's version", (bytes) => bytes.with(0, 0xef)],
  ['another flag', (bytes) => bytes.with(33, 0)],
  ['a byte more', (bytes) => [...bytes, 1]],
])('a WIF with %s is refused', (_, change) => {
  const wif = altered(account.exportWif(), change);
  expect(() => Account.fromWif(wif)).toThrow(expect.objectContaining({ code: 'INVALID_WIF' }));
});

test.each([
  ["BIP-38's flag for an uncompressed key", (bytes) => bytes.with(2, 0xc0)],
  ['a byte more', (bytes) => [...bytes, 1]],
])('a NEP-2 key with %s is refused', async (_, change) => {
  const options = { scrypt: { n: 2, r: 1, p: 1 } };
  const encrypted = altered(await encryptNep2(account, 'x', options), change);
  await expect(decryptNep2(encrypted, 'x', options)).rejects.toMatchObject({ code: 'INVALID_NEP2' });
});

test('a proof of the longest key holds, and shows nothing about a key that only starts with it', () => {
  // A contract's ID, and a storage key of 64 bytes.
  const longest = new Uint8Array(68).fill(0xaa);
  const trie = Trie.empty.put(longest, message).put(hexToBytes('bb'), Uint8Array.of(9));
  expect(verifyStateProof(trie.rootHash, trie.prove(longest))).toEqual(message);
  const extended = { ...trie.prove(hexToBytes('bb')), key: hexToBytes('bb00') };
  expect(() => verifyStateProof(trie.rootHash, extended)).toThrow(expect.objectContaining({ code: 'INVALID_PROOF' }));
});
