import { type AccountId, toScriptHash } from '../../core/address.js';
import { equalBytes, isBytes, utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { type Hash256, hashToBytes } from '../../core/hash.js';
import * as json from '../../core/json/values.js';
import { type Notification, notificationJson } from '../../core/rpc/application-log.js';
import { type Argument, type ContractParameter, hash160, toParameter } from '../../core/script/parameter.js';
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
  /** The event's first arguments. `null` matches anything, and an address or a `Hash160` matches that account. */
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
  if (isBytes(value)) bytes = value;
  else if (typeof value !== 'string') throw new InvalidInputError(`A filter cannot match on ${parameter.type}.`);
  else bytes = parameter.type === 'String' ? utf8ToBytes(value) : hashToBytes(value as Hash256);
  return (item) => item?.type === 'ByteString' && equalBytes(item.value, bytes);
}

/** Events name accounts by their bytes, so text that names an account must find those too. */
function accountIn(argument: Argument): ContractParameter | undefined {
  if (typeof argument !== 'string' || !/^\s*(N\w{33}|0x[\da-fA-F]{40})\s*$/.test(argument)) return undefined;
  try {
    return hash160(argument);
  } catch {
    return undefined;
  }
}

export function notificationFilter(filter: NotificationFilter): Filter<Notification> {
  return compileFilter<NotificationFilter, Notification>(filter, {
    contract: (contract) => equalTo(toScriptHash(contract), (event) => event.contract),
    eventName(name) {
      if (typeof name !== 'string') throw new InvalidInputError(`eventName must be a string, not ${quote(name)}.`);
      return { ...equalTo(name, (event: Notification) => event.eventName), key: 'name' };
    },
    parameters(args) {
      if (!Array.isArray(args) || args.length > MAX_FILTER_PARAMETERS) {
        throw new InvalidInputError(`parameters must be an array of at most ${MAX_FILTER_PARAMETERS} values.`);
      }
      const parameters = args.map((arg: Argument) => toParameter(arg));
      if (parameters.every(({ type }) => type === 'Any')) return { json: undefined, matches: () => true };
      const accounts = args.map(accountIn);
      const matchers = parameters.map((parameter, index) =>
        [parameter, accounts[index]].flatMap((form) => (form === undefined ? [] : [matcherOf(form)])),
      );
      // A node can match only one form of each argument, and it refuses a list that matches anything.
      const forNode = parameters.map((parameter, index) => (accounts[index] ? toParameter(null) : parameter));
      return {
        json: forNode.every(({ type }) => type === 'Any') ? undefined : json.array(parameterJson).write(forNode),
        matches: ({ state }) => matchers.every((forms, index) => forms.some((matches) => matches(state?.[index]))),
      };
    },
  });
}
