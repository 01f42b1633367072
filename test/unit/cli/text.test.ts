import { expect, test } from 'vitest';
import { base64ToBytes, utf8ToBytes } from '@org/neo-sdk';
import { parseAttribute, parseDuration, parseEdit, parseFilter } from '../../../src/cli/arguments.js';
import { ProgressBar } from '../../../src/cli/terminal/progress.js';
import { formatItems } from '../../../src/cli/terminal/stack-item.js';
import { toAddress } from '../../../src/core/address.js';

test('times', () => {
  expect(['10', '1.5s', ' 250ms ', '2m', '1h'].map(parseDuration)).toEqual([10_000, 1500, 250, 120_000, 3_600_000]);
  for (const text of ['', '0', '-1', '1d', '1e3', 'ms']) expect(() => parseDuration(text)).toThrow('Give a time');
});

test.each([
  ['FileName=a=b>c', { key: 'FileName', equals: 'a=b>c' }],
  ['Kind!=draft', { key: 'Kind', notEquals: 'draft' }],
  ['FilePath^=/docs/', { key: 'FilePath', startsWith: '/docs/' }],
  ['$Object:payloadLength>=10', { key: '$Object:payloadLength', gte: 10n }],
  ['N<=-9007199254740993', { key: 'N', lte: -9007199254740993n }],
  ['N>0', { key: 'N', gt: 0n }],
  ['N<5', { key: 'N', lt: 5n }],
  ['!Year', { key: 'Year', absent: true }],
  ['__proto__=x', { key: '__proto__', equals: 'x' }],
])('the filter %s', (text, filter) => expect(parseFilter(text)).toEqual(filter));

test.each(['', 'Year', '=x', '!=x', '^=x', '!', 'N>1.5', 'N<'])('the filter "%s" is refused', (text) => {
  expect(() => parseFilter(text)).toThrow(/Write it as|must be a whole number/);
});

test('edits and attributes keep the separators in their last part', () => {
  expect(parseEdit('3:0:C:\\a:b.txt')).toEqual({ offset: 3, length: 0, file: 'C:\\a:b.txt' });
  expect(parseAttribute('Query=a=b')).toEqual(['Query', 'a=b']);
  for (const text of ['3', '3:', '-1:2', '1:2:']) expect(() => parseEdit(text)).toThrow('OFFSET:LENGTH');
});

test('stack items', () => {
  const bytes = (value) => ({ type: 'ByteString', value });
  const map = { type: 'Map', value: [{ key: bytes(utf8ToBytes('中"')), value: { type: 'Boolean', value: true } }] };
  const items = [{ type: 'Any' }, { type: 'Integer', value: -5n }, bytes(Uint8Array.of(0x1b, 0xff)), map];
  expect(formatItems(items)).toBe('null, -5, hex:1bff, {"中\\"": true}');
  const account = bytes(base64ToBytes('tMUieFpmq0OGiYWowGJANoOfFxY='));
  expect(formatItems([account])).toBe(toAddress('0x16179f83364062c0a885898643ab665a7822c5b4'));
  const deep = Array.from({ length: 2048 }).reduce((item) => ({ type: 'Array', value: [item] }), { type: 'Any' });
  expect(formatItems([deep])).toMatch(/^\[+\.\.\.\]+$/);
});

test('a progress bar fits its terminal, and is erased', () => {
  const written = [];
  const bar = new ProgressBar({ isTTY: true, columns: 40, write: (text) => written.push(text) > 0 }, 'Storing');
  bar.update(512, 2048);
  bar.clear();
  expect(written).toEqual(['\r\x1b[KStoring [######------------------] 25% ', '\r\x1b[K']);
});
