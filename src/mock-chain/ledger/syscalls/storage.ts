import { CallFlags } from '../../../core/script/call-flags.js';
import { VmArray, VmInterop, type VmItem } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import type { Engine } from '../engine/engine.js';
import { type ItemIterator, iteratorIn, iteratorItem } from '../engine/iterator.js';
import { deserialize, structOf } from '../formats/item-binary.js';
import { toOwnBytes } from '../formats/operands.js';
import { Refusal, demand } from '../refusal.js';
import { ownKey, storageKey } from '../state/state.js';
import type { Syscall, Syscalls } from './syscall.js';

export const MAX_KEY_BYTES = 64;
export const MAX_VALUE_BYTES = 0xffff;

export const FindOptions = {
  KeysOnly: 0x01,
  RemovePrefix: 0x02,
  ValuesOnly: 0x04,
  Deserialize: 0x08,
  Pick0: 0x10,
  Pick1: 0x20,
  Backwards: 0x80,
} as const;

class StorageContext {
  constructor(
    readonly id: number,
    readonly readOnly: boolean,
  ) {}
}

function ownContext(engine: Engine, readOnly = false): StorageContext {
  // It is looked up afresh, since the contract may have destroyed itself.
  const contract = engine.state.contract(engine.context.hash);
  if (contract === undefined)
    throw new Refusal('storage context can not be retrieved in dynamic scripts: key not found');
  return new StorageContext(contract.id, readOnly);
}

function popContext(stack: EvaluationStack): StorageContext {
  const item = stack.pop();
  if (item instanceof VmInterop && item.value instanceof StorageContext) return item.value;
  throw new Refusal('the item is not a storage.Context');
}

function wholeKey({ id }: StorageContext, key: Uint8Array): Uint8Array {
  demand(key.length <= MAX_KEY_BYTES, 'a storage key has more than 64 bytes');
  return storageKey(id, key);
}

function writable(context: StorageContext): StorageContext {
  if (context.readOnly) throw new Refusal('storage.Context is read only');
  return context;
}

/** New bytes are paid in full, and rewritten ones at a quarter. */
function paidBytes(key: Uint8Array, { length }: Uint8Array, previous: Uint8Array | undefined): number {
  if (previous === undefined) return key.length + length;
  const rewritten = Math.min(length, previous.length);
  return Math.ceil(rewritten / 4) + length - rewritten;
}

/** Pops its other arguments, and then acts in a context. */
type Operation = (engine: Engine, stack: EvaluationStack) => (context: StorageContext) => VmItem | void;

const get: Operation = ({ state }, stack) => {
  const key = stack.popBytes();
  return (context) => state.get(wholeKey(context, key)) ?? null;
};

const remove: Operation = ({ state }, stack) => {
  const key = stack.popBytes();
  return (context) => state.delete(wholeKey(writable(context), key));
};

const put: Operation = (engine, stack) => {
  const key = stack.popBytes();
  const value = toOwnBytes(stack.pop());
  return (context) => {
    if (key.length > MAX_KEY_BYTES) throw new Refusal('key is too big');
    if (value.length > MAX_VALUE_BYTES) throw new Refusal('value is too big');
    const whole = wholeKey(writable(context), key);
    engine.chargePicoGas(engine.storageFee(paidBytes(key, value, engine.state.get(whole))));
    engine.state.put(whole, value);
  };
};

function optionsProblem(options: bigint, has: (flags: number) => boolean): string | undefined {
  const { KeysOnly, RemovePrefix, ValuesOnly, Deserialize, Pick0, Pick1 } = FindOptions;
  if ((options & ~0xbfn) !== 0n) return ': unknown flag';
  if (has(KeysOnly) && has(Deserialize | Pick0 | Pick1)) return ' KeysOnly conflicts with other options';
  if (has(ValuesOnly) && has(KeysOnly | RemovePrefix)) return ': KeysOnly conflicts with ValuesOnly';
  if (has(Pick0) && has(Pick1)) return ': Pick0 conflicts with Pick1';
  return has(Pick0 | Pick1) && !has(Deserialize) ? ': PickN is specified without Deserialize' : undefined;
}

function pick(record: VmItem, index: number): VmItem {
  const field = record instanceof VmArray ? record.items[index] : undefined;
  demand(field !== undefined, `the stored value has no field ${index}`);
  return field;
}

const find: Operation = ({ state }, stack) => {
  const prefix = stack.popBytes();
  const options = BigInt.asIntN(64, BigInt(stack.popInteger()));
  const has = (flags: number): boolean => (Number(options & 0xffn) & flags) !== 0;
  const toItem = ([whole, bytes]: [Uint8Array, Uint8Array]): VmItem => {
    const key = ownKey(whole, has(FindOptions.RemovePrefix) ? prefix.length : 0);
    if (has(FindOptions.KeysOnly)) return key;
    let value = has(FindOptions.Deserialize) ? deserialize(bytes) : bytes;
    if (has(FindOptions.Pick0 | FindOptions.Pick1)) value = pick(value, has(FindOptions.Pick0) ? 0 : 1);
    return has(FindOptions.ValuesOnly) ? value : structOf(key, value);
  };
  return (context) => {
    const problem = optionsProblem(options, has);
    if (problem !== undefined) throw new Refusal(`invalid Find options${problem}`);
    return iteratorItem(state.find(wholeKey(context, prefix), has(FindOptions.Backwards)), toItem);
  };
};

/** An operation in both its forms: in a context from the stack, and in the contract's own. */
function bothForms(name: string, callFlags: number, operation: Operation): Syscalls {
  const price = 1 << 15;
  return {
    [`System.Storage.${name}`]: {
      price,
      callFlags,
      run(engine, stack) {
        const context = popContext(stack);
        return operation(engine, stack)(context);
      },
    },
    [`System.Storage.Local.${name}`]: {
      price,
      callFlags,
      run: (engine, stack) => operation(engine, stack)(ownContext(engine)),
    },
  };
}

const givesContext = (make: (engine: Engine, stack: EvaluationStack) => StorageContext): Syscall => ({
  price: 1 << 4,
  callFlags: CallFlags.ReadStates,
  run: (engine, stack) => new VmInterop(make(engine, stack)),
});

function popIterator(stack: EvaluationStack): ItemIterator {
  const item = stack.pop();
  const iterator = iteratorIn(item);
  demand(item instanceof VmInterop, 'element is not an interop');
  demand(iterator, 'the item is not an iterator');
  return iterator;
}

export const storageSyscalls: Syscalls = {
  'System.Storage.GetContext': givesContext((engine) => ownContext(engine)),
  'System.Storage.GetReadOnlyContext': givesContext((engine) => ownContext(engine, true)),
  'System.Storage.AsReadOnly': givesContext((_, stack) => {
    const context = popContext(stack);
    return context.readOnly ? context : new StorageContext(context.id, true);
  }),
  ...bothForms('Get', CallFlags.ReadStates, get),
  ...bothForms('Find', CallFlags.ReadStates, find),
  ...bothForms('Put', CallFlags.WriteStates, put),
  ...bothForms('Delete', CallFlags.WriteStates, remove),
  'System.Iterator.Next': { price: 1 << 15, run: (_, stack) => popIterator(stack).advance() },
  'System.Iterator.Value': { price: 1 << 4, run: (_, stack) => popIterator(stack).value() },
};
