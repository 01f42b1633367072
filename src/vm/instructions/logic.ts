import { convert, toInteger, typeWithCode } from '../conversions.js';
import { equalItems } from '../equality.js';
import { VmFault } from '../fault.js';
import { type VmInteger, typeOf } from '../items.js';
import type { EvaluationStack } from '../stack.js';
import type { Instruction, Instructions } from './instruction.js';

function popEqual(stack: EvaluationStack): boolean {
  stack.requireSize(2, 'need a pair of elements on the stack');
  const right = stack.pop();
  return equalItems(stack.pop(), right);
}

const popEqualIntegers = (stack: EvaluationStack): boolean => equalItems(stack.popInteger(), stack.popInteger());

/** Null is neither less nor greater than anything. */
function comparison(holds: (left: VmInteger, right: VmInteger) => boolean): Instruction {
  return (stack) => {
    const right = stack.pop();
    const left = stack.pop();
    stack.push(left !== null && right !== null && holds(toInteger(left), toInteger(right)));
  };
}

export const logic: Instructions = {
  EQUAL: (stack) => stack.push(popEqual(stack)),
  NOTEQUAL: (stack) => stack.push(!popEqual(stack)),
  NUMEQUAL: (stack) => stack.push(popEqualIntegers(stack)),
  NUMNOTEQUAL: (stack) => stack.push(!popEqualIntegers(stack)),
  NOT: (stack) => stack.push(!stack.popBoolean()),
  NZ: (stack) => stack.push(Boolean(stack.popInteger())),
  BOOLAND(stack) {
    const right = stack.popBoolean();
    stack.push(stack.popBoolean() && right);
  },
  BOOLOR(stack) {
    const right = stack.popBoolean();
    stack.push(stack.popBoolean() || right);
  },
  LT: comparison((left, right) => left < right),
  LE: comparison((left, right) => left <= right),
  GT: comparison((left, right) => left > right),
  GE: comparison((left, right) => left >= right),
  WITHIN(stack) {
    const end = stack.popInteger();
    const start = stack.popInteger();
    const value = stack.popInteger();
    stack.push(start <= value && value < end);
  },
  ISNULL: (stack) => stack.push(stack.pop() === null),
  ISTYPE(stack, { operand }) {
    const item = stack.pop();
    const type = typeWithCode(operand);
    if (type === undefined || type === 'Any') throw new VmFault(`invalid type: ${operand}`);
    stack.push(typeOf(item) === type);
  },
  CONVERT: (stack, { operand }) => stack.push(convert(stack.pop(), typeWithCode(operand))),
};
