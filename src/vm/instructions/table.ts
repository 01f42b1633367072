import { Opcode, type OpcodeName } from '../../core/script/opcodes.js';
import { arithmetic } from './arithmetic.js';
import { collections } from './collections.js';
import { constants } from './constants.js';
import { flow } from './flow.js';
import type { Instruction } from './instruction.js';
import { logic } from './logic.js';
import { packing } from './packing.js';
import { shuffling } from './shuffling.js';
import { slots } from './slots.js';
import { splicing } from './splicing.js';

/** The instruction for each opcode. */
export const INSTRUCTIONS = new Array<Instruction | undefined>(256).fill(undefined);

for (const group of [constants, flow, shuffling, slots, splicing, arithmetic, logic, packing, collections]) {
  for (const [name, instruction] of Object.entries(group)) INSTRUCTIONS[Opcode[name as OpcodeName]] = instruction;
}
