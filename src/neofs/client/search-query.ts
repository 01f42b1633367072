import { InvalidInputError, quote } from '../../core/errors.js';
import { canLead } from '../model/search-index.js';
import { type Condition, MAX_SEARCH_ATTRIBUTES, MAX_SEARCH_FILTERS } from '../model/search.js';

const EVERY_OBJECT: Condition = { key: '$Object:creationEpoch', match: 'gte', value: '0' };
const UNSEARCHABLE = ['$Object:objectID', '$Object:containerID', '$Object:homomorphicHash'];
const BROAD_KEYS = ['$Object:ownerID', '$Object:version'];

const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_FILTER' });

export function checkQuery(given: readonly Condition[], asked: readonly string[]): void {
  if (typeof asked !== 'object' || asked.some((key) => typeof key !== 'string' || key === '')) {
    throw refuse('The attributes of a search must be a list of keys.');
  }
  const barred = [...given.map(({ key }) => key), ...asked].find((key) => UNSEARCHABLE.includes(key));
  if (barred !== undefined) throw refuse(`Nodes do not search by ${barred}.`);
  if (given.length > MAX_SEARCH_FILTERS)
    throw refuse(`A search can have at most ${MAX_SEARCH_FILTERS} tests, not ${given.length}.`);
}

/** Ranks tests by how many objects they are likely to let through. */
function breadthOf({ key, match, value }: Condition): number {
  if (match === 'flag' || match === 'notEquals' || BROAD_KEYS.includes(key)) return 2;
  if (key === '$Object:objectType' && value === 'REGULAR') return 2;
  return match === 'equals' ? 0 : 1;
}

/** The conditions that may come first, the best first. Narrow ones are better: a node gives up after 10,000 misses. */
export function leadersOf(given: readonly Condition[], orderedBy: string | undefined): Condition[] {
  const rankOf = (condition: Condition): number => (condition.key === orderedBy ? -1 : breadthOf(condition));
  const indexed = given.filter(({ match }) => match !== 'absent').sort((left, right) => rankOf(left) - rankOf(right));
  const spare = given.length < MAX_SEARCH_FILTERS ? [EVERY_OBJECT] : [];
  const absent = given.filter(({ match }) => match === 'absent');
  return [...indexed, ...spare, ...absent].filter((first) => canLead(first, given));
}

export interface Query {
  readonly conditions: readonly Condition[];
  readonly attributes: readonly string[];
}

/** A node wants the first attribute to be the first filter's key. */
export function ledBy(first: Condition | undefined, given: readonly Condition[], asked: readonly string[]): Query {
  if (first === undefined) {
    throw refuse(
      'A node would miss hits of these tests. Use fewer, or do not test one key both as text and as a number.',
    );
  }
  const attributes = asked.length === 0 ? [] : [...new Set([first.key, ...asked])];
  if (attributes.length > MAX_SEARCH_ATTRIBUTES) {
    throw refuse(
      `A search can give at most ${MAX_SEARCH_ATTRIBUTES} attributes, counting ${quote(first.key)}, not ${attributes.length}.`,
    );
  }
  return { conditions: [first, ...given.filter((condition) => condition !== first)], attributes };
}
