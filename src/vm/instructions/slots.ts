import type { OpcodeName } from '../../core/script/opcodes.js';
import { VmFault } from '../fault.js';
import type { VmItem } from '../items.js';
import type { EvaluationStack } from '../stack.js';
import type { Instructions } from './instruction.js';

const NUMBERED_FORMS = 7;

function emptySlot(stack: EvaluationStack, size: number): VmItem[] {
  stack.references.count += size;
  return new Array<VmItem>(size).fill(null);
}

function itemAt(slot: VmItem[] | undefined, index: number): VmItem {
  if (slot === undefined) throw new VmFault('slot is not initialized');
  if (index >= slot.length) throw new VmFault(`slot index is out of range: ${index} with length ${slot.length}`);
  return slot[index] as VmItem;
}

function store(stack: EvaluationStack, slot: VmItem[] | undefined, index: number): void {
  const replaced = itemAt(slot, index);
  slot![index] = stack.take();
  stack.references.remove(replaced);
}

export const slots: Instructions = {
  INITSSLOT(stack, { operand: size, context }) {
    if (size === 0) throw new VmFault('zero argument');
    if (context.statics !== undefined) throw new VmFault('already initialized');
    context.statics = emptySlot(stack, size);
  },
  INITSLOT(stack, frame) {
    if (frame.locals !== undefined || frame.arguments !== undefined) throw new VmFault('already initialized');
    const localCount = frame.operand;
    const argumentCount = frame.code[frame.offset + 2]!;
    if (localCount + argumentCount === 0) throw new VmFault('zero argument');
    if (localCount > 0) frame.locals = emptySlot(stack, localCount);
    if (argumentCount === 0) return;
    frame.arguments = [];
    while (frame.arguments.length < argumentCount) frame.arguments.push(stack.take());
  },
  LDSFLD: (stack, frame) => stack.push(itemAt(frame.context.statics, frame.operand)),
  LDLOC: (stack, frame) => stack.push(itemAt(frame.locals, frame.operand)),
  LDARG: (stack, frame) => stack.push(itemAt(frame.arguments, frame.operand)),
  STSFLD: (stack, frame) => store(stack, frame.context.statics, frame.operand),
  STLOC: (stack, frame) => store(stack, frame.locals, frame.operand),
  STARG: (stack, frame) => store(stack, frame.arguments, frame.operand),
};

for (let index = 0; index < NUMBERED_FORMS; index++) {
  const numbered = (name: string): OpcodeName => `${name}${index}` as OpcodeName;
  slots[numbered('LDSFLD')] = (stack, frame) => stack.push(itemAt(frame.context.statics, index));
  slots[numbered('LDLOC')] = (stack, frame) => stack.push(itemAt(frame.locals, index));
  slots[numbered('LDARG')] = (stack, frame) => stack.push(itemAt(frame.arguments, index));
  slots[numbered('STSFLD')] = (stack, frame) => store(stack, frame.context.statics, index);
  slots[numbered('STLOC')] = (stack, frame) => store(stack, frame.locals, index);
  slots[numbered('STARG')] = (stack, frame) => store(stack, frame.arguments, index);
}
