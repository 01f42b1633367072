import neon from '@cityofzion/neon-core';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  Actor,
  GAS,
  MAINNET,
  NEO,
  TESTNET,
  callScript,
  formatPaymentUri,
  fromJson,
  hash160,
  parsePaymentUri,
  toAddress,
  toJson,
} from '@org/neo-sdk';
import { invocationsOf } from '../../../src/dapp/invocations.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';
import { network, withCode } from './scene.js';

const text = (bytes) => Buffer.from(bytes).toString();

test('the presets have the numbers that neon-js has, and no host', () => {
  expect([MAINNET.magic, TESTNET.magic]).toEqual([neon.CONST.MAGIC_NUMBER.MainNet, neon.CONST.MAGIC_NUMBER.TestNet]);
  expect(toAddress(MAINNET.contracts.neoFs)).toBe('NNxVrKjLsRkWsmGgmuNXLcMswtxTGaNQLk');
  expect(JSON.stringify([MAINNET, TESTNET])).not.toMatch(/\/\/|\.\w/);
});

describe('results as JSON', () => {
  test('a receipt, a transaction and a block come back unchanged', async () => {
    const { rpc, alice, payment } = await network();
    const sent = await new Actor(rpc, alice).send(payment(5n, new Map([[1n, 'a']])));
    const receipt = await sent.wait();
    for (const value of [receipt, sent.transaction, await rpc.getBlock(receipt.blockIndex), await rpc.getVersion()]) {
      expect(fromJson(toJson(value))).toStrictEqual(value);
    }
  });

  test('so does any plain data, even when it looks like a tag', () => {
    const key = fc.oneof(fc.string(), fc.constantFrom('$', '$bigint', '$$bytes', '__proto__', 'toJSON'));
    const values = [
      fc.string(),
      fc.double(),
      fc.bigInt(),
      fc.uint8Array(),
      fc.date(),
      fc.constantFrom(null, undefined),
    ];
    fc.assert(
      fc.property(fc.anything({ key, values, withMap: true }), (value) => {
        expect(fromJson(toJson(value))).toEqual(value);
      }),
    );
    expect(toJson({ fee: 1n, script: Uint8Array.of(1) })).toBe('{"fee":{"$bigint":"1"},"script":{"$bytes":"AQ=="}}');
  });

  test('what would be lost is refused, and a key is never written or quoted', () => {
    const loop = [];
    loop.push(loop);
    for (const value of [loop, new Set([1]), () => 1, { account: key(1) }, new Error('x')]) {
      expect(() => toJson(value)).toThrow(expect.objectContaining(withCode('INVALID_INPUT')));
    }
    for (const bad of [
      '{"$bigint":"1.5"}',
      '{"$x":1}',
      '{"$bytes":"AQ==","a":1}',
      `${'['.repeat(5000)}${']'.repeat(5000)}`,
    ]) {
      expect(() => fromJson(bad)).toThrow(expect.objectContaining(withCode('MALFORMED_DATA')));
    }
    expect(() => fromJson(key(1).exportWif())).toThrow(/^Cannot read the JSON: it is not valid( at position \d+)?\.$/);
  });

  fuzz('a result', [toJson({ a: [1n, new Map([[NaN, new Date(5)]])], $b: Uint8Array.of(1), c: undefined })], (input) =>
    fromJson(text(input)),
  );
});

describe('payment URIs', () => {
  const to = key(1).address;
  const token = 'ceab719b8baa2310f232ee0d277c061704541cfb';

  // The examples of NEP-9, with an N3 address.
  test.each([
    ['', {}],
    ['?asset=neo', { asset: NEO }],
    ['?asset=neo&amount=1.0&description=Hello', { asset: NEO, amount: '1.0', description: 'Hello' }],
    [`?asset=${token}&amount=10`, { asset: `0x${token}`, amount: '10' }],
  ])('neo:ADDRESS%s', (query, fields) => {
    expect(parsePaymentUri(`neo:${to}${query}`)).toStrictEqual({ to, ...fields });
    expect(formatPaymentUri({ to, ...fields })).toBe(`neo:${to}${query}`);
  });

  test('loose spellings are read', () => {
    expect(parsePaymentUri(` NEO://${to}/?asset= GAS&amount=0.1&ecdh02=02ed&description=a+b\n`)).toEqual({
      to,
      asset: GAS,
      amount: '0.1',
      description: 'a b',
    });
  });

  test('a description stays text', () => {
    fc.assert(
      fc.property(fc.oneof(fc.string({ unit: 'binary' }), fc.constant('x&amount=9+#?%')), (description) => {
        expect(parsePaymentUri(formatPaymentUri({ to, description }))).toStrictEqual({ to, description });
      }),
    );
  });

  test.each([
    ['?amount=1,5', /amount must look like/],
    ['?amount=-1', /amount must look like/],
    ['?amount=1e3', /amount must look like/],
    ['?amount=1&Amount=2', /twice/],
    ['?asset=btc', /asset must be/],
    ['?description=%e0', /broken % escape/],
    [`?description=${'x'.repeat(5000)}`, /longer than/],
    ['x', /address/],
  ])('a bad one is refused: %#', (query, words) => {
    expect(() => parsePaymentUri(`neo:${to}${query}`)).toThrow(words);
  });

  test('a Legacy address, and an amount that is a number or has no asset, are refused', () => {
    expect(() => parsePaymentUri('neo:AeNkbJdiMx49kBStQdDih7BzfDwyTNVRfb')).toThrow(/Legacy/);
    for (const request of [{ asset: GAS, amount: 1n }, { amount: '1' }]) {
      expect(() => formatPaymentUri({ to, ...request })).toThrow(expect.objectContaining(withCode('INVALID_AMOUNT')));
    }
  });

  fuzz('a payment URI', [`neo:${to}?asset=gas&amount=1.5&description=a%20b`], (input) => parsePaymentUri(text(input)));
});

fuzz(
  "a wallet's script",
  [
    callScript({
      contract: GAS,
      method: 'a',
      args: [hash160(GAS), [300n, null], new Map([[1, true]])],
      failsIfFalse: '',
    }),
  ],
  invocationsOf,
);
