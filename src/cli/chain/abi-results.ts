import { decoderOf } from '../../contracts/abi-values.js';
import { toAddress } from '../../core/address.js';
import { bytesToHex } from '../../core/bytes.js';
import type { Manifest } from '../../core/contract/manifest.js';
import { NeoError } from '../../core/errors.js';
import type { Json, JsonObject } from '../../core/json/text.js';
import type { Notification } from '../../core/rpc/application-log.js';
import type { ParameterType } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { stackItemJson } from '../../core/stack-item/json.js';
import { formatBytes, formatItem } from '../terminal/stack-item.js';

export interface Shown {
  readonly text: string;
  readonly json: Json;
}

const untyped = (item: StackItem): Shown => ({ text: formatItem(item), json: stackItemJson.write(item) ?? null });

function typed(item: StackItem, type: ParameterType): Shown {
  const value = decoderOf(type)(item);
  if (value === null || value === undefined) return { text: 'null', json: null };
  if (typeof value === 'boolean') return { text: String(value), json: value };
  if (typeof value === 'bigint') return { text: String(value), json: String(value) };
  if (value instanceof Uint8Array) {
    return { text: type === 'ByteArray' ? formatBytes(value) : bytesToHex(value), json: bytesToHex(value) };
  }
  if (typeof value !== 'string') return untyped(item);
  const text = type === 'Hash160' ? toAddress(value) : value;
  return { text, json: text };
}

/** A value as its ABI type has it. Nothing holds a contract to its ABI, so one of another type is shown as it is. */
export function showValue(item: StackItem, type: ParameterType): Shown {
  try {
    return typed(item, type);
  } catch (error) {
    if (error instanceof NeoError) return untyped(item);
    throw error;
  }
}

export function showEvent({ abi }: Manifest, { eventName, state }: Notification): { text: string; json: JsonObject } {
  const { parameters = [] } = abi.events.find(({ name }) => name === eventName) ?? {};
  if (state === undefined) return { text: `${eventName}(not recorded)`, json: { event: eventName, args: null } };
  const args = state.map((item, index) => {
    const { name = String(index), type = 'Any' } = parameters[index] ?? {};
    const { text, json } = showValue(item, type);
    // Among other values, a text without quotes could pass for several.
    return { name, json, text: type === 'String' && json === text ? JSON.stringify(text) : text };
  });
  return {
    text: `${eventName}(${args.map(({ name, text }) => `${name}: ${text}`).join(', ')})`,
    json: { event: eventName, args: Object.fromEntries(args.map(({ name, json }) => [name, json])) },
  };
}
