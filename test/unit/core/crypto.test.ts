import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { bytesToHex, hexToBytes, utf8ToBytes } from '@org/neo-sdk';
import * as node from '../../../src/core/crypto/node.js';
import * as portable from '../../../src/core/crypto/portable.js';

// RFC 6979, appendix A.2.5: P-256, with the message "sample". The SHA-256 signature has a high S.
const privateKey = hexToBytes('c9afa9d845ba75166b5c215767b1d6934e50c3db36e89b127b8a622b120f6721');
const x = '60fed4ba255a9d31c961eb74c6356d68c049b8923b61fa6ce669622e60f29fb6';
const y = '7903fe1008b8bc99a41ae9e95628bc64f2f1b20c2d7e9f5177a3c294d4462299';
const message = utf8ToBytes('sample');
const signatures = {
  sha256:
    'efd48b2aacb6a8fd1140dd9cd45e81d69d2c877b56aaf991c34d0ea84eaf3716f7cb1c942d657c41d436c7a1b6e29f65f3e900dbb9aff4064dc4ab2f843acda8',
  sha512:
    '8496a60b5e9b47c825488827e0495b0e3fa109ec4568fd3f8d1097678eb97f002362ab1adbe2b8adf9cb9edab740ea6049c028114f2460f96554f61fae3302fe',
};
const point = hexToBytes(`04${x}${y}`);

test('both paths offer the same functions', () => {
  expect(Object.keys(portable).sort()).toEqual(Object.keys(node).sort());
});

test('the portable path takes exactly the points that OpenSSL takes', () => {
  const outcome = (crypto, key) => {
    try {
      return bytesToHex(crypto.uncompressPoint(key));
    } catch {
      return 'refused';
    }
  };
  const prime = 2n ** 256n - 2n ** 224n + 2n ** 192n + 2n ** 96n - 1n;
  const coordinate = fc
    .oneof(fc.bigInt(0n, 20n), fc.bigInt(prime - 20n, prime + 20n), fc.bigInt(0n, 2n ** 256n - 1n))
    .map((value) => value.toString(16).padStart(64, '0'));
  const seen = new Set();
  fc.assert(
    fc.property(fc.constantFrom('02', '03'), coordinate, coordinate, (prefix, x, y) => {
      const whole = outcome(node, hexToBytes(prefix + x));
      seen.add(whole === 'refused');
      const keys = [prefix + x, `04${x}${y}`, ...(whole === 'refused' ? [] : [whole])].map(hexToBytes);
      for (const key of keys) expect(outcome(portable, key)).toBe(outcome(node, key));
    }),
    { numRuns: 300 },
  );
  expect(seen.size).toBe(2);
});

test.each(['sha256', 'sha512'] as const)('the portable path signs with %s through Web Crypto', async (digest) => {
  const signing = vi.spyOn(globalThis.crypto.subtle, 'sign');
  onTestFinished(() => signing.mockRestore());
  const changing = message.slice();
  const signature = portable.importSigningKey(privateKey).signLater(changing, digest);
  changing.fill(0);
  expect(node.importVerifyingKey(point).verify(message, await signature, digest)).toBe(true);
  expect(signing).toHaveBeenCalledOnce();
});

test('the portable path signs by itself where Web Crypto refuses the key', async () => {
  const importing = vi.spyOn(globalThis.crypto.subtle, 'importKey').mockRejectedValue(new Error('Not supported'));
  onTestFinished(() => importing.mockRestore());
  const signature = await portable.importSigningKey(privateKey).signLater(message, 'sha256');
  expect(bytesToHex(signature)).toBe(signatures.sha256);
});

describe.each([
  ['Node', node, portable],
  ['portable', portable, node],
])('the %s path', (_, crypto, other) => {
  test('hashes "abc" as the standards do', () => {
    const sha256 = 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad';
    expect(crypto.sha256(utf8ToBytes('abc'))).toStrictEqual(hexToBytes(sha256));
    expect(bytesToHex(crypto.ripemd160(utf8ToBytes('abc')))).toBe('8eb208f7e05d987a9b044a8e98c6b087f15a0bfc');
    expect(crypto.reversedSha256Hex(utf8ToBytes('abc'))).toBe(sha256.match(/../g).reverse().join(''));
    const hash = crypto.createSha256();
    for (const piece of ['a', '', 'bc']) hash.update(utf8ToBytes(piece));
    expect(bytesToHex(hash.digest())).toBe(sha256);
  });

  test('derives the key of RFC 7914', async () => {
    const derived = await crypto.scrypt(utf8ToBytes('password'), utf8ToBytes('NaCl'), { n: 1024, r: 8, p: 16 }, 32);
    expect(bytesToHex(derived)).toBe('fdbabe1c9d3472007856e7190d01e9fe7c6ad7cbc8237830e77376634b373162');
  });

  test('derives and uncompresses a public key', () => {
    const { publicKey } = crypto.importSigningKey(privateKey);
    expect(publicKey).toStrictEqual(hexToBytes(`03${x}`));
    expect(crypto.uncompressPoint(publicKey)).toStrictEqual(point);
    expect(() => crypto.uncompressPoint(point.with(64, 0))).toThrow();
    for (const byte of [0, 0xff]) expect(() => crypto.importSigningKey(new Uint8Array(32).fill(byte))).toThrow();
  });

  test.each(['sha256', 'sha512'] as const)('signs and verifies with %s', (digest) => {
    const key = crypto.importVerifyingKey(point);
    expect(key.verify(message, hexToBytes(signatures[digest]), digest)).toBe(true);
    expect(key.verify(utf8ToBytes('other'), hexToBytes(signatures[digest]), digest)).toBe(false);
    for (const byte of [0, 0xff]) expect(key.verify(message, new Uint8Array(64).fill(byte), digest)).toBe(false);
    const signature = crypto.importSigningKey(privateKey).sign(message, digest);
    expect(other.importVerifyingKey(point).verify(message, signature, digest)).toBe(true);
  });

  test('gives fresh random bytes', () => {
    expect(crypto.randomBytes(32)).toHaveLength(32);
    expect(crypto.randomBytes(32)).not.toEqual(crypto.randomBytes(32));
  });
});
