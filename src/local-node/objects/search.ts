import { InvalidInputError, quote } from '../../core/errors.js';
import { parseDecimal } from '../../neofs/model/acl/eacl.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type * as wire from '../../neofs/model/generated/object.js';
import { containerIdFromWire, objectIdToWire } from '../../neofs/model/ids.js';
import { canLead, canPage } from '../../neofs/model/search-index.js';
import {
  type Condition,
  MAX_SEARCH_ATTRIBUTES,
  MAX_SEARCH_FILTERS,
  MAX_SEARCH_PAGE,
  PHYSICAL_FILTER,
  ROOT_FILTER,
  type SearchFilter,
  conditionFromWire,
} from '../../neofs/model/search.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { authorizeObject } from '../access/object-access.js';
import type { NodeContext } from '../node-context.js';
import { StatusWithBody, badRequest, refused, refusingAs } from '../refusals.js';

const QUERY_VERSION = 1;
const ADDRESS_KEYS = ['$Object:containerID', '$Object:objectID'];
// 2^256 has 78 digits, and reading a number takes more than linear time.
const MAX_NUMBER_LENGTH = 1000;

function checkQuery({ body, meta }: VerifiedRequest<wire.SearchV2Request_Body>): void {
  const { version, count, filters, attributes } = body;
  if (version !== QUERY_VERSION) throw refused(`the query's version must be ${QUERY_VERSION}`);
  if (count < 1 || count > MAX_SEARCH_PAGE) throw refused(`count must be from 1 to ${MAX_SEARCH_PAGE}`);
  if (filters.length > MAX_SEARCH_FILTERS) throw refused(`a search can have at most ${MAX_SEARCH_FILTERS} filters`);
  if (attributes.length > MAX_SEARCH_ATTRIBUTES)
    throw refused(`a search can ask for at most ${MAX_SEARCH_ATTRIBUTES} attributes`);
  const banned =
    [...filters.map(({ key }) => key), ...attributes].find((key) => key === '' || ADDRESS_KEYS.includes(key)) ??
    filters.find(({ key }) => key === '$Object:homomorphicHash')?.key;
  if (banned !== undefined) throw refused(`a search cannot use the key ${quote(banned)}`);
  if (attributes.length > 0 && attributes[0] !== filters[0]?.key) {
    throw refused("the first attribute must be the first filter's key");
  }
  if (meta.ttl === 0) throw refused('a search needs a TTL');
}

/** `undefined` for a test that nothing passes. */
function filterOf({ key, match, value }: Condition): SearchFilter | undefined {
  if (key === ROOT_FILTER || key === PHYSICAL_FILTER) {
    if (match === 'flag' && value === '') return { key };
    throw refused(`a filter on ${key} must have neither a match type nor a value`);
  }
  if (match === 'flag') return undefined;
  if (match === 'absent') return key.startsWith('$Object:') ? undefined : { key, absent: true };
  if (match === 'equals' || match === 'notEquals' || match === 'startsWith')
    return { key, [match]: value } as SearchFilter;
  const number = value.length <= MAX_NUMBER_LENGTH ? parseDecimal(value) : undefined;
  if (number === undefined) throw badRequest(`the filter on ${quote(key)} needs an integer, not ${quote(value)}`);
  return { key, [match]: number } as SearchFilter;
}

/** A network would answer these with too few hits, and not say so. */
function requireSoundOrder(conditions: readonly Condition[], cursor: string): void {
  const [first] = conditions;
  if (first === undefined || (canLead(first, conditions) && (cursor === '' || canPage(first)))) return;
  throw badRequest(`this filter on ${quote(first.key)} must not come first, since a real network would miss hits`);
}

export async function searchObjects(
  node: NodeContext,
  request: VerifiedRequest<wire.SearchV2Request_Body>,
): Promise<wire.SearchV2Response_Body> {
  const { attributes, count, cursor } = request.body;
  const container = refusingAs(badRequest, () => containerIdFromWire(request.body.containerId));
  await authorizeObject(node, request, { operation: 'search', container });
  checkQuery(request);
  const conditions = request.body.filters.map(conditionFromWire);
  const filters = conditions.map(filterOf);
  if (!filters.every((filter) => filter !== undefined)) return { result: [], cursor: '' };
  requireSoundOrder(conditions, cursor);
  // Hits come in the order of the first filter's values even when no attribute is asked for.
  const ordering = attributes.length > 0 ? attributes : conditions.slice(0, 1).map(({ key }) => key);
  try {
    const options = { attributes: ordering, pageSize: count, cursor: cursor || undefined };
    const page = await node.engine.searchPage(container, filters, options);
    const hits = page.hits.filter(({ id }) => !node.strict?.sharedParts.isDestroyed({ container, object: id }));
    const result = hits.map((hit) => ({
      id: objectIdToWire(hit.id),
      attributes: attributes.map((key) => hit.attributes.get(key) ?? ''),
    }));
    const body = { result, cursor: page.cursor ?? '' };
    if (page.incomplete) throw new StatusWithBody(new NeoFsError('INCOMPLETE', 'a shard is unavailable'), body);
    return body;
  } catch (error) {
    throw error instanceof InvalidInputError ? badRequest(error.message) : error;
  }
}
