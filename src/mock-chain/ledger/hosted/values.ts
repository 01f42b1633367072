import { MAX_ITEM_BYTES, type StackItem } from '../../../core/stack-item/item.js';
import { VmArray, VmBuffer, type VmInterop, type VmItem, VmMap } from '../../../vm/items.js';
import { fromStackItem, toStackItem } from '../../../vm/plain-items.js';
import { iteratorIn, iteratorItem } from '../engine/iterator.js';
import { demand } from '../refusal.js';

// Bytes are copied both ways, so that a stand-in that changes its own cannot change the chain's.

const interops = new WeakMap<StackItem, VmInterop>();

function withOwnBytes(item: StackItem): StackItem {
  switch (item.type) {
    case 'ByteString':
    case 'Buffer':
      return { type: item.type, value: item.value.slice() };
    case 'Array':
    case 'Struct':
      return { type: item.type, value: item.value.map(withOwnBytes) };
    case 'Map':
      return {
        type: 'Map',
        value: item.value.map((pair) => ({ key: withOwnBytes(pair.key), value: withOwnBytes(pair.value) })),
      };
    default:
      return item;
  }
}

/** An iterator is read out when its `values` are first asked for. Any other interop can only be passed on. */
function describeInterop(interop: VmInterop): StackItem & { type: 'InteropInterface' } {
  const iterator = iteratorIn(interop);
  if (iterator === undefined) {
    const opaque = { type: 'InteropInterface' } as const;
    interops.set(opaque, interop);
    return opaque;
  }
  let values: StackItem[] | undefined;
  return {
    type: 'InteropInterface',
    get values() {
      return (values ??= [...iterator.rest(toHost)]);
    },
  };
}

export const toHost = (item: VmItem): StackItem => withOwnBytes(toStackItem(item, { describeInterop }));

export function fromHost(item: StackItem): VmItem {
  switch (item.type) {
    case 'ByteString':
    case 'Buffer': {
      demand(item.value.length <= MAX_ITEM_BYTES, 'too big: size');
      const bytes = new Uint8Array(item.value);
      return item.type === 'Buffer' ? new VmBuffer(bytes) : bytes;
    }
    case 'Array':
    case 'Struct':
      return new VmArray(item.value.map(fromHost), item.type === 'Struct');
    case 'Map': {
      const map = new VmMap();
      for (const { key, value } of item.value) map.set(fromHost(key), fromHost(value));
      return map;
    }
    case 'InteropInterface':
      return interops.get(item) ?? iteratorItem([...(item.values ?? [])], fromHost);
    default:
      return fromStackItem(item);
  }
}
