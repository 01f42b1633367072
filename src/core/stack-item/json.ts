import { type Json, isJsonObject } from '../json/text.js';
import * as json from '../json/values.js';
import type { StackItem } from './item.js';

type CompoundItem = StackItem & { type: 'Array' | 'Struct' | 'Map' };

const bytes = { value: json.base64 };

const simpleItemJson = json.tagged<Exclude<StackItem, CompoundItem>>({
  Any: {},
  Boolean: { value: json.boolean },
  Integer: { value: json.bigintString },
  ByteString: bytes,
  Buffer: bytes,
  Pointer: { value: json.integer },
  InteropInterface: {
    iteratorId: ['id', json.optional(json.string)],
    values: ['iterator', json.optional(json.array(json.lazy(() => stackItemJson)))],
    truncated: json.optional(json.boolean),
  },
});

// Any contract can raise an event nested 2,048 deep, and readers of its block must get past it. So these two spend one
// call on a level, where nested shapes would overflow the stack.

function read(source: unknown): StackItem {
  if (!isJsonObject(source)) throw json.mismatch('a stack item', source);
  const { type, value } = source;
  if (type !== 'Array' && type !== 'Struct' && type !== 'Map') return simpleItemJson.read(source);
  if (!Array.isArray(value)) throw json.mismatch(`the items of ${type === 'Array' ? 'an' : 'a'} ${type}`, value);
  if (type !== 'Map') {
    const items: StackItem[] = [];
    for (const item of value) items.push(read(item));
    return { type, value: items };
  }
  const pairs: { key: StackItem; value: StackItem }[] = [];
  for (const pair of value) {
    if (!isJsonObject(pair)) throw json.mismatch('a key and a value', pair);
    pairs.push({ key: read(pair.key), value: read(pair.value) });
  }
  return { type, value: pairs };
}

function write(item: StackItem): Json {
  const children: Json[] = [];
  switch (item.type) {
    case 'Array':
    case 'Struct':
      for (const child of item.value) children.push(write(child));
      return { type: item.type, value: children };
    case 'Map':
      for (const { key, value } of item.value) children.push({ key: write(key), value: write(value) });
      return { type: item.type, value: children };
    default: {
      const inSession = item.type === 'InteropInterface' && item.iteratorId !== undefined;
      return inSession ? { ...simpleItemJson.write(item), interface: 'IIterator' } : simpleItemJson.write(item);
    }
  }
}

/** A stack item as nodes write it. */
export const stackItemJson: json.Shape<StackItem> = { read, write };
