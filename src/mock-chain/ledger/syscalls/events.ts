import { isUtf8 } from 'node:buffer';
import { utf8ToBytes } from '../../../core/bytes.js';
import type { AbiEvent } from '../../../core/contract/manifest.js';
import { hashToBytes } from '../../../core/hash.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { ParameterType } from '../../../core/script/parameter.js';
import { toBytes, toItems, toText } from '../../../vm/conversions.js';
import { frozenCopy } from '../../../vm/copies.js';
import { type VmArray, type VmItem, typeOf } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import type { Engine } from '../engine/engine.js';
import { arrayOf, serialize } from '../formats/item-binary.js';
import { toHash160 } from '../formats/operands.js';
import { Refusal, refusing } from '../refusal.js';
import type { Syscalls } from './syscall.js';

const MAX_NAME_BYTES = 32;
const MAX_EVENT_BYTES = 1024;
const FIXED_LENGTHS: Partial<Record<ParameterType, number>> = {
  Hash160: 20,
  Hash256: 32,
  PublicKey: 33,
  Signature: 64,
};

function fitsType(item: VmItem, expected: ParameterType): boolean {
  const type = typeOf(item);
  if (expected === 'Any') return type !== 'Pointer';
  if (type === 'Any') return expected !== 'Boolean' && expected !== 'Integer' && expected !== 'String';
  if (type !== 'ByteString' && type !== 'Buffer') return (type === 'Struct' ? 'Array' : type) === expected;
  const bytes = toBytes(item);
  return expected === 'String' ? isUtf8(bytes) : expected === 'ByteArray' || bytes.length === FIXED_LENGTHS[expected];
}

function argumentsProblem({ parameters }: AbiEvent, args: readonly VmItem[]): string | undefined {
  if (parameters.length !== args.length) {
    return `mismatch between the number of parameters and items: ${parameters.length} vs ${args.length}`;
  }
  const index = parameters.findIndex(({ type }, position) => !fitsType(args[position]!, type));
  if (index < 0) return undefined;
  const types = `${parameters[index]!.type} (manifest) vs ${typeOf(args[index]!)} (notification)`;
  return `parameter ${index} type mismatch: ${types}`;
}

function notify(engine: Engine, stack: EvaluationStack): void {
  const name = toText(stack.pop());
  const args = toItems(stack.pop());
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) throw new Refusal(`event name must be less than ${MAX_NAME_BYTES}`);
  const { contract } = engine.scope;
  if (contract === undefined) throw new Refusal('notifications are not allowed in dynamic scripts');
  const event = contract.manifest.abi.events.find((candidate) => candidate.name === name);
  if (event === undefined) throw new Refusal(`notification ${name} does not exist`);
  const problem = argumentsProblem(event, args);
  if (problem !== undefined) throw new Refusal(`notification ${name} is invalid: ${problem}`);
  if (refusing('bad notification: ', () => serialize(arrayOf(args))).length > MAX_EVENT_BYTES) {
    throw new Refusal(`notification size shouldn't exceed ${MAX_EVENT_BYTES}`);
  }
  engine.notify(contract.hash, name, frozenCopy(arrayOf(args)) as VmArray);
}

function log(engine: Engine, stack: EvaluationStack): void {
  const message = toText(stack.pop());
  if (Buffer.byteLength(message) > MAX_EVENT_BYTES) {
    throw new Refusal(`message length shouldn't exceed ${MAX_EVENT_BYTES}`);
  }
  engine.log(message);
}

function getNotifications({ events }: Engine, stack: EvaluationStack): VmItem {
  const filter = stack.pop();
  const source = filter === null ? undefined : refusing('', () => toHash160(filter));
  return arrayOf(
    events
      .filter(({ contract }) => source === undefined || contract === source)
      .map(({ contract, name, args }) => arrayOf([hashToBytes(contract), utf8ToBytes(name), args])),
  );
}

export const eventSyscalls: Syscalls = {
  'System.Runtime.Notify': { price: 1 << 15, callFlags: CallFlags.AllowNotify, run: notify },
  'System.Runtime.Log': { price: 1 << 15, callFlags: CallFlags.AllowNotify, run: log },
  'System.Runtime.GetNotifications': { price: 1 << 12, run: getNotifications },
};
