import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { utf8ToBytes } from '../../../src/core/bytes.js';
import { bytesToInteger, integerToBytes } from '../../../src/core/integer.js';
import { Opcode } from '../../../src/core/script/opcodes.js';
import { runScript } from '../../../src/testing/run-script.js';
import { checkScript } from '../../../src/vm/check-script.js';
import { readInteger, toBytes } from '../../../src/vm/conversions.js';
import { VmFault } from '../../../src/vm/fault.js';
import { GasMeter } from '../../../src/vm/gas-meter.js';
import { INSTRUCTIONS } from '../../../src/vm/instructions/table.js';
import { integerItem } from '../../../src/vm/items.js';
import { quoteBytes } from '../../../src/vm/quoting.js';
import { Vm } from '../../../src/vm/vm.js';
import { fuzz } from '../../support/fuzz.js';
import { assemble } from './assembly.js';

const run = (...parts) => runScript(assemble(...parts));

// Doubles stop being exact at 2^53, and bitwise operators at 2^31.
const integer = fc.oneof(
  fc.bigInt(-300n, 300n),
  fc.bigInt(-(2n ** 60n), 2n ** 60n),
  fc.bigInt(-(2n ** 255n), 2n ** 255n - 1n),
  fc
    .tuple(
      fc.constantFrom(7n, 26n, 31n, 32n, 47n, 48n, 52n, 53n, 63n, 254n),
      fc.bigInt(-2n, 2n),
      fc.constantFrom(1n, -1n),
    )
    .map(([bits, step, sign]) => sign * 2n ** bits + step),
);

describe('integers', () => {
  const operations = {
    ADD: (a, b) => a + b,
    SUB: (a, b) => a - b,
    MUL: (a, b) => a * b,
    DIV: (a, b) => (b === 0n ? undefined : a / b),
    MOD: (a, b) => (b === 0n ? undefined : a % b),
    AND: (a, b) => a & b,
    OR: (a, b) => a | b,
    XOR: (a, b) => a ^ b,
    SHL: (a, b) => (b < 0n || b > 256n ? undefined : a << b),
    SHR: (a, b) => (b < 0n || b > 256n ? undefined : a >> b),
    'DROP INVERT': (a) => ~a,
    'DROP NEGATE': (a) => -a,
  };

  test.each(Object.entries(operations))('%s agrees with BigInt, and faults past 256 bits', (name, operation) => {
    const check = (left: bigint, right: bigint) => {
      const value = operation(left, right);
      const fits = value !== undefined && BigInt.asIntN(256, value) === value;
      expect(run(left, right, name)).toMatchObject(fits ? { state: 'HALT', stack: [{ value }] } : { state: 'FAULT' });
    };
    fc.assert(fc.property(integer, integer, check), { numRuns: 300 });
  });

  test('the square root is the largest whose square fits', () => {
    const check = (value: bigint) => {
      const root = run(value, 'SQRT').stack[0].value;
      expect([root * root <= value, (root + 1n) ** 2n > value]).toEqual([true, true]);
    };
    fc.assert(
      fc.property(
        integer.filter((value) => value >= 0n),
        check,
      ),
    );
  });

  test('a double has the bytes of the same bigint', () => {
    const check = (value: bigint, padding: number) => {
      const bytes = integerToBytes(value);
      expect(toBytes(integerItem(value))).toEqual(bytes);
      const padded = Uint8Array.of(...bytes, ...new Array(padding).fill(value < 0n ? 0xff : 0)).subarray(0, 32);
      expect(readInteger(padded)).toBe(integerItem(bytesToInteger(padded)));
    };
    fc.assert(fc.property(integer, fc.nat(8), check), { numRuns: 500 });
  });

  test("a host's bigint is the same Integer and the same key as the script's", () => {
    const vm = new Vm({ onSyscall: () => vm.stack.push(5n) });
    const five = ['SYSCALL', 0, 0, 0, 0];
    vm.load(assemble(...five, 5n, 'EQUAL NEWMAP DUP', 5n, 1n, 'SETITEM', ...five, 'HASKEY'), { data: undefined });
    expect([vm.run(), vm.stack.items]).toEqual(['HALT', [true, true]]);
  });
});

describe('limits end in FAULT', () => {
  test.each([
    ['an endless loop', ['JMP', 0], 'GAS limit exceeded'],
    ['endless recursion', ['CALL', 0], 'invocation stack is too big: 1024'],
    ['a growing stack', ['PUSH1 JMP', -1], 'stack is too big: 2049 vs 2048'],
    ['a doubling string', [utf8ToBytes('a'), 'DUP CAT JMP', -2], 'too big item: 131072'],
    ['a growing integer', ['PUSH2 DUP MUL JMP', -2], 'too big: integer'],
    ['ever deeper arrays', ['PUSH0 PUSH1 PACK JMP', -2], 'stack is too big'],
    ['cycles that nothing reaches', ['NEWARRAY0 DUP DUP APPEND DROP JMP', -5], 'stack is too big'],
    ['a doubling struct', ['NEWSTRUCT0 DUP DUP APPEND JMP', -3], 'stack is too big'],
    ['nested TRY blocks', ['TRY', 3, 0, 'JMP', -3], 'maximum TRY depth exceeded'],
    ['a huge buffer', [131_071n, 'NEWBUFFER'], 'invalid size'],
    ['a data length past the script', ['PUSHDATA4', 255, 255, 255, 255], 'parameter is too big'],
  ])('%s', (_name, parts, reason) => {
    const { state, exception } = runScript(assemble(...parts), {
      gasLimit: reason.startsWith('GAS') ? 10n ** 6n : undefined,
    });
    expect([state, exception]).toEqual(['FAULT', expect.stringContaining(reason)]);
  });

  test('a result that holds itself, or stands for a huge tree, has no stack', () => {
    expect(run('NEWARRAY0 DUP DUP APPEND')).toEqual({ state: 'HALT', gasConsumed: expect.any(BigInt) });
    expect(run('PUSH1', ...new Array(200).fill('DUP PUSH2 PACK'))).not.toHaveProperty('stack');
  });

  test('the deepest array that fits is a result like any other', () => {
    expect(run('NEWARRAY0', ...new Array(2046).fill('PUSH1 PACK')).stack).toHaveLength(1);
  });
});

