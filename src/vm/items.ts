import { bytesToLatin1 } from '../core/bytes.js';
import type { Hash160 } from '../core/hash.js';
import { MAX_VM_INTEGER, MIN_VM_INTEGER } from '../core/integer.js';
import { MAX_MAP_KEY_BYTES, type StackItem } from '../core/stack-item/item.js';
import { VmFault } from './fault.js';

/** A `number` is always a safe integer. Instructions prefer it, since a `bigint` costs an allocation. */
export type VmInteger = number | bigint;
export type VmPrimitive = boolean | VmInteger | Uint8Array;

/** A live value. A `Uint8Array` is a ByteString and is never written to. */
export type VmItem = null | VmPrimitive | VmBuffer | VmArray | VmMap | VmPointer | VmInterop;
export type VmType = StackItem['type'];

export class VmBuffer {
  constructor(readonly bytes: Uint8Array) {}
}

export class VmPointer {
  constructor(
    readonly scriptHash: Hash160,
    readonly offset: number,
  ) {}
}

/** A host object. Two are equal when they wrap the same value, or when the value's `equals` method says so. */
export class VmInterop {
  constructor(readonly value: object) {}
}

export abstract class VmCompound {
  /** How many stacks, slots and counted compounds hold this one. */
  references = 0;
  readOnly = false;

  requireWritable(): void {
    if (this.readOnly) throw new VmFault('item is read-only');
  }
}

/** An Array, or a Struct, which is copied and compared by value. */
export class VmArray extends VmCompound {
  constructor(
    public items: VmItem[],
    readonly isStruct = false,
  ) {
    super();
  }
}

export interface VmMapEntry {
  readonly key: VmPrimitive;
  value: VmItem;
}

type MapIndex = boolean | VmInteger | string;

function indexOf(key: VmPrimitive): MapIndex {
  if (typeof key === 'object') return bytesToLatin1(key);
  return typeof key === 'bigint' ? integerItem(key) : key;
}

/** Keeps the order of insertion. Keys of different types differ, even with the same bytes. */
export class VmMap extends VmCompound {
  readonly #entries = new Map<MapIndex, VmMapEntry>();

  get size(): number {
    return this.#entries.size;
  }

  entries(): IterableIterator<VmMapEntry> {
    return this.#entries.values();
  }

  find(key: VmPrimitive): VmMapEntry | undefined {
    return this.#entries.get(indexOf(key));
  }

  /** Gives the value that was replaced. It counts no references, so a host fills a map before it pushes it. */
  set(key: VmItem, value: VmItem): VmItem | undefined {
    const checkedKey = toMapKey(key);
    const index = indexOf(checkedKey);
    const entry = this.#entries.get(index);
    const replaced = entry?.value;
    if (entry === undefined) this.#entries.set(index, { key: checkedKey, value });
    else entry.value = value;
    return replaced;
  }

  delete(key: VmPrimitive): void {
    this.#entries.delete(indexOf(key));
  }

  clear(): void {
    this.#entries.clear();
  }
}

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The Integer item for a result, which must fit 256 bits. */
export function integerItem(value: bigint): VmInteger {
  if (value <= MAX_SAFE && value >= -MAX_SAFE) return Number(value);
  if (value > MAX_VM_INTEGER || value < MIN_VM_INTEGER) throw new VmFault('too big: integer');
  return value;
}

export function isInteger(item: VmItem): item is VmInteger {
  return typeof item === 'number' || typeof item === 'bigint';
}

export function typeOf(item: VmItem): VmType {
  if (item === null) return 'Any';
  if (typeof item !== 'object') return typeof item === 'boolean' ? 'Boolean' : 'Integer';
  if (item instanceof Uint8Array) return 'ByteString';
  if (item instanceof VmArray) return item.isStruct ? 'Struct' : 'Array';
  if (item instanceof VmBuffer) return 'Buffer';
  if (item instanceof VmMap) return 'Map';
  return item instanceof VmPointer ? 'Pointer' : 'InteropInterface';
}

export function toMapKey(item: VmItem): VmPrimitive {
  if (typeof item !== 'object') return item;
  if (!(item instanceof Uint8Array)) throw new VmFault(`invalid type: ${typeOf(item)} map key`);
  if (item.length > MAX_MAP_KEY_BYTES) throw new VmFault('too big: map key');
  return item;
}
