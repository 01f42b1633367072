import { bytesToLatin1 } from '../../core/bytes.js';
import type { Hash160 } from '../../core/hash.js';
import { asBytes, asHash160, asInteger, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { type CustomParameter, customParameter } from '../stand-in/define-contract.js';
import { refuse } from './syntax.js';

const isAccount = (item: StackItem): boolean =>
  (item.type === 'ByteString' || item.type === 'Buffer') && item.value.length === 20;

/** An account, with the reason that any other value is refused for. */
export const account = (reason: string): CustomParameter<Hash160> =>
  customParameter('Hash160', (item) => (isAccount(item) ? asHash160(item) : refuse(reason)));

/** Text that is stored as it came, whether it is UTF-8 or not. */
export const rawText = customParameter('String', (item) => bytesToLatin1(asBytes(item)));
export const rawAccount = customParameter('Hash160', asBytes);
export const tokenName = customParameter('ByteArray', asString);
export const smallInteger = customParameter('Integer', (item) => Number(asInteger(item)));

export const soaParameters = {
  email: rawText,
  refresh: 'Integer',
  retry: 'Integer',
  expire: 'Integer',
  ttl: 'Integer',
} as const;
