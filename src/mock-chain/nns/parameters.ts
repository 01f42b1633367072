import { bytesToLatin1 } from '../../core/bytes.js';
import type { Hash160 } from '../../core/hash.js';
import { asBytes, asHash160, asInteger, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { optionalAccount } from './registry.js';
import { refuse } from './syntax.js';

const isAccount = (item: StackItem): boolean =>
  (item.type === 'ByteString' || item.type === 'Buffer') && item.value.length === 20;

/** An account, with the reason that any other value is refused for. */
export function account(reason: string): { readonly type: 'Hash160'; readonly read: (item: StackItem) => Hash160 } {
  return { type: 'Hash160', read: (item) => (isAccount(item) ? asHash160(item) : refuse(reason)) };
}

/** Text that is stored as it came, whether it is UTF-8 or not. */
export const rawText = { type: 'String', read: (item: StackItem): string => bytesToLatin1(asBytes(item)) } as const;
export const rawAccount = { type: 'Hash160', read: asBytes } as const;
export const accountOrNull = { type: 'Hash160', read: optionalAccount } as const;
export const bytesOrNull = { type: 'ByteArray', read: (item: StackItem): StackItem => item } as const;
export const tokenName = { type: 'ByteArray', read: asString } as const;
export const smallInteger = { type: 'Integer', read: (item: StackItem): number => Number(asInteger(item)) } as const;

export const soaParameters = {
  email: rawText,
  refresh: 'Integer',
  retry: 'Integer',
  expire: 'Integer',
  ttl: 'Integer',
} as const;
