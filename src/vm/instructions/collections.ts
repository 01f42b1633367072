import { utf8ToBytes } from '../../core/bytes.js';
import { MAX_ITEM_BYTES } from '../../core/stack-item/item.js';
import { describeItem, toBytes, toInt32 } from '../conversions.js';
import { copyIfStruct } from '../copies.js';
import { VmFault } from '../fault.js';
import { VmArray, VmBuffer, type VmItem, VmMap, type VmPrimitive, toMapKey } from '../items.js';
import type { Machine } from '../machine.js';
import type { Instructions } from './instruction.js';

// A compound's contents are counted only while something holds it, so each change asks whether it is still held.

function raiseOutOfRange(machine: Machine, index: number): void {
  machine.raise(utf8ToBytes(`The value ${index} is out of range.`));
}

function setInMap({ references }: Machine, map: VmMap, key: VmPrimitive, value: VmItem): void {
  map.requireWritable();
  const entry = map.find(key);
  if (map.references === 0) references.remove(value);
  else if (entry === undefined) references.add(key);
  else references.remove(entry.value);
  if (entry === undefined) map.set(key, value);
  else entry.value = value;
}

function setInArray(machine: Machine, array: VmArray, index: number, value: VmItem): void {
  if (index < 0 || index >= array.items.length) {
    machine.references.remove(value);
    raiseOutOfRange(machine, index);
    return;
  }
  array.requireWritable();
  machine.references.remove(array.references === 0 ? value : (array.items[index] as VmItem));
  array.items[index] = value;
}

function setInBuffer(machine: Machine, { bytes }: VmBuffer, index: number, value: VmItem): void {
  machine.references.remove(value);
  if (index < 0 || index >= bytes.length) {
    raiseOutOfRange(machine, index);
    return;
  }
  const byte = toInt32(value);
  if (byte < -128 || byte > 255) throw new VmFault('invalid value');
  bytes[index] = byte;
}

export const collections: Instructions = {
  SIZE(stack) {
    const item = stack.pop();
    if (item instanceof VmArray) stack.push(item.items.length);
    else stack.push(item instanceof VmMap ? item.size : toBytes(item).length);
  },
  HASKEY(stack) {
    stack.requireSize(2, 'not enough arguments');
    const key = toMapKey(stack.pop());
    const collection = stack.pop();
    if (collection instanceof VmMap) {
      stack.push(collection.find(key) !== undefined);
      return;
    }
    const isArray = collection instanceof VmArray;
    if (!(isArray || collection instanceof VmBuffer || collection instanceof Uint8Array)) {
      throw new VmFault('wrong collection type');
    }
    const index = toInt32(key);
    if (index < 0 || index >= MAX_ITEM_BYTES) throw new VmFault('negative or too large index');
    stack.push(index < (isArray ? collection.items : toBytes(collection)).length);
  },
  PICKITEM(stack, _frame, machine) {
    const key = toMapKey(stack.pop());
    const collection = stack.pop();
    if (collection instanceof VmMap) {
      const entry = collection.find(key);
      if (entry === undefined) machine.raise(utf8ToBytes('Key not found in Map'));
      else stack.push(entry.value);
      return;
    }
    const index = toInt32(key);
    const item = collection instanceof VmArray ? collection.items[index] : toBytes(collection)[index];
    if (item === undefined) raiseOutOfRange(machine, index);
    else stack.push(item);
  },
  APPEND(stack) {
    const item = stack.pop();
    const array = stack.pop();
    const value = copyIfStruct(item);
    if (!(array instanceof VmArray)) throw new VmFault('APPEND: not of underlying type Array');
    array.requireWritable();
    array.items.push(value);
    if (array.references !== 0) stack.references.add(value);
  },
  SETITEM(stack, _frame, machine) {
    const item = stack.take();
    const value = copyIfStruct(item);
    if (value !== item) {
      stack.references.remove(item);
      stack.references.add(value);
    }
    const key = toMapKey(stack.pop());
    const collection = stack.pop();
    if (collection instanceof VmArray) setInArray(machine, collection, toInt32(key), value);
    else if (collection instanceof VmMap) setInMap(machine, collection, key, value);
    else if (collection instanceof VmBuffer) setInBuffer(machine, collection, toInt32(key), value);
    else throw new VmFault(`SETITEM: invalid item type ${describeItem(collection)}`);
  },
  REVERSEITEMS(stack) {
    const collection = stack.pop();
    if (collection instanceof VmBuffer) {
      collection.bytes.reverse();
      return;
    }
    if (!(collection instanceof VmArray)) throw new VmFault(`invalid item type ${describeItem(collection)}`);
    collection.requireWritable();
    collection.items.reverse();
  },
  REMOVE(stack) {
    const key = toMapKey(stack.pop());
    const collection = stack.pop();
    if (collection instanceof VmMap) {
      const entry = collection.find(key);
      if (entry === undefined) return;
      collection.requireWritable();
      if (collection.references !== 0) stack.references.removeAll([entry.key, entry.value]);
      collection.delete(key);
      return;
    }
    if (!(collection instanceof VmArray)) throw new VmFault('REMOVE: invalid type');
    const index = toInt32(key);
    const removed = collection.items[index];
    if (removed === undefined) throw new VmFault('REMOVE: invalid index');
    collection.requireWritable();
    if (collection.references !== 0) stack.references.remove(removed);
    collection.items.splice(index, 1);
  },
  CLEARITEMS(stack) {
    const collection = stack.pop();
    const isArray = collection instanceof VmArray;
    if (!(isArray || collection instanceof VmMap)) throw new VmFault('CLEARITEMS: invalid type');
    collection.requireWritable();
    const removed = isArray ? collection.items : [...collection.entries()].flatMap(({ key, value }) => [key, value]);
    if (isArray) collection.items = [];
    else collection.clear();
    if (collection.references !== 0) stack.references.removeAll(removed);
  },
  POPITEM(stack) {
    const array = stack.pop();
    if (!(array instanceof VmArray)) throw new VmFault(`${describeItem(array)} is not an Array`);
    const last = array.items.at(-1);
    if (last === undefined) throw new VmFault('the array is empty');
    stack.push(last);
    array.requireWritable();
    array.items.pop();
    if (array.references !== 0) stack.references.remove(last);
  },
};
