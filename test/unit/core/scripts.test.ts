import { sc } from '@cityofzion/neon-core';
import { expect, test } from 'vitest';
import {
  GAS,
  InvalidInputError,
  Opcode,
  ScriptBuilder,
  bytesToHex,
  callScript,
  disassemble,
  hash160,
  hexToBytes,
} from '@org/neo-sdk';
import { callFlagsJson } from '../../../src/core/script/call-flags.js';
import { multisigScript, parseStandardScript, signatureScript } from '../../../src/core/script/standard.js';
import { fuzz } from '../../support/fuzz.js';
import { key } from '../../support/keys.js';

const pushed = (argument) => bytesToHex(new ScriptBuilder().push(argument).toBytes());

test.each([
  [-129n, '017fff'],
  [-128n, '0080'],
  [128n, '018000'],
  [-1n, '0f'],
  [0, '10'],
  [16n, '20'],
  [17n, '0011'],
  [-32769n, '02ff7fffff'],
  [2n ** 255n - 1n, `05${'ff'.repeat(31)}7f`],
  [-(2n ** 255n), `05${'00'.repeat(31)}80`],
  ['中', '0c03e4b8ad'],
  ['abcd', '0c0461626364'],
  [new Map([['a', 1n]]), '110c016111be'],
  [[true, null], '0b0812c0'],
  [[], 'c2'],
])('pushes %s', (argument, script) => expect(pushed(argument)).toBe(script));

test.each([
  [255, '0cff'],
  [256, '0d0001'],
  [65536, '0e00000100'],
])('pushes %i bytes with the shortest length', (length, prefix) => {
  expect(pushed(new Uint8Array(length))).toBe(prefix + '00'.repeat(length));
});

const holdsItself = [];
holdsItself.push(holdsItself);

test.each([
  [2n ** 255n, /out of range/],
  [-(2n ** 255n) - 1n, /out of range/],
  [1.5, /whole number/],
  [2 ** 53, /whole number/],
  [undefined, /Cannot pass undefined/],
  [{ a: 1 }, /Cannot pass an object/],
  [{ type: 'Integer', value: '5' }, /Cannot pass/],
  [{ type: 'Any', value: 5n }, /Cannot pass/],
  [{ type: 'Hash160', value: '0x12' }, /40 hex digits/],
  [new Map([[[], 1]]), /Map key/],
  [holdsItself, /holds itself/],
])('refuses the argument %#', (argument, message) => {
  expect(() => pushed(argument)).toThrow(InvalidInputError);
  expect(() => pushed(argument)).toThrow(message);
});

const [from, to] = [key(1).address, key(2).address];
const transfer = { contract: GAS, method: 'transfer', args: [hash160(from), hash160(to), 150_000_000n, null] };

test('a call is the script that neon-core builds', () => {
  const { ContractParam } = sc;
  const args = [
    ContractParam.hash160(from),
    ContractParam.hash160(to),
    ContractParam.integer(150_000_000),
    ContractParam.any(),
  ];
  const theirs = sc.createScript({ scriptHash: GAS.slice(2), operation: 'transfer', args });
  expect(bytesToHex(callScript(transfer))).toBe(theirs);
  expect(bytesToHex(callScript([transfer, { ...transfer, failsIfFalse: 'refused' }]))).toBe(`${theirs}${theirs}39`);
});

test('opcodes have the numbers that neon-core gives them', () => {
  const shared = Object.keys(Opcode).filter((name) => name in sc.OpCode);
  expect(shared.length).toBeGreaterThan(185);
  for (const name of shared) expect([name, Opcode[name]]).toEqual([name, sc.OpCode[name]]);
});

test('disassembles each kind of operand', () => {
  const listing = disassemble(
    hexToBytes('0d0200abcd' + '3c0100000002000000' + '570102' + '2405' + '68' + '6f07' + '40'),
  );
  expect(listing.map(({ offset, opcode, operand }) => `${offset} ${opcode} ${bytesToHex(operand)}`.trim())).toEqual([
    '0 PUSHDATA2 abcd',
    '5 TRY_L 0100000002000000',
    '14 INITSLOT 0102',
    '17 JMPIF 05',
    '19 LDLOC0',
    '20 LDLOC 07',
    '22 RET',
  ]);
  expect(() => disassemble(hexToBytes('1106'))).toThrow('at byte 1: 0x6 is not an opcode');
  expect(() => disassemble(hexToBytes('0effffffff00'))).toThrow(/truncated/);
});

test('standard scripts are recognised, and no others', () => {
  const keys = Array.from({ length: 18 }, (_, index) => key(index + 1).publicKey);
  expect(parseStandardScript(signatureScript(keys[0]))).toEqual({ kind: 'signature', m: 1, publicKeys: [keys[0]] });
  const parsed = parseStandardScript(multisigScript(17, keys));
  expect(parsed).toMatchObject({ kind: 'multisig', m: 17 });
  expect(parsed.publicKeys.map(bytesToHex).sort()).toEqual(keys.map(bytesToHex).sort());
  for (const script of [callScript(transfer), new Uint8Array(0), Uint8Array.of(0x11, ...signatureScript(keys[0]))]) {
    expect(parseStandardScript(script)).toBeUndefined();
  }
});

test.each([
  [0, 'None'],
  [15, 'All'],
  [7, 'ReadOnly, WriteStates'],
  [11, 'States, AllowNotify'],
])('call flags %i are spelled as neo-go spells them', (flags, text) => {
  expect(callFlagsJson.write(flags)).toBe(text);
  expect(callFlagsJson.read(text)).toBe(flags);
});

const samples = [callScript(transfer), multisigScript(2, [key(1).publicKey, key(2).publicKey])];
fuzz('scripts', samples, (script) => [parseStandardScript(script), disassemble(script)]);
