import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes } from '../../../src/core/bytes.js';
import { parseJson } from '../../../src/core/json/text.js';
import { Opcode } from '../../../src/core/script/opcodes.js';
import { toBytes } from '../../../src/vm/conversions.js';
import { opcodeName } from '../../../src/vm/decoding.js';
import { VmFault } from '../../../src/vm/fault.js';
import { VmInterop, typeOf } from '../../../src/vm/items.js';
import { Vm } from '../../../src/vm/vm.js';

const folder = fileURLToPath(new URL('../../../../shared/vectors/neo-vm', import.meta.url));
const files = readdirSync(folder, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.json'))
  .sort()
  .map((file) => ({ file, tests: Object(parseJson(readFileSync(join(folder, file)), file)).tests }));

/** A script is a list of opcode names and hex. */
const assemble = (parts: string[]) =>
  concatBytes(parts.map((part) => (part in Opcode ? Uint8Array.of(Opcode[part]) : hexToBytes(part))));

/** The vectors assume two syscalls: one pushes a host object and one throws. */
function start(script: Uint8Array) {
  const vm = new Vm({
    onSyscall(id) {
      if (id === 0x77777777) vm.stack.push(new VmInterop({}));
      else if (id === 0xaddeadde) vm.raise(utf8ToBytes('error'));
      else throw new VmFault('syscall not found');
    },
  });
  vm.load(script, { data: undefined });
  return vm;
}

function stepWhileDeeperThan(vm: Vm, depth: number) {
  do vm.step();
  while (vm.state === 'BREAK' && vm.frames.length > depth);
}

const actions = {
  execute: (vm: Vm) => vm.run(),
  stepinto: (vm: Vm) => vm.step(),
  stepover: (vm: Vm) => stepWhileDeeperThan(vm, vm.frames.length),
  stepout: (vm: Vm) => stepWhileDeeperThan(vm, vm.frames.length - 1),
};

function expected({ type, value }) {
  const name = type.toLowerCase();
  if (name === 'null') return ['any'];
  if (name === 'interop') return ['interopinterface'];
  if (name === 'integer') return [name, BigInt(value)];
  if (name === 'bytestring' || name === 'buffer') return [name, bytesToHex(hexToBytes(value))];
  if (name === 'array' || name === 'struct') return [name, value.map(expected)];
  if (name !== 'map') return [name, value];
  return [name, Object.entries(value).map(([key, item]) => [bytesToHex(hexToBytes(key)), expected(Object(item))])];
}

function actual(item) {
  const name = typeOf(item).toLowerCase();
  if (name === 'any' || name === 'interopinterface') return [name];
  if (name === 'integer') return [name, BigInt(item)];
  if (name === 'bytestring' || name === 'buffer') return [name, bytesToHex(toBytes(item))];
  if (name === 'array' || name === 'struct') return [name, item.items.map(actual)];
  if (name !== 'map') return [name, name === 'pointer' ? item.offset : item];
  return [name, [...item.entries()].map(({ key, value }) => [bytesToHex(toBytes(key)), actual(value)])];
}

const expectItems = (items = [], wanted = []) => expect(items.map(actual)).toEqual(wanted.map(expected));

function expectFrame(frame, wanted, countsOnly: boolean) {
  expect(frame.next).toBe(wanted.instructionPointer ?? 0);
  expect(opcodeName(frame.code[frame.next] ?? Opcode.RET)).toBe(wanted.nextInstruction ?? 'RET');
  if (countsOnly && wanted.evaluationStack === undefined) return;
  expectItems(frame.context.stack.items.toReversed(), wanted.evaluationStack);
  expectItems(frame.context.statics, wanted.staticFields);
  expectItems(frame.arguments, wanted.arguments);
  expectItems(frame.locals, wanted.localVariables);
}

/** A list that a step leaves out is empty, except in the cases that count references, where it may be a cycle. */
function expectResult(vm: Vm, result, countsOnly: boolean) {
  expect(vm.state, vm.fault?.message).toBe(result.state);
  if (result.state === 'FAULT') {
    expect(vm.fault.cause).toBeInstanceOf(VmFault);
    if (result.exceptionMessage) expect(vm.fault.cause).toHaveProperty('message', result.exceptionMessage);
    return;
  }
  if (result.refs !== undefined) expect(vm.references.count).toBe(result.refs);
  if (result.state === 'HALT') {
    const results = result.resultStack;
    if (!countsOnly || results !== undefined) expectItems(vm.stack.items.toReversed(), results);
    return;
  }
  expect(vm.frames).toHaveLength(result.invocationStack.length);
  vm.frames.toReversed().forEach((frame, index) => expectFrame(frame, result.invocationStack[index], countsOnly));
}

test('every case is here', () => {
  expect(files.flatMap(({ tests }) => tests)).toHaveLength(782);
});

describe.each(files)('$file', ({ file, tests }) => {
  test.each(tests)('$name', ({ script, steps }) => {
    const vm = start(assemble(script));
    for (const step of steps) {
      for (const action of step.actions ?? []) actions[action.toLowerCase()](vm);
      expectResult(vm, step.result, file.endsWith('ReferenceCounter.json'));
    }
  });
});
