import { MAX_ITEM_COUNT } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';
import { VmArray, VmBuffer, type VmItem, VmMap } from './items.js';

function copyStruct(struct: VmArray, budget: { fields: number }): VmArray {
  const fields = struct.items.map((field) => {
    budget.fields--;
    if (budget.fields < 0) throw new VmFault('too big');
    return field instanceof VmArray && field.isStruct ? copyStruct(field, budget) : field;
  });
  return new VmArray(fields, true);
}

/** A Struct is a value: whatever stores it stores a copy. */
export function copyIfStruct(item: VmItem): VmItem {
  return item instanceof VmArray && item.isStruct ? copyStruct(item, { fields: MAX_ITEM_COUNT - 1 }) : item;
}

/** A copy that no script can change, as kept in a notification: Buffers become ByteStrings. Sharing is kept. */
export function frozenCopy(item: VmItem, copies = new Map<VmItem, VmItem>()): VmItem {
  if (item instanceof VmBuffer) return item.bytes.slice();
  if (!(item instanceof VmArray || item instanceof VmMap)) return item;
  const known = copies.get(item);
  if (known !== undefined) return known;
  if (item instanceof VmArray) {
    const array = new VmArray([], item.isStruct);
    copies.set(item, array);
    for (const element of item.items) array.items.push(frozenCopy(element, copies));
    array.readOnly = true;
    return array;
  }
  const map = new VmMap();
  copies.set(item, map);
  for (const { key, value } of item.entries()) map.set(key, frozenCopy(value, copies));
  map.readOnly = true;
  return map;
}
