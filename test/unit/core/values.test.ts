import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  asBoolean,
  asHash160,
  asInteger,
  asString,
  base64ToBytes,
  decodeStackItem,
  encodeStackItem,
  formatUnits,
  hexToBytes,
  parseManifest,
  parseUnits,
} from '@org/neo-sdk';
import { encodeManifest } from '../../../src/core/contract/manifest.js';
import { readJson } from '../../../src/core/json/shape.js';
import { parseJson, stringifyJson } from '../../../src/core/json/text.js';
import { executionJson } from '../../../src/core/rpc/application-log.js';
import { stackItemJson } from '../../../src/core/stack-item/json.js';
import { fuzz } from '../../support/fuzz.js';

test('amounts are exact, and never rounded', () => {
  expect(parseUnits('0.1', 8)).toBe(10_000_000n);
  expect(parseUnits(' .50000000000 ', 8)).toBe(50_000_000n);
  expect(parseUnits('-7', 0)).toBe(-7n);
  expect(formatUnits(-5n, 8)).toBe('-0.00000005');
  expect(formatUnits(100n, 0)).toBe('100');
  expect(() => parseUnits('0.000000001', 8)).toThrow(/more than the token's 8 decimals/);
  for (const amount of ['', '.', '1,5', '1e3', '0x10', 0.1])
    expect(() => parseUnits(amount, 8)).toThrow(/not an amount/);
});

test('JSON keeps every integer, and __proto__ as data', () => {
  const text = '{"big":9007199254740993,"small":9007199254740991,"real":1.5,"__proto__":{"polluted":true}}';
  const json = parseJson(text, 'it');
  expect(Object.entries(json)).toEqual([
    ['big', 9007199254740993n],
    ['small', 9007199254740991],
    ['real', 1.5],
    ['__proto__', { polluted: true }],
  ]);
  expect(json.polluted).toBeUndefined();
  expect(stringifyJson(json)).toBe(text);
});

test('JSON with integers of any size reads back as written', () => {
  const big = fc.bigInt(2n ** 53n, 2n ** 300n).chain((value) => fc.constantFrom(value, -value));
  const lookalike = fc.tuple(fc.constantFrom('', '"', '\\', '\\":', ':'), big).map((parts) => parts.join(''));
  const fraction = fc.double({ min: 1e-30, max: 1e10, noNaN: true });
  const values = fc.array(fc.oneof(big, lookalike, fraction, fc.maxSafeInteger(), fc.dictionary(lookalike, big)));
  fc.assert(fc.property(values, (json) => void expect(parseJson(stringifyJson(json), 'it')).toEqual(json)));
});

test.each([
  ['', /it is empty/],
  ['<html>', /HTML or XML/],
  ['{"a": [1, 2', /ends too early/],
  ['{\n"a" 1}', /line 2, column 5/],
  [Uint8Array.of(0x22, 0xe9, 0x22), /not valid UTF-8/],
])('text that is not JSON is named: %#', (text, message) => expect(() => parseJson(text, 'it')).toThrow(message));

test('items convert as NeoVM converts them', () => {
  const bytes = (value) => ({ type: 'ByteString', value });
  expect(asHash160(bytes(base64ToBytes('tMUieFpmq0OGiYWowGJANoOfFxY=')))).toBe(
    '0x16179f83364062c0a885898643ab665a7822c5b4',
  );
  expect(asInteger(bytes(hexToBytes('7fff')))).toBe(-129n);
  expect(asBoolean(bytes(hexToBytes('0000')))).toBe(false);
  expect(() => asInteger({ type: 'Any' })).toThrow('Expected an integer from the contract, found null.');
  expect(() => asHash160(bytes(new Uint8Array(19)))).toThrow(/ByteString of 19 bytes/);
  expect(() => asString(bytes(Uint8Array.of(0xff)))).toThrow(/not UTF-8/);
});

const nestedArrays = (depth) => hexToBytes(`${'4001'.repeat(depth - 1)}4000`);

test('stack items are bounded in count, nesting and size', () => {
  expect(encodeStackItem(decodeStackItem(nestedArrays(2048)))).toEqual(nestedArrays(2048));
  expect(() => decodeStackItem(nestedArrays(2049))).toThrow(/more than 2048 items/);
  expect(() => decodeStackItem(new Uint8Array(131_071))).toThrow(/above the limit/);
  expect(() => decodeStackItem(hexToBytes('4801400000'))).toThrow(/Map key cannot be of type Array/);
  expect(() => encodeStackItem({ type: 'InteropInterface' })).toThrow(/no binary form/);
  const deep = `${'{"type":"Array","value":['.repeat(50_000)}${']}'.repeat(50_000)}`;
  expect(() => readJson(stackItemJson, parseJson(deep, 'it'), 'it')).toThrow(/nested too deeply/);
});

test('the deepest item that a contract can make passes through JSON', () => {
  const text = `[${2n ** 60n},${stringifyJson(stackItemJson.write(decodeStackItem(nestedArrays(2048))))}]`;
  expect(encodeStackItem(readJson(stackItemJson, parseJson(text, 'it')[1], 'it'))).toEqual(nestedArrays(2048));
});

test('an interop item keeps its type and no value', () => {
  expect(stackItemJson.read({ type: 'InteropInterface', value: 'x' })).toStrictEqual({ type: 'InteropInterface' });
});

test('an execution reads without its stack, and tells absent invocations from none', () => {
  const wire = { trigger: 'Application', vmstate: 'HALT', gasconsumed: '9', notifications: [] };
  const read = { trigger: 'Application', state: 'HALT', gasConsumed: 9n, notifications: [] };
  expect(executionJson.read({ ...wire, stack: ['error: recursive'], invocations: null })).toStrictEqual(read);
  expect(executionJson.read({ ...wire, invocations: [] })).toStrictEqual({ ...read, invocations: [] });
});

const manifest = {
  name: 'Tökén',
  abi: {
    methods: [
      { name: '__proto__', offset: 0, parameters: [{ name: 'a', type: 'Map' }], returntype: 'Void', safe: false },
    ],
    events: [{ name: 'Moved', parameters: [] }],
  },
  features: {},
  groups: [],
  permissions: [{ contract: `0x${'ab'.repeat(20)}`, methods: '*' }],
  supportedstandards: ['NEP-17'],
  trusts: '*',
  extra: { Author: 'example' },
};
const manifestText = JSON.stringify(manifest, null, 2);

test.each([
  ['text', manifestText],
  ['a byte-order mark', Buffer.from(`\ufeff${manifestText}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${manifestText}`, 'utf16le')],
  ['UTF-16BE with no mark', Buffer.from(manifestText, 'utf16le').swap16()],
  ['CRLF and blank lines', `\r\n ${manifestText.replaceAll('\n', ' \r\n\r\n')}\r\n`],
])('a manifest reads from %s', (_, source) => {
  expect(parseManifest(source)).toEqual(manifest);
  expect(Buffer.from(encodeManifest(parseManifest(source))).toString()).toBe(JSON.stringify(manifest));
});

test('a wrong manifest is refused with the place', () => {
  expect(() => parseManifest(manifestText.replace('"Map"', '"Dictionary"'))).toThrow(
    /manifest at abi.methods\[0\].parameters\[0\].type: expected one of .* found "Dictionary"/,
  );
  expect(() => parseManifest(' '.repeat(5_000_000))).toThrow(/longer than/);
});

fuzz('manifests', [manifestText], parseManifest);
