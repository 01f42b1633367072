import { layoutOf } from '../core/script/disassemble.js';
import { Opcode } from '../core/script/opcodes.js';
import { MAX_ITEM_BYTES } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';

/** The size of each instruction, or 0 where it depends on the data or the byte is no opcode. */
const FIXED_SIZES = Uint8Array.from({ length: 256 }, (_, opcode) => {
  const layout = layoutOf(opcode);
  return layout === undefined || layout.lengthSize > 0 ? 0 : 1 + layout.operandSize;
});

const cutShort = (): VmFault => new VmFault('failed to read instruction parameter');

export function opcodeName(opcode: number): string {
  return layoutOf(opcode)?.name ?? `Opcode(${opcode})`;
}

export function int8At(code: Uint8Array, at: number): number {
  return (code[at]! << 24) >> 24;
}

export function uint16At(code: Uint8Array, at: number): number {
  return code[at]! | (code[at + 1]! << 8);
}

export function int32At(code: Uint8Array, at: number): number {
  return uint16At(code, at) | (uint16At(code, at + 2) << 16);
}

function sizeWithData(code: Uint8Array, offset: number): number {
  const opcode = code[offset]!;
  if (opcode < Opcode.PUSHDATA1 || opcode > Opcode.PUSHDATA4) {
    throw new VmFault(`incorrect opcode ${opcodeName(opcode)}`);
  }
  const lengthSize = 1 << (opcode - Opcode.PUSHDATA1);
  if (offset + lengthSize >= code.length) throw cutShort();
  let length = 0;
  for (let index = lengthSize; index > 0; index--) length = length * 256 + code[offset + index]!;
  if (length > MAX_ITEM_BYTES) throw new VmFault('parameter is too big');
  return 1 + lengthSize + length;
}

/** Where the instruction at `offset` ends. */
export function instructionEnd(code: Uint8Array, offset: number): number {
  const end = offset + (FIXED_SIZES[code[offset]!]! || sizeWithData(code, offset));
  if (end > code.length) throw cutShort();
  return end;
}

/** The offset that an operand of 1 or 4 bytes points to. `skip` passes over an earlier operand. */
export function targetOf(code: Uint8Array, offset: number, width: number, skip = 0): number {
  const at = offset + 1 + skip;
  const target = offset + (width === 1 ? int8At(code, at) : int32At(code, at));
  if (target < 0 || target > code.length) throw new VmFault(`invalid offset ${target} ip at ${offset}`);
  return target;
}
