import { DecodeError } from '../core/errors.js';
import { asArray, asNumber, asPairs, asString } from '../core/stack-item/convert.js';
import type { StackItem } from '../core/stack-item/item.js';

/** Turns what a contract gave into a value, or refuses it. */
export type Decoder<Value> = (item: StackItem | undefined) => Value;

export function orNull<Value>(decode: Decoder<Value>): Decoder<Value | null> {
  return (item) => (item?.type === 'Any' ? null : decode(item));
}

/** For a struct's last items, which not every version has. */
export function orAbsent<Value>(decode: Decoder<Value>): Decoder<Value | undefined> {
  return (item) => item && decode(item);
}

export function listOf<Value>(decode: Decoder<Value>): Decoder<Value[]> {
  return (item) => asArray(item).map(decode);
}

/** A struct's items by position, as the fields in the order declared. Items that a later version adds are passed over. */
export function structOf<Value extends object>(fields: {
  readonly [Field in keyof Required<Value>]: Decoder<Value[Field]>;
}): Decoder<Value> {
  const decoders = Object.entries<Decoder<unknown>>(fields);
  return (item) => {
    const items = asArray(item);
    const entries = decoders.map(([name, decode], index) => [name, decode(items[index])] as const);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Value;
  };
}

/** A Map whose keys are text. */
export function asProperties(item: StackItem | undefined): Map<string, StackItem> {
  return new Map(asPairs(item).map(({ key, value }) => [asString(key), value]));
}

/** The name that a number stands for. */
export function nameOf<Name extends string>(codes: Readonly<Record<Name, number>>, what: string): Decoder<Name> {
  return (item) => {
    const code = asNumber(item);
    const name = (Object.keys(codes) as Name[]).find((each) => codes[each] === code);
    if (name !== undefined) return name;
    throw new DecodeError(`Expected ${what} from the contract, found ${code}.`, { code: 'UNEXPECTED_STACK_ITEM' });
  };
}

export function asItem(item: StackItem | undefined): StackItem {
  if (item !== undefined) return item;
  throw new DecodeError('Expected a value from the contract, found no item.', { code: 'UNEXPECTED_STACK_ITEM' });
}
