import { InvalidArgumentError } from 'commander';
import { expect, test } from 'vitest';
import { toScriptHash } from '@org/neo-sdk';
import { buildEacl } from '@org/neo-sdk/neofs';
import { parseNetwork, parseVolume } from '../../../src/cli/arguments.js';
import { parseArguments } from '../../../src/cli/chain/abi-arguments.js';
import { parseAmount } from '../../../src/cli/chain/amounts.js';
import { scriptRows } from '../../../src/cli/chain/describe.js';
import { parseEnd, parseExpiry, parseStart } from '../../../src/cli/dates.js';
import { eaclLines, parseRule } from '../../../src/cli/neofs/eacl-text.js';
import { parseLocation } from '../../../src/cli/neofs/location.js';
import { callScript } from '../../../src/core/script/call.js';
import { PARAMETER_TYPES } from '../../../src/core/script/parameter.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';

const text = (bytes: Uint8Array) => Buffer.from(bytes).toString();
const typed = (type, value: string) =>
  parseArguments({ parameters: [{ name: 'value', type }] }, [value], async (account) => toScriptHash(account));

test('dates, sizes and networks', () => {
  expect([parseStart('2030-01-31'), parseEnd('2030-01-31')]).toEqual([Date.UTC(2030, 0, 31), Date.UTC(2030, 1, 1) - 1]);
  expect(parseExpiry('2999-01-31T12:00+02:00')).toEqual(new Date(Date.UTC(2999, 0, 31, 10)));
  expect(parseExpiry('epoch:12')).toBe(12n);
  expect(['1.5GiB', '500 mb', '7'].map(parseVolume)).toEqual([1_610_612_736, 500_000_000, 7]);
  expect(['MainNet', 'testnet', '42'].map(parseNetwork)).toEqual([860_833_102, 894_710_606, 42]);
});

test.each(['30', '6m', '2999-02-30', '01/02/2999', '2999-01-31T12:00', '2001-01-01'])('%s is no expiry', (given) => {
  expect(() => parseExpiry(given)).toThrow(InvalidArgumentError);
});

test.each([
  ['Integer', '1.5', 'in fractions'],
  ['Boolean', 'yes', 'neither true nor false'],
  ['ByteArray', 'cafe', 'text:, hex: or base64:'],
  ['Any', key(1).address, 'address:'],
  ['Array', '[1.5]', 'Argument 1'],
  ['Array', `${'['.repeat(20)}${']'.repeat(20)}`, 'nested'],
])('the %s %s is refused', async (type, value, message) => {
  await expect(typed(type, value)).rejects.toThrow(message);
});

test('a large integer inside JSON stays exact', async () => {
  expect(await typed('Array', '[123456789012345678901]')).toEqual([
    { type: 'Array', value: [{ type: 'Integer', value: 123_456_789_012_345_678_901n }] },
  ]);
});

const RULES = ['allow get,head others Public=yes', `allow put ${key(1).address}`, 'deny * others'];

test('rules are printed as they are written', () => {
  expect(eaclLines(buildEacl(RULES.map(parseRule)))).toEqual(RULES);
});

test.each(['deny others', 'permit get others', 'allow read others', 'allow get others A!=b', 'deny get others A="b"'])(
  '%s is no rule',
  (rule) => expect(() => parseRule(rule)).toThrow(),
);

fuzz('amounts', ['1234.5', '.5'], (input) => parseAmount(text(input), 8));
fuzz('rules', RULES, (input) => eaclLines(buildEacl([parseRule(text(input))])));
fuzz('locations', [`${'2'.repeat(44)}/www/index.html`], (input) => parseLocation(text(input)));
fuzz(
  'scripts to sign',
  [callScript({ contract: key(1).address, method: 'transfer', args: [1, 'a', [null]] })],
  scriptRows,
);
fuzz('arguments', ['[1, "hex:00", {"text:a": null}]', 'base64:AP8=', key(1).address], async (input) => {
  const results = await Promise.allSettled(Object.keys(PARAMETER_TYPES).map((type) => typed(type, text(input))));
  for (const result of results) if (result.status === 'rejected') expect(result.reason).toHaveProperty('code');
});
fuzz('dates and sizes', ['2999-01-31T12:00:00.5+02:00', '30d', 'epoch:5', '1.5GiB'], (input) => {
  for (const parse of [parseExpiry, parseStart, parseVolume]) {
    try {
      expect(Number(parse(text(input)))).not.toBeNaN();
    } catch (error) {
      if (!(error instanceof InvalidArgumentError)) throw error;
    }
  }
});
