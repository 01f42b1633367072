import { Opcode, type OpcodeName } from '../../core/script/opcodes.js';
import { readInteger } from '../conversions.js';
import { int8At, int32At, targetOf, uint16At } from '../decoding.js';
import { VmPointer } from '../items.js';
import type { Instruction, Instructions } from './instruction.js';

const pushWideInteger: Instruction = (stack, { code, offset, next }) => stack.push(readInteger(code, offset + 1, next));
const pushSmallInteger: Instruction = (stack, { code, offset }) => stack.push(code[offset]! - Opcode.PUSH0);

export const constants: Instructions = {
  PUSHINT8: (stack, { code, offset }) => stack.push(int8At(code, offset + 1)),
  PUSHINT16: (stack, { code, offset }) => stack.push((uint16At(code, offset + 1) << 16) >> 16),
  PUSHINT32: (stack, { code, offset }) => stack.push(int32At(code, offset + 1)),
  PUSHINT64: pushWideInteger,
  PUSHINT128: pushWideInteger,
  PUSHINT256: pushWideInteger,
  PUSHT: (stack) => stack.push(true),
  PUSHF: (stack) => stack.push(false),
  PUSHNULL: (stack) => stack.push(null),
  PUSHA: (stack, { code, offset, context }) => stack.push(new VmPointer(context.hash, targetOf(code, offset, 4))),
  PUSHDATA1: (stack, { code, offset, next }) => stack.push(code.slice(offset + 2, next)),
  PUSHDATA2: (stack, { code, offset, next }) => stack.push(code.subarray(offset + 3, next)),
  PUSHDATA4: (stack, { code, offset, next }) => stack.push(code.subarray(offset + 5, next)),
  PUSHM1: pushSmallInteger,
};

for (let value = 0; value <= 16; value++) constants[`PUSH${value}` as OpcodeName] = pushSmallInteger;
