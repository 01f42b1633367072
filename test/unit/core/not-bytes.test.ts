import { describe, expect, test } from 'vitest';
import { ScriptBuilder, bytesToBase64, bytesToHex, hashScript } from '@org/neo-sdk';

const append = (script) => new ScriptBuilder().append(script).toBytes();

describe.each([bytesToHex, bytesToBase64, hashScript, append].map((take) => [take.name, take]))('%s', (_name, take) => {
  test.each([
    ['hex text', '1140'],
    ['an ArrayBuffer', new ArrayBuffer(2)],
  ])('refuses %s', (_kind, value) => {
    expect(() => take(value)).toThrow(/must be a Uint8Array/);
  });
});

test('an array of numbers is still taken where release 0.1.0 took it', () => {
  const numbers = [0x11, 0x40];
  expect([bytesToHex(numbers), bytesToBase64(numbers)]).toEqual(['1140', 'EUA=']);
  expect(append(numbers)).toEqual(Uint8Array.from(numbers));
});
