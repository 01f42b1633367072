import { generateKeyPairSync, sign } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js';
import { expect, test } from 'vitest';
import { verifyEd25519 } from '../../../src/mock-chain/ledger/natives/ed25519.js';

const message = Buffer.from('message');
const pair = generateKeyPairSync('ed25519');
const key = Buffer.from(pair.publicKey.export({ format: 'jwk' }).x, 'base64url');
const signature = sign(null, message, pair.privateKey);

test("OpenSSL's signature verifies, but not for another message or with S above the order", () => {
  expect(verifyEd25519(message, signature, key)).toBe(true);
  expect(verifyEd25519(Buffer.from('other'), signature, key)).toBe(false);
  const highS = numberToBytesLE(bytesToNumberLE(signature.subarray(32)) + ed25519.Point.Fn.ORDER, 32);
  expect(verifyEd25519(message, Buffer.concat([signature.subarray(0, 32), highS]), key)).toBe(false);
});

test('a key of small order passes, as on neo-go, and one off the curve does not', () => {
  const point = (y) => numberToBytesLE(y, 32);
  const trivial = Buffer.concat([point(1n), point(0n)]);
  expect(verifyEd25519(message, trivial, point(1n))).toBe(true);
  expect(verifyEd25519(message, trivial, point(2n))).toBe(false);
});
