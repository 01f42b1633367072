import type { Hash160 } from '../../../core/hash.js';
import { varIntSize } from '../../../core/codec/writer.js';
import { integerToBytes } from '../../../core/integer.js';
import { MAX_ITEM_BYTES, MAX_ITEM_COUNT, type StackItem } from '../../../core/stack-item/item.js';
import { VmFault } from '../../../vm/fault.js';
import { VmArray, type VmItem } from '../../../vm/items.js';
import { toStackItem } from '../../../vm/plain-items.js';
import { deserialize, serialize } from '../formats/item-binary.js';
import type { State } from '../state/state.js';
import type { Engine } from './engine.js';
import { iteratorIn } from './iterator.js';
import type { Outcome, TestOutcome } from './types.js';

// Calls are priced by their number and not by their size, so without this a loop could fill the host's memory.
const MAX_RECORDED_ARGUMENT_BYTES = 64 * 1024 * 1024;
const BYTES_PER_OBJECT = 64;

function childrenOf(item: StackItem): readonly StackItem[] {
  if (item.type === 'Map') return item.value.flatMap(({ key, value }) => [key, value]);
  return item.type === 'Array' || item.type === 'Struct' ? item.value : [];
}

/** The bytes that an item takes as JSON and in a node's database, without those of its children. */
function ownSizes(item: StackItem): [json: number, stored: number] {
  const envelope = '{"type":"","value":}'.length + item.type.length;
  switch (item.type) {
    case 'Any':
    case 'InteropInterface':
      return [envelope - ',"value":'.length, 1];
    case 'Boolean':
      return [envelope + String(item.value).length, 2];
    case 'Pointer':
      return [envelope + String(item.value).length, 1 + varIntSize(item.value)];
    case 'Integer':
      return [envelope + String(item.value).length + 2, 2 + integerToBytes(item.value).length];
    case 'ByteString':
    case 'Buffer':
      return [
        envelope + Math.ceil(item.value.length / 3) * 4 + 2,
        1 + varIntSize(item.value.length) + item.value.length,
      ];
    default: {
      const { length } = item.value;
      const pairs = item.type === 'Map' ? length * '{"key":,"value":}'.length : 0;
      return [envelope + Math.max(length + 1, 2) + pairs, 1 + varIntSize(length)];
    }
  }
}

const NOT_STORED = 'unserializable: nil';

/** An item as a node gives it, or why it cannot. One in a block's log has passed through the node's database. */
function writeResult(item: VmItem, stored: boolean): StackItem | string {
  let plain: StackItem;
  try {
    plain = toStackItem(item);
  } catch (error) {
    if (!(error instanceof VmFault)) throw error;
    return stored ? NOT_STORED : error.message.replace(/^too big$/, 'too big: size');
  }
  const items = [plain];
  let jsonBytes = 0;
  let storedBytes = 0;
  for (const each of items) {
    const sizes = ownSizes(each);
    jsonBytes += sizes[0];
    storedBytes += sizes[1];
    items.push(...childrenOf(each));
  }
  if (stored && (items.length > MAX_ITEM_COUNT || storedBytes > MAX_ITEM_BYTES)) return NOT_STORED;
  return jsonBytes > MAX_ITEM_BYTES ? 'too big: size' : plain;
}

function writeArguments(args: VmItem): readonly StackItem[] | undefined {
  const result = writeResult(args, false);
  return typeof result === 'string' ? undefined : childrenOf(result);
}

/** Adds a call to the log, with its arguments as they are now. */
export function recordInvocation(engine: Engine, hash: Hash160, method: string, args: VmItem[]): void {
  const invocation = { hash, method, argumentsCount: args.length, truncated: true };
  try {
    if (engine.recordedArgumentBytes < MAX_RECORDED_ARGUMENT_BYTES) {
      const bytes = serialize(new VmArray(args));
      // An item may be one byte here, and is still an object in the log.
      engine.recordedArgumentBytes += bytes.length + Math.min(bytes.length, MAX_ITEM_COUNT) * BYTES_PER_OBJECT;
      const written = writeArguments(deserialize(bytes));
      Object.assign(invocation, { truncated: false }, written && { arguments: written });
    }
  } catch (error) {
    if (!(error instanceof VmFault)) throw error;
  }
  engine.invocations.push(invocation);
}

/** What a finished run leaves. `stored` is for a run in a block. */
export function outcomeOf(engine: Engine, stored: boolean): Outcome {
  const { vm } = engine;
  const results = vm.stack.items.map((item) => writeResult(item, stored));
  const stackError = results.find((result) => typeof result === 'string');
  return {
    trigger: engine.environment.trigger,
    state: vm.state,
    gasConsumed: vm.gas.consumed,
    results,
    ...(stackError === undefined ? { stack: results as StackItem[] } : { stackError }),
    notifications: engine.events.map(({ contract, name, args }) => {
      const state = writeArguments(args);
      return { contract, eventName: name, ...(state && { state }) };
    }),
    invocations: engine.invocations,
    ...(vm.fault && { exception: vm.fault.message }),
  };
}

export function testOutcomeOf(engine: Engine, before: State): TestOutcome {
  const iterators = new Map<number, Iterator<StackItem>>();
  engine.vm.stack.items.forEach((item, index) => {
    const iterator = iteratorIn(item);
    if (iterator !== undefined) iterators.set(index, iterator.rest(toStackItem));
  });
  return {
    ...outcomeOf(engine, false),
    iterators,
    callTree: engine.callTree,
    storageChanges: () =>
      engine.state.writtenKeys().map((key) => ({ key, before: before.get(key), after: engine.state.get(key) })),
  };
}
