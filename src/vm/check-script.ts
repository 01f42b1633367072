import { Opcode } from '../core/script/opcodes.js';
import { typeWithCode } from './conversions.js';
import { instructionEnd, targetOf } from './decoding.js';
import { VmFault } from './fault.js';

function targetsOf(script: Uint8Array, offset: number, operandSize: number): number[] {
  const opcode = script[offset]!;
  if (opcode === Opcode.TRY || opcode === Opcode.TRY_L) {
    const width = operandSize / 2;
    return [targetOf(script, offset, width), targetOf(script, offset, width, width)];
  }
  const jumps = opcode >= Opcode.JMP && opcode <= Opcode.CALL_L;
  const points = opcode === Opcode.PUSHA || opcode === Opcode.ENDTRY || opcode === Opcode.ENDTRY_L;
  return jumps || points ? [targetOf(script, offset, operandSize)] : [];
}

function checkTypeOperand(script: Uint8Array, offset: number): void {
  const opcode = script[offset];
  if (opcode !== Opcode.NEWARRAY_T && opcode !== Opcode.ISTYPE && opcode !== Opcode.CONVERT) return;
  const type = typeWithCode(script[offset + 1]!);
  if (type === undefined) throw new VmFault(`invalid type specification at offset ${offset}`);
  if (type === 'Any' && opcode !== Opcode.NEWARRAY_T) {
    throw new VmFault(`using type ANY is incorrect at offset ${offset}`);
  }
}

/** The check that a node makes before it takes a script: whole instructions, and jumps and methods that start at one. */
export function checkScript(script: Uint8Array, methodOffsets: readonly number[] = []): void {
  const starts = new Set<number>();
  const targets: number[] = [];
  for (let offset = 0, end; offset < script.length; offset = end) {
    end = instructionEnd(script, offset);
    starts.add(offset);
    targets.push(...targetsOf(script, offset, end - offset - 1));
    checkTypeOperand(script, offset);
  }
  if (!targets.every((target) => target === script.length || starts.has(target))) {
    throw new VmFault('some jumps are done to wrong offsets (not to instruction boundary)');
  }
  if (!methodOffsets.every((offset) => starts.has(offset))) {
    throw new VmFault('some methods point to wrong offsets (not to instruction boundary)');
  }
}
