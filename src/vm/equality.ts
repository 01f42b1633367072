import { equalBytes } from '../core/bytes.js';
import { MAX_ITEM_COUNT } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';
import { VmArray, VmInterop, type VmItem, VmPointer, isInteger } from './items.js';

const MAX_COMPARED_BYTES = 65_536;

const uncomparable = (): VmFault => new VmFault('too big: uncomparable');

const isStruct = (item: VmItem): item is VmArray => item instanceof VmArray && item.isStruct;

function equalByteStrings(left: Uint8Array, right: VmItem, allowance: number): boolean {
  if (left.length > allowance || allowance === 0) throw uncomparable();
  if (!(right instanceof Uint8Array)) return false;
  if (right.length > allowance) throw uncomparable();
  return equalBytes(left, right);
}

// The count of fields is limited over the whole comparison, and the bytes for each struct on its own.
function equalStructs(left: VmArray, right: VmArray, budget: { fields: number }): boolean {
  if (left === right) return true;
  if (left.items.length !== right.items.length) return false;
  let allowance = MAX_COMPARED_BYTES;
  return left.items.every((field, index) => {
    const other = right.items[index] as VmItem;
    budget.fields--;
    if (budget.fields === 0) throw new VmFault('too big: many elements');
    if (field instanceof Uint8Array) {
      const equal = equalByteStrings(field, other, allowance);
      allowance -= field.length;
      return equal;
    }
    if (allowance === 0) throw uncomparable();
    allowance--;
    return isStruct(field) && isStruct(other) ? equalStructs(field, other, budget) : equalItems(field, other);
  });
}

function equalHostValues(left: object, right: object): boolean {
  const { equals } = left as { equals?: (other: object) => boolean };
  return typeof equals === 'function' ? equals.call(left, right) : left === right;
}

/** What `EQUAL` does. */
export function equalItems(left: VmItem, right: VmItem): boolean {
  if (left instanceof Uint8Array) return equalByteStrings(left, right, MAX_COMPARED_BYTES);
  if (left === right) return true;
  if (isInteger(left)) return isInteger(right) && left >= right && left <= right;
  if (isStruct(left)) return isStruct(right) && equalStructs(left, right, { fields: MAX_ITEM_COUNT - 1 });
  if (left instanceof VmPointer) {
    return right instanceof VmPointer && left.offset === right.offset && left.scriptHash === right.scriptHash;
  }
  return left instanceof VmInterop && right instanceof VmInterop && equalHostValues(left.value, right.value);
}
