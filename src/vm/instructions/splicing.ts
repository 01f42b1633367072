import { MAX_ITEM_BYTES } from '../../core/stack-item/item.js';
import { describeItem } from '../conversions.js';
import { VmFault } from '../fault.js';
import { VmBuffer } from '../items.js';
import type { Instructions } from './instruction.js';

function requireRange(bytes: Uint8Array, end: number, problem = 'size is too big'): void {
  if (end > bytes.length) throw new VmFault(problem);
}

export const splicing: Instructions = {
  NEWBUFFER(stack) {
    const size = stack.popCount('invalid size');
    if (size > MAX_ITEM_BYTES) throw new VmFault('invalid size');
    stack.push(new VmBuffer(new Uint8Array(size)));
  },
  MEMCPY(stack) {
    const count = stack.popCount('invalid size');
    const from = stack.popCount('invalid source index');
    const source = stack.popBytes();
    requireRange(source, from + count);
    const to = stack.popCount('invalid destination index');
    const destination = stack.pop();
    if (!(destination instanceof VmBuffer)) throw new VmFault(`${describeItem(destination)} is not a Buffer`);
    requireRange(destination.bytes, to + count);
    destination.bytes.set(source.slice(from, from + count), to);
  },
  CAT(stack) {
    const right = stack.popBytes();
    const left = stack.popBytes();
    const size = left.length + right.length;
    if (size > MAX_ITEM_BYTES) throw new VmFault(`too big item: ${size}`);
    const joined = new Uint8Array(size);
    joined.set(left);
    joined.set(right, left.length);
    stack.push(new VmBuffer(joined));
  },
  SUBSTR(stack) {
    const count = stack.popCount('negative length');
    const start = stack.popCount('negative index');
    const bytes = stack.popBytes();
    requireRange(bytes, start + count, 'invalid offset');
    stack.push(new VmBuffer(bytes.slice(start, start + count)));
  },
  LEFT(stack) {
    const count = stack.popCount('negative length');
    const bytes = stack.popBytes();
    requireRange(bytes, count);
    stack.push(new VmBuffer(bytes.slice(0, count)));
  },
  RIGHT(stack) {
    const count = stack.popCount('negative length');
    const bytes = stack.popBytes();
    requireRange(bytes, count);
    stack.push(new VmBuffer(bytes.slice(bytes.length - count)));
  },
};
