import { p256 } from '@noble/curves/nist.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesToHex, hexToBytes } from '@org/neo-sdk';
import * as node from '../../../src/core/crypto/node.js';
import * as portable from '../../../src/core/crypto/portable.js';
import { MAX_TABLES, USES_BEFORE_TABLE, verifierFor } from '../../../src/core/crypto/portable/key-tables.js';

const { ORDER } = p256.Point.Fn;
const bytesOf = (scalar) => hexToBytes(scalar.toString(16).padStart(64, '0'));

function keyOf(scalar) {
  const { publicKey, sign } = node.importSigningKey(bytesOf(scalar));
  return { point: node.uncompressPoint(publicKey), sign };
}

function useOften(point) {
  for (let use = 0; use < USES_BEFORE_TABLE; use++) verifierFor(point);
}

// The keys 1 and -1 are the generator and its opposite, where the two halves of the sum can double or cancel.
test.each([1n, ORDER - 1n, 0x1234_5678n ** 8n])('with a table, key %s verifies exactly as in OpenSSL', (scalar) => {
  const { point, sign } = keyOf(scalar);
  const stranger = keyOf(7n);
  useOften(point);
  expect(verifierFor(point)).not.toBe(p256);
  const [ours, openSsl] = [portable.importVerifyingKey(point), node.importVerifyingKey(point)];
  fc.assert(
    fc.property(fc.uint8Array(), fc.constantFrom('sha256', 'sha512'), fc.nat(511), (message, digest, bit) => {
      const good = sign(message, digest);
      const [r, s] = [good.subarray(0, 32), good.subarray(32)].map((half) => BigInt(`0x${bytesToHex(half)}`));
      const hash = BigInt(`0x${bytesToHex(node.sha256(message))}`) % ORDER;
      const pairs = [
        [r, ORDER - s],
        [r, 0n],
        [0n, s],
        [r, ORDER],
        [hash, s],
        [ORDER - hash, s],
      ];
      const others = [
        good.with(bit >> 3, good[bit >> 3] ^ (1 << (bit % 8))),
        stranger.sign(message, digest),
        ...pairs.map((pair) => Uint8Array.from(pair.flatMap((half) => [...bytesOf(half)]))),
      ];
      expect(ours.verify(message, good, digest)).toBe(true);
      for (const other of others) {
        expect(ours.verify(message, other, digest)).toBe(openSsl.verify(message, other, digest));
      }
    }),
    { numRuns: 8 },
  );
});

test("one key's table does not vouch for another key", () => {
  const [owner, other] = [keyOf(11n), keyOf(12n)];
  useOften(owner.point);
  const message = Uint8Array.of(1);
  const verifies = (signer) =>
    verifierFor(owner.point).verify(signer.sign(message, 'sha256'), message, other.point, { lowS: false });
  expect([verifies(owner), verifies(other)]).toEqual([false, true]);
});

test('only a key that keeps coming has a table, and newer keys push it out', () => {
  const { point } = keyOf(13n);
  expect(verifierFor(point)).toBe(p256);
  useOften(point);
  expect(verifierFor(point)).not.toBe(p256);
  for (let index = 0; index < MAX_TABLES; index++) verifierFor(keyOf(BigInt(100 + index)).point);
  expect(verifierFor(point)).toBe(p256);
});
