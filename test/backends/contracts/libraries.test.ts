import { createHash } from 'node:crypto';
import { bls12_381 } from '@noble/curves/bls12-381.js';
import { ed25519 } from '@noble/curves/ed25519.js';
import { p256 } from '@noble/curves/nist.js';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { keccak_256 } from '@noble/hashes/sha3.js';
import bs58 from 'bs58';
import { describe, expect, test } from 'vitest';
import { CryptoLib, StdLib, bytesToHex, hexToBytes, utf8ToBytes } from '@org/neo-sdk';
import { startScene } from './scene.js';

const { rpc, accounts } = await startScene();
const message = utf8ToBytes('a message?>>');
const digest = (name: string) => new Uint8Array(createHash(name).update(message).digest());

describe('StdLib', () => {
  const std = new StdLib(rpc);

  test.each([
    ['base58', message, bs58.encode(message)],
    ['base58Check', bs58.decode(accounts[0].address).slice(0, -4), accounts[0].address],
    ['base64', message, Buffer.from(message).toString('base64')],
    ['base64Url', 'a message?>>', Buffer.from(message).toString('base64url')],
    ['hex', message, Buffer.from(message).toString('hex')],
  ])('%s encodes and decodes', async (name, plain, encoded) => {
    expect([await std[`${name}Encode`](plain), await std[`${name}Decode`](encoded)]).toEqual([encoded, plain]);
  });

  test('converts numbers and items', async () => {
    expect([await std.atoi('-12'), await std.atoi('ff', 16), await std.itoa(255n), await std.itoa(255n, 16)]).toEqual([
      -12n,
      -1n,
      '255',
      '0ff',
    ]);
    const item = { type: 'Array', value: [{ type: 'Integer', value: 1n }] };
    expect([await std.serialize([1n]), await std.deserialize(hexToBytes('4001210101'))]).toEqual([
      hexToBytes('4001210101'),
      item,
    ]);
    expect([await std.jsonSerialize(new Map([['a', [1n]]])), await std.jsonDeserialize('[1]')]).toEqual([
      '{"a":[1]}',
      item,
    ]);
  });

  test('searches and splits', async () => {
    const [text, letter] = [utf8ToBytes('abab'), utf8ToBytes('a')];
    const found = [{}, { start: 1 }, { backward: true }, { backward: true, start: 2 }, { start: 3 }].map((options) =>
      std.memorySearch(text, letter, options),
    );
    expect(await Promise.all(found)).toEqual([0, 2, 2, 0, -1]);
    expect([await std.memoryCompare(letter, text), await std.strLen('中a')]).toEqual([-1, 2]);
    expect([await std.stringSplit('a,,b', ','), await std.stringSplit('a,,b', ',', { removeEmpty: true })]).toEqual([
      ['a', '', 'b'],
      ['a', 'b'],
    ]);
  });
});

describe('CryptoLib', () => {
  const crypto = new CryptoLib(rpc);
  const secret = new Uint8Array(32).fill(7);

  test('hashes', async () => {
    const hashes = [crypto.sha256(message), crypto.ripemd160(message), crypto.keccak256(message)];
    expect(await Promise.all(hashes)).toEqual([digest('sha256'), digest('ripemd160'), keccak_256(message)]);
    expect(bytesToHex((await crypto.murmur32(new Uint8Array(0), 1)).toReversed())).toBe('514e28b7');
  });

  test.each([
    ['secp256k1-sha256', secp256k1, digest('sha256')],
    ['secp256r1-sha256', p256, digest('sha256')],
    ['secp256k1-keccak256', secp256k1, keccak_256(message)],
    ['secp256r1-keccak256', p256, keccak_256(message)],
  ])('verifies with %s', async (scheme, curve, hash) => {
    const signed = {
      message,
      publicKey: curve.getPublicKey(secret),
      signature: curve.sign(hash, secret, { prehash: false }),
    };
    expect(await crypto.verifyWithEcdsa(signed, scheme)).toBe(true);
    expect(await crypto.verifyWithEcdsa({ ...signed, message: secret }, scheme)).toBe(false);
  });

  test('verifies Ed25519 and recovers a secp256k1 key', async () => {
    expect(
      await crypto.verifyWithEd25519({
        message,
        publicKey: ed25519.getPublicKey(secret),
        signature: ed25519.sign(message, secret),
      }),
    ).toBe(true);
    const [recovery, ...rest] = secp256k1.sign(digest('sha256'), secret, { prehash: false, format: 'recovered' });
    expect(await crypto.recoverSecp256k1(digest('sha256'), Uint8Array.of(...rest, recovery))).toEqual(
      secp256k1.getPublicKey(secret),
    );
    expect(await crypto.recoverSecp256k1(digest('sha256'), new Uint8Array(65))).toBeNull();
  });

  test('works on serialized BLS12-381 points', async () => {
    const [g1, g2] = [bls12_381.G1, bls12_381.G2].map(
      ({ Point }) =>
        (times: bigint) =>
          Point.BASE.multiply(times).toBytes(),
    );
    const three = Uint8Array.of(3, ...new Uint8Array(31));
    expect(await crypto.bls12381Add(g1(2n), g1(3n))).toEqual(g1(5n));
    expect(await crypto.bls12381Mul(g2(2n), three)).toEqual(g2(6n));
    expect(await crypto.bls12381Mul(g1(1n), three, true)).toEqual(
      bls12_381.G1.Point.BASE.multiply(3n).negate().toBytes(),
    );
    expect(await crypto.bls12381Pairing(g1(2n), g2(3n))).toEqual(await crypto.bls12381Pairing(g1(6n), g2(1n)));
    expect([await crypto.bls12381Equal(g1(2n), g1(2n)), await crypto.bls12381Equal(g1(2n), g1(3n))]).toEqual([
      true,
      false,
    ]);
    await expect(crypto.bls12381Add(g1(1n), secret)).rejects.toMatchObject({ code: 'EXECUTION_FAULT' });
  });
});
