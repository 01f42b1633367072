import { VmFault } from '../fault.js';
import type { VmItem } from '../items.js';
import type { EvaluationStack } from '../stack.js';
import type { Instructions } from './instruction.js';

function moveToTop({ items }: EvaluationStack, depth: number): void {
  if (depth >= items.length) throw new VmFault('too big index');
  const top = items.length - 1;
  const moved = items[top - depth] as VmItem;
  for (let index = top - depth; index < top; index++) items[index] = items[index + 1] as VmItem;
  items[top] = moved;
}

function reverseTop({ items }: EvaluationStack, count: number): void {
  if (count > items.length) throw new VmFault('too big index');
  let low = items.length - count;
  let high = items.length - 1;
  while (low < high) {
    const lower = items[low] as VmItem;
    items[low] = items[high] as VmItem;
    items[high] = lower;
    low++;
    high--;
  }
}

function dropAt(stack: EvaluationStack, depth: number, problem: string): void {
  stack.requireSize(depth + 1, problem);
  moveToTop(stack, depth);
  stack.pop();
}

function copyToTop(stack: EvaluationStack, depth: number, problem: string): void {
  stack.requireSize(depth + 1, problem);
  stack.push(stack.peek(depth));
}

export const shuffling: Instructions = {
  DEPTH: (stack) => stack.push(stack.size),
  DROP: (stack) => dropAt(stack, 0, 'stack is too small'),
  NIP: (stack) => dropAt(stack, 1, 'no second element found'),
  XDROP: (stack) => dropAt(stack, stack.popCount('invalid length'), 'bad index'),
  CLEAR: (stack) => stack.clear(),
  DUP: (stack) => stack.push(stack.peek()),
  OVER: (stack) => copyToTop(stack, 1, 'no second element found'),
  PICK: (stack) => copyToTop(stack, stack.popCount('negative stack item returned'), 'no nth element found'),
  TUCK(stack) {
    stack.requireSize(2, 'too short stack to TUCK');
    reverseTop(stack, 2);
    stack.push(stack.peek(1));
  },
  SWAP: (stack) => reverseTop(stack, 2),
  ROT: (stack) => moveToTop(stack, 2),
  ROLL: (stack) => moveToTop(stack, stack.popCount('negative index')),
  REVERSE3: (stack) => reverseTop(stack, 3),
  REVERSE4: (stack) => reverseTop(stack, 4),
  REVERSEN: (stack) => reverseTop(stack, stack.popCount('negative index')),
};
