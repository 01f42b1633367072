import { type AccountId, toScriptHash } from '../../core/address.js';
import { equalBytes, utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { type Hash256, hashToBytes } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { type Notification, notificationJson } from '../../core/rpc/application-log.js';
import { type Argument, type ContractParameter, toParameter } from '../../core/script/parameter.js';
import { parameterJson } from '../../core/script/parameter-json.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { fieldOf, reading } from '../client/reply-shapes.js';
import { type Filter, compileFilter, equalTo } from './filter.js';

const MAX_FILTER_PARAMETERS = 16;

/** An event, with where it was raised. */
export interface ChainNotification extends Notification {
  /** The hash of the transaction, or of the block for fees and rewards. */
  readonly container: Hash256;
}

/** Picks events. All that is given must match. */
export interface NotificationFilter {
  readonly contract?: AccountId | undefined;
  readonly eventName?: string | undefined;
  /** The event's first arguments. `null` matches anything. */
  readonly parameters?: readonly Argument[] | undefined;
}

/** Adds the `container` that neo-go writes beside an event's or an execution's own fields. */
export function withContainer<Value>(shape: json.Shape<Value>): json.Shape<Value & { readonly container: Hash256 }> {
  const container = fieldOf('container', json.hash256);
  return reading((source) => ({ ...shape.read(source), container: container.read(source) }));
}

export const chainNotificationJson: json.Shape<ChainNotification> = withContainer(notificationJson);

/** Compares as a node does: an integer does not equal its bytes. */
function matcherOf(parameter: ContractParameter): (item: StackItem | undefined) => boolean {
  if (parameter.type === 'Any') return (item) => item !== undefined;
  if (parameter.type === 'Boolean' || parameter.type === 'Integer') {
    return (item) => item?.type === parameter.type && item.value === parameter.value;
  }
  const value = 'value' in parameter ? parameter.value : undefined;
  let bytes: Uint8Array;
  if (value instanceof Uint8Array) bytes = value;
  else if (typeof value !== 'string') throw new InvalidInputError(`A filter cannot match on ${parameter.type}.`);
  else bytes = parameter.type === 'String' ? utf8ToBytes(value) : hashToBytes(value as Hash256);
  return (item) => item?.type === 'ByteString' && equalBytes(item.value, bytes);
}

export function notificationFilter(filter: NotificationFilter): Filter<Notification> {
  return compileFilter<NotificationFilter, Notification>(filter, {
    contract: (contract) => equalTo(toScriptHash(contract), (event) => event.contract),
    eventName(name) {
      if (typeof name !== 'string') throw new InvalidInputError(`eventName must be a string, not ${quote(name)}.`);
      return { ...equalTo(name, (event: Notification) => event.eventName), key: 'name' };
    },
    parameters(args) {
      if (!(args instanceof Array) || args.length > MAX_FILTER_PARAMETERS) {
        throw new InvalidInputError(`parameters must be an array of at most ${MAX_FILTER_PARAMETERS} values.`);
      }
      const parameters = args.map((arg) => toParameter(arg));
      // A node refuses a list that matches anything.
      if (parameters.every(({ type }) => type === 'Any')) return { json: undefined, matches: () => true };
      const matchers = parameters.map(matcherOf);
      return {
        json: json.array(parameterJson).write(parameters),
        matches: ({ state }) => matchers.every((matches, index) => matches(state?.[index])),
      };
    },
  });
}
