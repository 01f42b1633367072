import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type ContainerId, containerIdToWire, objectIdFromWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import {
  type Condition,
  MAX_SEARCH_ATTRIBUTES,
  MAX_SEARCH_FILTERS,
  MAX_SEARCH_PAGE,
  type SearchFilter,
  type SearchHit,
  conditionToWire,
  toConditions,
} from '../model/search.js';
import { NeoFsError } from '../model/status.js';
import type { Call } from './call.js';
import type { CallOptions } from './context.js';

/** Taken by `search` and `searchPage`. */
export interface SearchOptions extends CallOptions {
  /**
   * The attributes to give with each hit. When the first is also filtered on, hits come in its order. With none, they
   * come in the order of their IDs.
   */
  readonly attributes?: readonly string[] | undefined;
  /** From 1 to 1,000, the default. */
  readonly pageSize?: number | undefined;
  /** Where an earlier page of the same search ended. */
  readonly cursor?: string | undefined;
}

/** One page of a search. */
export interface SearchResultPage {
  readonly hits: readonly SearchHit[];
  /** For the next page. The last has none. */
  readonly cursor?: string;
  /** Some of the container's nodes did not answer, so hits may be missing. */
  readonly incomplete: boolean;
}

const QUERY_VERSION = 1;
const EVERY_OBJECT: Condition = { key: '$Object:creationEpoch', match: 'gte', value: '0' };
const UNSEARCHABLE = ['$Object:objectID', '$Object:containerID', '$Object:homomorphicHash'];

/** A node wants the first attribute to be the first filter's key. This arranges a query so, with the same hits. */
function arrange(
  given: Condition[],
  asked: readonly string[],
): { conditions: Condition[]; attributes: readonly string[] } {
  const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_FILTER' });
  if (typeof asked !== 'object' || asked.some((key) => typeof key !== 'string' || key === '')) {
    throw refuse('The attributes of a search are a list of keys.');
  }
  const barred = [...given.map(({ key }) => key), ...asked].find((key) => UNSEARCHABLE.includes(key));
  if (barred !== undefined) throw refuse(`Nodes do not search by ${barred}.`);
  if (given.length > MAX_SEARCH_FILTERS)
    throw refuse(`A search takes ${MAX_SEARCH_FILTERS} tests, not ${given.length}.`);
  if (asked.length === 0) return { conditions: given, attributes: asked };
  // A node walks the index of the first filter's values, and an absent attribute has none.
  const indexed = given.filter(({ match }) => match !== 'absent');
  const spare = given.length < MAX_SEARCH_FILTERS ? EVERY_OBJECT : given[0]!;
  const first = indexed.find(({ key }) => key === asked[0]) ?? indexed[0] ?? spare;
  const attributes = [...new Set([first.key, ...asked])];
  if (attributes.length > MAX_SEARCH_ATTRIBUTES) {
    throw refuse(
      `A search gives ${MAX_SEARCH_ATTRIBUTES} attributes, counting ${quote(first.key)}, not ${attributes.length}.`,
    );
  }
  return { conditions: [first, ...given.filter((condition) => condition !== first)], attributes };
}

export async function searchPage(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
  { attributes: asked = [], pageSize = MAX_SEARCH_PAGE, cursor = '' }: SearchOptions,
): Promise<SearchResultPage> {
  const { conditions, attributes } = arrange(toConditions(filters), asked);
  const { body, status } = await call.ask(METHODS.searchObjects, {
    containerId: containerIdToWire(container),
    version: QUERY_VERSION,
    filters: conditions.map(conditionToWire),
    cursor,
    count: requireWholeNumber(pageSize, 'pageSize', 1, MAX_SEARCH_PAGE),
    attributes: [...attributes],
  });
  const malformed = (problem: string): DecodeError =>
    new DecodeError(`Cannot read the node's search results: ${problem}.`);
  if (body.result.length > pageSize) throw malformed(`there are ${body.result.length} in a page of ${pageSize}`);
  if (body.cursor !== '' && body.cursor === cursor) throw malformed('the cursor does not move');
  const hits = body.result.map(({ id, attributes: values }): SearchHit => {
    if (values.length !== attributes.length)
      throw malformed(`one has ${values.length} of ${attributes.length} attributes`);
    const pairs = asked.map((key) => [key, values[attributes.indexOf(key)]!] as const);
    const object = objectIdFromWire(id);
    return { id: object, container, object, attributes: new Map(pairs.filter(([, value]) => value !== '')) };
  });
  return { hits, ...(body.cursor !== '' && { cursor: body.cursor }), incomplete: status !== undefined };
}

export async function* search(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
  options: SearchOptions = {},
): AsyncGenerator<SearchHit, void> {
  let incomplete = false;
  let { cursor } = options;
  do {
    const page = await searchPage(call, container, filters, { ...options, cursor });
    incomplete ||= page.incomplete;
    yield* page.hits;
    ({ cursor } = page);
  } while (cursor !== undefined);
  if (incomplete)
    throw new NeoFsError('INCOMPLETE', "some of the container's nodes did not answer, so hits may be missing");
}
