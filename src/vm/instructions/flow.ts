import type { Frame, TryBlock } from '../context.js';
import { describeItem, toText } from '../conversions.js';
import { int32At, targetOf, uint16At } from '../decoding.js';
import { VmFault } from '../fault.js';
import { type VmInteger, VmPointer } from '../items.js';
import type { Instruction, Instructions } from './instruction.js';

const MAX_TRY_DEPTH = 16;

// The short and the long form of an instruction differ only in the width of the operand.
const target = ({ code, offset, next }: Frame): number => targetOf(code, offset, next - offset - 1);

function jumpWhen(wanted: boolean): Instruction {
  return (stack, frame) => {
    const destination = target(frame);
    if (stack.popBoolean() === wanted) frame.jump(destination);
  };
}

/** 0 when the left side is less, 1 when it is equal and 2 when it is greater. */
function order(left: VmInteger, right: VmInteger): number {
  if (left < right) return 0;
  return left > right ? 2 : 1;
}

/** Takes whether to jump when the left side is less, equal and greater. */
function jumpOnOrder(...taken: [boolean, boolean, boolean]): Instruction {
  return (stack, frame) => {
    const destination = target(frame);
    const right = stack.popInteger();
    if (taken[order(stack.popInteger(), right)]) frame.jump(destination);
  };
}

function innermostBlock(frame: Frame): TryBlock {
  const block = frame.tryBlocks?.at(-1);
  if (block === undefined) throw new VmFault('there is no TRY block to end');
  return block;
}

const enterTry: Instruction = (_stack, frame) => {
  const { code, offset, next } = frame;
  frame.tryBlocks ??= [];
  const blocks = frame.tryBlocks;
  if (blocks.length >= MAX_TRY_DEPTH) throw new VmFault('maximum TRY depth exceeded');
  const width = (next - offset - 1) / 2;
  const [catchOffset, finallyOffset] = [0, width]
    .map((skip) => targetOf(code, offset, width, skip))
    .map((destination) => (destination === offset ? undefined : destination));
  if (catchOffset === undefined && finallyOffset === undefined) throw new VmFault('invalid offset for TRY*');
  blocks.push({ catchOffset, finallyOffset, endOffset: -1, phase: 'try' });
};

const endTry: Instruction = (_stack, frame) => {
  const block = innermostBlock(frame);
  if (block.phase === 'finally') throw new VmFault('invalid exception handling state during ENDTRY*');
  block.endOffset = target(frame);
  block.phase = 'finally';
  if (block.finallyOffset === undefined) frame.tryBlocks!.pop();
  frame.jump(block.finallyOffset ?? block.endOffset);
};

const withLongForm = {
  JMP: (_stack, frame) => frame.jump(target(frame)),
  JMPIF: jumpWhen(true),
  JMPIFNOT: jumpWhen(false),
  JMPEQ: jumpOnOrder(false, true, false),
  JMPNE: jumpOnOrder(true, false, true),
  JMPGT: jumpOnOrder(false, false, true),
  JMPGE: jumpOnOrder(false, true, true),
  JMPLT: jumpOnOrder(true, false, false),
  JMPLE: jumpOnOrder(true, true, false),
  CALL: (_stack, frame, machine) => machine.call(target(frame)),
  TRY: enterTry,
  ENDTRY: endTry,
} satisfies Instructions;

export const flow: Instructions = {
  ...withLongForm,
  ...Object.fromEntries(Object.entries(withLongForm).map(([name, instruction]) => [`${name}_L`, instruction])),
  NOP() {},
  CALLA(stack, frame, machine) {
    const pointer = stack.pop();
    if (!(pointer instanceof VmPointer)) throw new VmFault(`${describeItem(pointer)} is not a Pointer`);
    if (pointer.scriptHash !== frame.context.hash) throw new VmFault('invalid script in pointer');
    machine.call(pointer.offset);
  },
  CALLT: (_stack, { code, offset }, machine) => machine.callToken(uint16At(code, offset + 1)),
  SYSCALL: (_stack, { code, offset }, machine) => machine.syscall(int32At(code, offset + 1) >>> 0),
  RET: (_stack, _frame, machine) => machine.leave(),
  THROW: (stack, _frame, machine) => machine.raise(stack.pop()),
  ENDFINALLY(_stack, frame, machine) {
    if (machine.exception !== undefined) {
      machine.propagate(machine.exception);
      return;
    }
    const { endOffset } = innermostBlock(frame);
    frame.tryBlocks!.pop();
    frame.jump(endOffset);
  },
  ABORT() {
    throw new VmFault('ABORT');
  },
  ABORTMSG(stack) {
    throw new VmFault(`ABORTMSG is executed. Reason: ${toText(stack.pop())}`);
  },
  ASSERT(stack) {
    if (!stack.popBoolean()) throw new VmFault('ASSERT failed');
  },
  ASSERTMSG(stack) {
    const reason = toText(stack.pop());
    if (!stack.popBoolean()) throw new VmFault(`ASSERTMSG is executed with false result. Reason: ${reason}`);
  },
};
