import * as json from '../json/values.js';
import type { StackItem } from './item.js';

const nested = json.lazy(() => stackItemJson);
const bytes = { value: json.base64 };
const items = { value: json.array(nested) };

const itemJson = json.tagged<StackItem>({
  Any: {},
  Boolean: { value: json.boolean },
  Integer: { value: json.bigintString },
  ByteString: bytes,
  Buffer: bytes,
  Array: items,
  Struct: items,
  Map: { value: json.array(json.object({ key: nested, value: nested })) },
  Pointer: { value: json.integer },
  InteropInterface: {
    iteratorId: ['id', json.optional(json.string)],
    values: ['iterator', json.optional(json.array(nested))],
    truncated: json.optional(json.boolean),
  },
});

/** A stack item as nodes write it. */
export const stackItemJson: json.Shape<StackItem> = {
  read: (source) => itemJson.read(source),
  write(item) {
    const inSession = item.type === 'InteropInterface' && item.iteratorId !== undefined;
    return inSession ? { ...itemJson.write(item), interface: 'IIterator' } : itemJson.write(item);
  },
};
