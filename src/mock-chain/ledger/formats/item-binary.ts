import { BinaryWriter } from '../../../core/codec/writer.js';
import { MAX_INTEGER_BYTES, MAX_ITEM_BYTES, MAX_ITEM_COUNT, STACK_ITEM_TYPES } from '../../../core/stack-item/item.js';
import { readInteger, toBytes, typeWithCode } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import { VmArray, VmBuffer, VmCompound, type VmItem, VmMap, typeOf } from '../../../vm/items.js';
import { demand } from '../refusal.js';

// Core's codec takes one encoding of each plain item. A contract's `deserialize` takes more: long forms of a length,
// any byte as true, repeated keys and trailing bytes. Both directions spend one call on a level of nesting.

const TOO_MANY = 'too big: many elements';

/** What `StdLib.serialize` writes. */
export function serialize(root: VmItem): Uint8Array {
  const writer = new BinaryWriter();
  const ancestors = new Set<VmItem>();
  let remaining = MAX_ITEM_COUNT;

  function write(item: VmItem): void {
    const type = typeOf(item);
    demand(!ancestors.has(item), 'recursive item');
    remaining--;
    demand(remaining >= 0, TOO_MANY);
    writer.uint8(STACK_ITEM_TYPES[type]);
    if (item instanceof VmCompound) {
      const children = item instanceof VmArray ? item.items : [...item.entries()].flatMap((it) => [it.key, it.value]);
      writer.varInt(item instanceof VmArray ? children.length : item.size);
      ancestors.add(item);
      for (const child of children) write(child);
      ancestors.delete(item);
    } else if (type === 'Pointer' || type === 'InteropInterface') {
      throw new VmFault(`unserializable: ${type === 'Pointer' ? type : 'Interop'}`);
    } else if (type === 'Boolean') {
      writer.uint8(Number(item));
    } else if (item !== null) {
      writer.varBytes(toBytes(item));
    }
    demand(writer.length <= MAX_ITEM_BYTES, 'too big: size');
  }

  write(root);
  return writer.finish();
}

/** What `StdLib.deserialize` reads. `bytes` must never change, since the result shares them. */
export function deserialize(bytes: Uint8Array): VmItem {
  let offset = 0;
  let remaining = MAX_ITEM_COUNT;

  function skip(length: number): number {
    if (offset + length > bytes.length) throw new VmFault(offset === bytes.length ? 'EOF' : 'unexpected EOF');
    const start = offset;
    offset += length;
    return start;
  }

  function readLength(): number {
    const first = bytes[skip(1)]!;
    if (first < 0xfd) return first;
    const start = skip(2 << (first - 0xfd));
    return bytes.subarray(start, offset).reduceRight((value, byte) => value * 256 + byte, 0);
  }

  function skipVarBytes(max: number): number {
    const length = readLength();
    if (length > max) throw new VmFault(`byte-slice is too big (${length})`);
    return skip(length);
  }

  function read(): VmItem {
    const type = typeWithCode(bytes[skip(1)]!);
    remaining--;
    demand(remaining >= 0, TOO_MANY);
    switch (type) {
      case 'Any':
        return null;
      case 'Boolean':
        return bytes[skip(1)] !== 0;
      case 'Integer':
        return readInteger(bytes, skipVarBytes(MAX_INTEGER_BYTES), offset);
      case 'ByteString':
        return bytes.subarray(skipVarBytes(MAX_ITEM_BYTES), offset);
      case 'Buffer':
        return new VmBuffer(bytes.slice(skipVarBytes(MAX_ITEM_BYTES), offset));
      case 'Array':
      case 'Struct': {
        const count = readLength();
        demand(count <= remaining, TOO_MANY);
        const items: VmItem[] = [];
        while (items.length < count) items.push(read());
        return new VmArray(items, type === 'Struct');
      }
      case 'Map': {
        const count = readLength();
        demand(count * 2 <= remaining, TOO_MANY);
        const map = new VmMap();
        for (let index = 0; index < count; index++) map.set(read(), read());
        return map;
      }
      default:
        throw new VmFault(`invalid type: ${type ?? 'INVALID'}`);
    }
  }

  return read();
}

export const arrayOf = (items: VmItem[]): VmArray => new VmArray(items);
export const structOf = (...fields: VmItem[]): VmArray => new VmArray(fields, true);

/** The fields of a record that a native contract stored, whose types the caller knows. */
export const fieldsIn = <Fields extends VmItem[]>(record: Uint8Array): Fields =>
  (deserialize(record) as VmArray).items as Fields;