describe('gas', () => {
  test('is exact past 2^53 picoGAS, and rounds up to a datoshi', () => {
    const meter = new GasMeter(10n ** 15n);
    meter.chargeLarge(10n ** 19n - 10_001n);
    meter.charge(1);
    expect([meter.consumedPico, meter.consumed, meter.left]).toEqual([10n ** 19n - 10_000n, 10n ** 15n - 1n, 1n]);
    meter.charge(10_000);
    expect(() => meter.charge(1)).toThrow('GAS limit exceeded');
    expect([meter.consumed, meter.left]).toEqual([10n ** 15n + 1n, 0n]);
  });

  test('a script may spend its whole limit, and no more', () => {
    const script = assemble('PUSH1 PUSH2 ADD');
    expect(runScript(script, { gasLimit: 300n })).toMatchObject({ state: 'HALT', gasConsumed: 300n });
    expect(runScript(script, { gasLimit: 299n }).exception).toBe('at instruction 2 (ADD): GAS limit exceeded');
  });
});

describe('a host', () => {
  function callingInto(callee: Uint8Array, caller: Uint8Array) {
    const seen = [];
    const onUnload = (_context, completed) => void seen.push(completed);
    const vm = new Vm({
      onSyscall() {
        vm.runNested(() => vm.load(callee, { data: 'callee', returnCount: 1, onUnload }));
        seen.push('resumed');
      },
    });
    vm.load(caller, { data: 'caller' });
    return { state: vm.run(), vm, seen };
  }
  const guardedCall = assemble('TRY', 9, 0, 'SYSCALL', 0, 0, 0, 0, 'RET PUSH7');

  test("gets a nested script's result", () => {
    const { vm, seen } = callingInto(assemble('PUSH3'), guardedCall);
    expect([vm.stack.items, seen]).toEqual([[3], [true, 'resumed']]);
  });

  test('is left by an exception that its caller catches', () => {
    const { vm, seen } = callingInto(assemble('PUSH3 THROW'), guardedCall);
    expect([vm.state, vm.stack.items, seen]).toEqual(['HALT', [3, 7], [false]]);
  });

  test("sees a fault at the nested script's instruction", () => {
    const { vm } = callingInto(assemble('NOP ABORT'), guardedCall);
    expect(vm.fault.message).toBe('at instruction 1 (ABORT): ABORT');
    expect(vm.fault.trace.map(({ context, offset }) => [context.data, offset])).toEqual([
      ['callee', 1],
      ['caller', 3],
    ]);
  });

  test('supplies syscalls by name, and sees each step', () => {
    const steps = [];
    const script = Uint8Array.of(Opcode.PUSH1, Opcode.SYSCALL, 0xcf, 0xe7, 0x47, 0x96);
    const syscalls = { 'System.Runtime.Log': (stack) => stack.push({ type: 'Array', value: [stack.pop()] }) };
    const { stack } = runScript(script, { syscalls, onStep: (...step) => steps.push(step.join(' ')) });
    expect(stack).toEqual([{ type: 'Array', value: [{ type: 'Integer', value: 1n }] }]);
    expect(steps).toEqual(['0 PUSH1', '1 SYSCALL', '6 RET']);
    expect(runScript(script).exception).toContain('syscall not found');
  });
});

test('every opcode has an instruction', () => {
  expect(Object.keys(Opcode).filter((name) => INSTRUCTIONS[Opcode[name]] === undefined)).toEqual([]);
});

test("what a script threw is quoted as Go's %q does it", () => {
  const bytes = Uint8Array.of(...utf8ToBytes('a"\\\n\x7f é☃\u00a0😀'), 0xff, 0xe2, 0x98);
  expect(quoteBytes(bytes)).toBe(String.raw`"a\"\\\n\x7f é☃\u00a0😀\xff\xe2\x98"`);
});

const samples = [
  assemble('INITSLOT', 2, 0, 'NEWMAP STLOC0 LDLOC0 PUSH1 NEWSTRUCT0 SETITEM LDLOC0 VALUES UNPACK PACKSTRUCT DUP EQUAL'),
  assemble('TRY', 6, 9, 'PUSH1 THROW NOP ENDTRY', 4, 'NOP ENDFINALLY', 2n ** 200n, 'PUSH3 PUSH5 MODPOW CONVERT', 0x30),
  assemble(utf8ToBytes('text'), 'DUP CAT DUP PUSH0 PUSH1 SETITEM PUSH2 LEFT PUSHA', 7, 0, 0, 0, 'CALLA RET SIZE'),
];

fuzz('scripts that run', samples, (script) => {
  const vm = new Vm({ gasLimit: 10n ** 7n, feeFactor: 300_000 });
  vm.load(script, { data: undefined });
  // The VM turns any error into a FAULT, so one that is not its own would otherwise go unseen.
  if (vm.run() === 'FAULT') expect(vm.fault.cause).toBeInstanceOf(VmFault);
});

fuzz('scripts that are checked', samples, checkScript);
