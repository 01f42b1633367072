import { DecodeError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { type ContainerId, containerIdToWire, objectIdFromWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { canPage } from '../model/search-index.js';
import { MAX_SEARCH_PAGE, type SearchFilter, type SearchHit, conditionToWire, toConditions } from '../model/search.js';
import { NeoFsError } from '../model/status.js';
import type { Call } from './call.js';
import type { CallOptions } from './context.js';
import { type Query, checkQuery, leadersOf, ledBy } from './search-query.js';

/** Taken by `search` and `searchPage`. */
export interface SearchOptions extends CallOptions {
  /**
   * The attributes to give with each hit. When the first is also filtered on, hits come in its order. Otherwise no
   * order is promised.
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

/** `shortfall` is the node's account of why hits may be missing. */
type Page = Omit<SearchResultPage, 'incomplete'> & { readonly shortfall: NeoFsError | undefined };

async function askForPage(
  call: Call,
  container: ContainerId,
  { conditions, attributes }: Query,
  { attributes: asked = [], pageSize = MAX_SEARCH_PAGE, cursor = '' }: SearchOptions,
): Promise<Page> {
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
      throw malformed(`a hit has ${values.length} of ${attributes.length} attributes`);
    const pairs = asked.map((key) => [key, values[attributes.indexOf(key)]!] as const);
    const object = objectIdFromWire(id);
    return { id: object, container, object, attributes: new Map(pairs.filter(([, value]) => value !== '')) };
  });
  return { hits, ...(body.cursor !== '' && { cursor: body.cursor }), shortfall: status };
}

async function findPage(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
  options: SearchOptions,
): Promise<Page> {
  const { attributes: asked = [], cursor } = options;
  const given = toConditions(filters);
  checkQuery(given, asked);
  const ask = (query: Query): Promise<Page> => askForPage(call, container, query, options);
  if (given.length === 0 && asked.length === 0) return ask({ conditions: [], attributes: [] });
  const leaders = leadersOf(given, asked[0]);
  const [best] = leaders;
  // An index that cannot be paged still serves when one page holds every hit.
  if (best !== undefined && !canPage(best) && !cursor) {
    const page = await ask(ledBy(best, given, asked));
    if (page.cursor === undefined) return page;
  }
  return ask(ledBy(leaders.find(canPage), given, asked));
}

export async function searchPage(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
  options: SearchOptions,
): Promise<SearchResultPage> {
  const { shortfall, ...page } = await findPage(call, container, filters, options);
  return { ...page, incomplete: shortfall !== undefined };
}

export async function* search(
  call: Call,
  container: ContainerId,
  filters: readonly SearchFilter[],
  options: SearchOptions = {},
): AsyncGenerator<SearchHit, void> {
  let shortfall: NeoFsError | undefined;
  let { cursor } = options;
  do {
    const page = await findPage(call, container, filters, { ...options, cursor });
    shortfall ??= page.shortfall;
    yield* page.hits;
    ({ cursor } = page);
  } while (cursor !== undefined);
  if (shortfall === undefined) return;
  const reason = shortfall.reason === '' ? '' : ` (${shortfall.reason})`;
  throw new NeoFsError('INCOMPLETE', `some of the container's nodes did not answer, so hits may be missing${reason}`);
}
