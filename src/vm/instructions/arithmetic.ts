import { VmFault } from '../fault.js';
import { type VmInteger, integerItem } from '../items.js';
import type { EvaluationStack } from '../stack.js';
import type { Instruction, Instructions } from './instruction.js';

const MAX_SHIFT = 256;

const popBig = (stack: EvaluationStack): bigint => BigInt(stack.popInteger());
const isInt32 = (value: VmInteger): value is number => typeof value === 'number' && (value | 0) === value;

// Each operation tries doubles first. A result that is a safe integer is exact; `+ 0` turns -0 into 0.

function add(left: VmInteger, right: VmInteger): VmInteger {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left + right)) return left + right;
  return integerItem(BigInt(left) + BigInt(right));
}

function subtract(left: VmInteger, right: VmInteger): VmInteger {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left - right)) return left - right;
  return integerItem(BigInt(left) - BigInt(right));
}

function multiply(left: VmInteger, right: VmInteger): VmInteger {
  if (typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(left * right)) {
    return left * right + 0;
  }
  return integerItem(BigInt(left) * BigInt(right));
}

function divide(left: VmInteger, right: VmInteger): VmInteger {
  if (!right) throw new VmFault('division by zero');
  if (typeof left === 'number' && typeof right === 'number') return (left - (left % right)) / right + 0;
  return integerItem(BigInt(left) / BigInt(right));
}

function remainder(left: VmInteger, right: VmInteger): VmInteger {
  if (!right) throw new VmFault('division by zero');
  if (typeof left === 'number' && typeof right === 'number') return (left % right) + 0;
  return integerItem(BigInt(left) % BigInt(right));
}

function squareRoot(value: bigint): bigint {
  if (value < 0n) throw new VmFault('negative value');
  if (value === 0n) return 0n;
  // Newton's method falls to the root from any start above it.
  let root = BigInt(Math.ceil(Math.sqrt(Number(value)) * 1.001));
  for (;;) {
    const better = (root + value / root) >> 1n;
    if (better >= root) return root;
    root = better;
  }
}

function modularInverse(value: bigint, modulus: bigint): bigint {
  if (value <= 0n) throw new VmFault('invalid base');
  if (modulus < 2n) throw new VmFault('invalid modulus');
  let [divisor, rest, factor, nextFactor] = [modulus, value % modulus, 0n, 1n];
  while (rest !== 0n) {
    [divisor, rest, factor, nextFactor] = [rest, divisor % rest, nextFactor, factor - (divisor / rest) * nextFactor];
  }
  if (divisor !== 1n) throw new VmFault('base and modulus are not relatively prime');
  return (factor + modulus) % modulus;
}

/** The result takes the sign of the power, as `MOD` would give it. */
function modularPower(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (exponent < -1n) throw new VmFault('exponent should be >= -1');
  if (exponent === -1n) return modularInverse(base, modulus);
  if (modulus === 0n) throw new VmFault('zero modulus');
  let result = 1n % modulus;
  let square = base;
  for (let bits = exponent; bits > 0n; bits >>= 1n) {
    if (bits & 1n) result = (result * square) % modulus;
    square = (square * square) % modulus;
  }
  return result;
}

function popShift(stack: EvaluationStack): number {
  const shift = stack.popInt32();
  if (shift < 0 || shift > MAX_SHIFT) throw new VmFault(`operand must be between 0 and ${MAX_SHIFT}`);
  return shift;
}

function binary(operation: (left: VmInteger, right: VmInteger) => VmInteger): Instruction {
  return (stack) => {
    const right = stack.popInteger();
    stack.push(operation(stack.popInteger(), right));
  };
}

export const arithmetic: Instructions = {
  INVERT: (stack) => stack.push(subtract(-1, stack.popInteger())),
  AND: binary((a, b) => (isInt32(a) && isInt32(b) ? a & b : integerItem(BigInt(a) & BigInt(b)))),
  OR: binary((a, b) => (isInt32(a) && isInt32(b) ? a | b : integerItem(BigInt(a) | BigInt(b)))),
  XOR: binary((a, b) => (isInt32(a) && isInt32(b) ? a ^ b : integerItem(BigInt(a) ^ BigInt(b)))),
  SIGN: (stack) => stack.push(Math.sign(Number(stack.popInteger()))),
  ABS(stack) {
    const value = stack.popInteger();
    stack.push(value < 0 ? subtract(0, value) : value);
  },
  NEGATE: (stack) => stack.push(subtract(0, stack.popInteger())),
  INC: (stack) => stack.push(add(stack.popInteger(), 1)),
  DEC: (stack) => stack.push(subtract(stack.popInteger(), 1)),
  ADD: binary(add),
  SUB: binary(subtract),
  MUL: binary(multiply),
  DIV: binary(divide),
  MOD: binary(remainder),
  MIN: binary((left, right) => (left > right ? right : left)),
  MAX: binary((left, right) => (left < right ? right : left)),
  POW: binary((base, exponent) => {
    if (exponent < 0 || exponent > MAX_SHIFT) throw new VmFault('invalid exponent');
    return integerItem(BigInt(base) ** BigInt(exponent));
  }),
  SQRT: (stack) => stack.push(integerItem(squareRoot(popBig(stack)))),
  MODMUL(stack) {
    const modulus = popBig(stack);
    if (modulus === 0n) throw new VmFault('zero modulus');
    stack.push(integerItem((popBig(stack) * popBig(stack)) % modulus));
  },
  MODPOW(stack) {
    const modulus = popBig(stack);
    const exponent = popBig(stack);
    stack.push(integerItem(modularPower(popBig(stack), exponent, modulus)));
  },
  SHL(stack) {
    const shift = popShift(stack);
    const value = stack.popInteger();
    stack.push(shift < 31 ? multiply(value, 1 << shift) : integerItem(BigInt(value) << BigInt(shift)));
  },
  SHR(stack) {
    const shift = popShift(stack);
    const value = stack.popInteger();
    stack.push(isInt32(value) && shift < 32 ? value >> shift : integerItem(BigInt(value) >> BigInt(shift)));
  },
};
