import { DecodeError, InvalidInputError, NeoError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { isList } from '../core/list.js';
import type { ApplicationLog, Notification, VmState } from '../core/rpc/application-log.js';
import type { Decoder } from './decoders.js';

/** Whatever holds notifications: a receipt, an execution, a dry run, an application log, or the notifications alone. */
export type NotificationSource =
  | { readonly notifications: readonly Notification[]; readonly state?: VmState }
  | ApplicationLog
  | Notification
  | readonly Notification[];

/** A decoded notification. `eventName` tells the members of a union of them apart. */
export interface ContractEvent<Name extends string, Args> {
  readonly eventName: Name;
  readonly args: Args;
}

export type EventDecoders<Event extends ContractEvent<string, unknown>> = {
  readonly [Each in Event as Each['eventName']]: Decoder<Each['args']>;
};

function notificationsOf(source: NotificationSource): readonly Notification[] {
  if (typeof source === 'object' && source !== null) {
    if (isList(source)) return source;
    if ('eventName' in source) return [source];
    if ('executions' in source) return source.executions.flatMap(notificationsOf);
    // A log keeps the notifications of a faulted transaction, though nothing that they tell has happened.
    if ('notifications' in source) return (source.state ?? 'HALT') === 'HALT' ? source.notifications : [];
  }
  throw new InvalidInputError(`Events must be read from a receipt, a log or notifications, not from ${quote(source)}.`);
}

export function decodeEvents<Event extends ContractEvent<string, unknown>>(
  source: NotificationSource,
  hash: Hash160,
  decoders: EventDecoders<Event>,
): Event[] {
  const known = new Map(Object.entries(decoders as Record<string, Decoder<unknown>>));
  return notificationsOf(source).flatMap(({ contract, eventName, state }) => {
    const decode = known.get(eventName);
    if (contract !== hash || decode === undefined) return [];
    try {
      return [{ eventName, args: decode(state && { type: 'Array', value: state }) } as Event];
    } catch (cause) {
      if (!(cause instanceof NeoError)) throw cause;
      const message = `Cannot read the ${quote(eventName)} event of ${hash}: ${cause.message}`;
      throw new DecodeError(message, { code: 'UNEXPECTED_STACK_ITEM', cause });
    }
  });
}
