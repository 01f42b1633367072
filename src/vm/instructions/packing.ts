import { NO_BYTES } from '../../core/bytes.js';
import { MAX_ITEM_COUNT } from '../../core/stack-item/item.js';
import { typeWithCode } from '../conversions.js';
import { copyIfStruct } from '../copies.js';
import { VmFault } from '../fault.js';
import { VmArray, type VmItem, VmMap, type VmType } from '../items.js';
import type { EvaluationStack } from '../stack.js';
import type { Instructions } from './instruction.js';

// These instructions hand items over between the stack and a compound, so what is counted stays counted.

const DEFAULT_ITEMS: Partial<Record<VmType, VmItem>> = { Boolean: false, Integer: 0, ByteString: NO_BYTES };

/** Pushes a new compound whose contents are counted already. */
function pushAssembled(stack: EvaluationStack, compound: VmArray | VmMap): void {
  compound.references = 1;
  stack.references.count++;
  stack.items.push(compound);
}

/** Pops a compound, and leaves its contents counted even when nothing else holds it. */
function takeApart(stack: EvaluationStack, problem: string): VmArray | VmMap {
  const compound = stack.take();
  if (!(compound instanceof VmArray || compound instanceof VmMap)) throw new VmFault(problem);
  compound.references--;
  stack.references.count--;
  return compound;
}

function pushFilled(stack: EvaluationStack, typeCode: number, isStruct: boolean): void {
  const size = stack.popCount('wrong number of elements');
  if (size > MAX_ITEM_COUNT) throw new VmFault('wrong number of elements');
  const type = typeWithCode(typeCode);
  if (type === undefined) throw new VmFault(`invalid stack item type: ${typeCode}`);
  stack.references.count += size;
  pushAssembled(stack, new VmArray(new Array<VmItem>(size).fill(DEFAULT_ITEMS[type] ?? null), isStruct));
}

function pack(stack: EvaluationStack, isStruct: boolean): void {
  const size = stack.popCount('OPACK: invalid length');
  stack.requireSize(size, 'OPACK: invalid length');
  const items: VmItem[] = [];
  while (items.length < size) items.push(stack.take());
  pushAssembled(stack, new VmArray(items, isStruct));
}

export const packing: Instructions = {
  NEWARRAY0: (stack) => pushAssembled(stack, new VmArray([])),
  NEWSTRUCT0: (stack) => pushAssembled(stack, new VmArray([], true)),
  NEWMAP: (stack) => pushAssembled(stack, new VmMap()),
  NEWARRAY: (stack) => pushFilled(stack, 0, false),
  NEWARRAY_T: (stack, { operand }) => pushFilled(stack, operand, false),
  NEWSTRUCT: (stack) => pushFilled(stack, 0, true),
  PACK: (stack) => pack(stack, false),
  PACKSTRUCT: (stack) => pack(stack, true),
  PACKMAP(stack) {
    const size = stack.popCount('invalid length');
    stack.requireSize(size * 2, 'invalid length');
    const map = new VmMap();
    for (let index = 0; index < size; index++) {
      const key = stack.take();
      const replaced = map.set(key, stack.take());
      if (replaced !== undefined) stack.references.removeAll([key, replaced]);
    }
    pushAssembled(stack, map);
  },
  UNPACK(stack) {
    const compound = takeApart(stack, 'element is not an array/struct/map');
    const isArray = compound instanceof VmArray;
    const items = isArray ? compound.items : [...compound.entries()].flatMap(({ key, value }) => [key, value]);
    const stillHeld = compound.references !== 0;
    for (let index = items.length - 1; index >= 0; index--) {
      if (stillHeld) stack.push(items[index] as VmItem);
      else stack.items.push(items[index] as VmItem);
    }
    stack.push(isArray ? items.length : compound.size);
  },
  KEYS(stack) {
    stack.requireSize(1, 'no argument');
    const map = stack.pop();
    if (!(map instanceof VmMap)) throw new VmFault('not a Map');
    stack.push(new VmArray(Array.from(map.entries(), ({ key }) => key)));
  },
  VALUES(stack) {
    stack.requireSize(1, 'no argument');
    const { references } = stack;
    const compound = takeApart(stack, 'not a Map, Array or Struct');
    const stillHeld = compound.references !== 0;
    if (compound instanceof VmMap && !stillHeld) references.count -= compound.size;
    const values = compound instanceof VmArray ? compound.items : Array.from(compound.entries(), ({ value }) => value);
    const copies = values.map((value) => {
      const copy = copyIfStruct(value);
      if (!stillHeld && copy !== value) references.remove(value);
      if (stillHeld || copy !== value) references.add(copy);
      return copy;
    });
    pushAssembled(stack, new VmArray(copies));
  },
};
