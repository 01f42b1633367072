import type { ParameterType } from '../../../core/script/parameter.js';
import { toBigInteger, toBoolean, toText } from '../../../vm/conversions.js';
import type { VmItem } from '../../../vm/items.js';
import { toHash160, toInt64, toOwnBytes, toPublicKey, toUnsigned } from '../formats/operands.js';
import { refusing } from '../refusal.js';
import type { Kind } from './native.js';

export const kind = <Value>(type: ParameterType, read: (item: VmItem) => Value): Kind<Value> => ({ type, read });

/** For an argument that the method reads later, or not at all. */
export const unread = (type: ParameterType): Kind<VmItem> => kind(type, (item) => item);

export const orNull = <Value>(inner: Kind<Value>): Kind<Value | null> =>
  kind(inner.type, (item) => (item === null ? null : inner.read(item)));

/** Puts `context` before the reason when the argument is wrong. */
export const explained = <Value>(context: string, inner: Kind<Value>): Kind<Value> =>
  kind(inner.type, (item) => refusing(context, () => inner.read(item)));

export const any = unread('Any');
export const boolean = kind('Boolean', toBoolean);
export const integer = kind('Integer', toBigInteger);
export const int64 = kind('Integer', toInt64);
export const uint8 = kind('Integer', (item) => toUnsigned(item, 8));
export const uint32 = kind('Integer', (item) => toUnsigned(item, 32));
export const bytes = kind('ByteArray', toOwnBytes);
export const text = kind('String', toText);
export const account = kind('Hash160', (item) => toHash160(item, 'invalid value: '));
export const publicKey = kind('PublicKey', toPublicKey);
