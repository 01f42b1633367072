import { plainBytes } from '../core/bytes.js';
import type { InteropItem, StackItem } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';
import { VmArray, VmBuffer, VmInterop, type VmItem, VmMap, VmPointer, integerItem } from './items.js';

// Shared items are written out once for each place that holds them, so a small graph can stand for a huge tree.
const MAX_EXPANDED_ITEMS = 16_384;

export interface PlainItemOptions {
  /** The most items that the result may hold. */
  readonly maxItems?: number;
  readonly describeInterop?: (item: VmInterop) => InteropItem;
}

/** The item as plain data. One that holds itself, or expands too far, is a fault. */
export function toStackItem(root: VmItem, options: PlainItemOptions = {}): StackItem {
  let remaining = options.maxItems ?? MAX_EXPANDED_ITEMS;
  let ancestors: Set<VmItem> | undefined;

  function visit(item: VmItem): StackItem {
    remaining--;
    if (remaining < 0) throw new VmFault('too big');
    if (item === null) return { type: 'Any' };
    if (typeof item === 'boolean') return { type: 'Boolean', value: item };
    if (typeof item !== 'object') return { type: 'Integer', value: BigInt(item) };
    if (item instanceof Uint8Array) return { type: 'ByteString', value: item };
    if (item instanceof VmBuffer) return { type: 'Buffer', value: item.bytes };
    if (item instanceof VmPointer) return { type: 'Pointer', value: item.offset };
    if (item instanceof VmInterop) return options.describeInterop?.(item) ?? { type: 'InteropInterface' };
    ancestors ??= new Set();
    if (ancestors.has(item)) throw new VmFault('recursive item');
    ancestors.add(item);
    const plain: StackItem =
      item instanceof VmArray
        ? { type: item.isStruct ? 'Struct' : 'Array', value: item.items.map(visit) }
        : {
            type: 'Map',
            value: Array.from(item.entries(), ({ key, value }) => ({ key: visit(key), value: visit(value) })),
          };
    ancestors.delete(item);
    return plain;
  }

  return visit(root);
}

/** A live item for plain data. */
export function fromStackItem(item: StackItem): VmItem {
  switch (item.type) {
    case 'Any':
      return null;
    case 'Boolean':
      return item.value;
    case 'Integer':
      return integerItem(item.value);
    case 'ByteString':
      return plainBytes(item.value);
    case 'Buffer':
      return new VmBuffer(new Uint8Array(item.value));
    case 'Array':
    case 'Struct':
      return new VmArray(item.value.map(fromStackItem), item.type === 'Struct');
    case 'Map': {
      const map = new VmMap();
      for (const { key, value } of item.value) map.set(fromStackItem(key), fromStackItem(value));
      return map;
    }
    case 'Pointer':
    case 'InteropInterface':
      throw new VmFault(`an item of type ${item.type} cannot be made from plain data`);
  }
}
