import type { OpcodeName } from '../../core/script/opcodes.js';
import type { Frame } from '../context.js';
import type { Machine } from '../machine.js';
import type { EvaluationStack } from '../stack.js';

/** Runs with `frame.offset` at its opcode and `frame.next` just past its operand. */
export type Instruction = (stack: EvaluationStack, frame: Frame, machine: Machine) => void;

export type Instructions = Partial<Record<OpcodeName, Instruction>>;
