import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';
import type * as wire from './generated/object.js';
import type { ObjectAddress, ObjectId } from './ids.js';

/**
 * One test of an attribute, or of a header field such as `$Object:ownerID`. `$Object:ROOT` (objects as users stored
 * them) and `$Object:PHY` (objects as nodes hold them) take no test.
 */
export type SearchFilter =
  | { readonly key: '$Object:ROOT' | '$Object:PHY' }
  | { readonly key: string; readonly equals: string }
  | { readonly key: string; readonly notEquals: string }
  | { readonly key: string; readonly startsWith: string }
  | { readonly key: string; readonly absent: true }
  | { readonly key: string; readonly gt: bigint | number }
  | { readonly key: string; readonly gte: bigint | number }
  | { readonly key: string; readonly lt: bigint | number }
  | { readonly key: string; readonly lte: bigint | number };

/** One object that a search found. It serves as that object's address. */
export interface SearchHit extends ObjectAddress {
  /** The same as `object`. */
  readonly id: ObjectId;
  /** Those of the attributes asked for that the object has. */
  readonly attributes: ReadonlyMap<string, string>;
}

/** In the order of their wire numbers. */
const MATCHES = ['flag', 'equals', 'notEquals', 'absent', 'startsWith', 'gt', 'gte', 'lt', 'lte'] as const;
export type Match = (typeof MATCHES)[number];

/** A single test in one shape. A number is in decimal; `flag` and `absent` have an empty value. */
export interface Condition {
  readonly key: string;
  readonly match: Match;
  readonly value: string;
}

export const ROOT_FILTER = '$Object:ROOT';
export const PHYSICAL_FILTER = '$Object:PHY';
export const MAX_SEARCH_FILTERS = 8;
export const MAX_SEARCH_ATTRIBUTES = 8;
export const MAX_SEARCH_PAGE = 1000;
export const MAX_SEARCH_NUMBER = 2n ** 256n - 1n;

const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_FILTER' });

function operandText(key: string, match: Match, operand: unknown): string {
  const what = `${match} in the filter on ${quote(key)}`;
  if (match === 'absent') {
    if (operand === true) return '';
    throw refuse(`${what} can only be true.`);
  }
  if (match === 'equals' || match === 'notEquals' || match === 'startsWith') {
    if (typeof operand === 'string') return operand;
    throw refuse(`${what} must be a string, not ${quote(operand)}.`);
  }
  const number = toBigInt(operand as bigint, what);
  if (number > MAX_SEARCH_NUMBER || number < -MAX_SEARCH_NUMBER) throw refuse(`${what} must fit in 256 bits.`);
  return number.toString();
}

function conditionsOf(filter: SearchFilter): Condition[] {
  if (typeof filter?.key !== 'string' || filter.key === '') throw refuse('Every search filter needs a key.');
  const { key, ...tests } = filter;
  const entries = Object.entries(tests);
  if (key === ROOT_FILTER || key === PHYSICAL_FILTER) {
    if (entries.length > 0) throw refuse(`The filter ${key} takes no test: write { key: '${key}' }.`);
    return [{ key, match: 'flag', value: '' }];
  }
  const choices = `one of ${MATCHES.slice(1).join(', ')}`;
  if (entries.length === 0) throw refuse(`The filter on ${quote(key)} needs ${choices}.`);
  return entries.map(([name, operand]) => {
    const match = MATCHES.find((each) => each === name && each !== 'flag');
    if (match === undefined) throw refuse(`The filter on ${quote(key)} has ${quote(name)}, which is not ${choices}.`);
    return { key, match, value: operandText(key, match, operand) };
  });
}

/** Checks filters. One with several tests, as `{ key, gte: 1, lt: 5 }`, gives a condition for each. */
export function toConditions(filters: readonly SearchFilter[]): Condition[] {
  if (!Array.isArray(filters)) throw refuse(`Search filters must be an array, not ${quote(filters)}.`);
  return filters.flatMap(conditionsOf);
}

export function conditionToWire({ key, match, value }: Condition): wire.SearchFilter {
  return { matchType: MATCHES.indexOf(match) as wire.MatchType, key, value };
}

export function conditionFromWire({ key, matchType, value }: wire.SearchFilter): Condition {
  const match = MATCHES[matchType];
  if (match === undefined)
    throw new DecodeError(`The filter on ${quote(key)} has the unknown match type ${matchType}.`);
  return { key, match, value };
}
