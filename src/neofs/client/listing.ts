import { NO_BYTES, bytesToHex } from '../../core/bytes.js';
import type { SignedHeader } from '../model/header.js';
import type { ContainerId, ObjectId } from '../model/ids.js';
import type { Searcher } from '../model/newest.js';
import type { SearchHit } from '../model/search.js';
import { hasStatus } from '../model/status.js';
import type { Call } from './call.js';
import { head } from './download.js';
import { search } from './search.js';

const HEADS_AT_ONCE = 16;

/** The objects that the call's bearer token allows by their IDs, as one from `share` does. */
function sharedIds({ credentials: { bearerToken } }: Call): ObjectId[] {
  const records = bearerToken?.eacl.records ?? [];
  const filters = records
    .filter(({ action, operation }) => action === 'allow' && operation === 'head')
    .flatMap(({ filters }) => filters);
  const named = filters.filter(
    ({ on, key, match }) => on === 'object' && key === '$Object:objectID' && match === 'equals',
  );
  return [...new Set(named.map(({ value }) => value))];
}

function hitOf({ id, container, attributes, size, payloadHash, creationEpoch }: SignedHeader): SearchHit {
  const fields = new Map(attributes)
    .set('$Object:payloadLength', String(size))
    .set('$Object:payloadHash', bytesToHex(payloadHash ?? NO_BYTES))
    .set('$Object:creationEpoch', String(creationEpoch));
  return { id, container, object: id, attributes: fields };
}

/** Those of the objects that still exist, and are not parts, links, locks or tombstones. */
async function hitsAmong(call: Call, container: ContainerId, ids: readonly ObjectId[]): Promise<SearchHit[]> {
  const headOf = (object: ObjectId): Promise<SignedHeader | undefined> =>
    head(call, { container, object }).catch((error: unknown) => {
      if (hasStatus(error, 'OBJECT_NOT_FOUND', 'OBJECT_REMOVED')) return undefined;
      throw error;
    });
  const hits: SearchHit[] = [];
  for (let start = 0; start < ids.length; start += HEADS_AT_ONCE) {
    for (const header of await Promise.all(ids.slice(start, start + HEADS_AT_ONCE).map(headOf))) {
      if (header?.type === 'REGULAR' && header.split === undefined) hits.push(hitOf(header));
    }
  }
  return hits;
}

/**
 * Lists users' objects, by `equals` tests alone. A token that shares some objects denies searching, which would show
 * the names of the others, so then the objects that it names are the list.
 */
export function listerOf(call: Call, container: ContainerId): Searcher {
  let shared: Promise<SearchHit[]> | undefined;
  return async function* (filters, attributes) {
    try {
      yield* search(call, container, filters, { attributes });
    } catch (error) {
      const ids = sharedIds(call);
      if (!hasStatus(error, 'ACCESS_DENIED') || ids.length === 0) throw error;
      shared ??= hitsAmong(call, container, ids);
      const passes = (hit: SearchHit): boolean =>
        filters.every((filter) => !('equals' in filter) || hit.attributes.get(filter.key) === filter.equals);
      yield* (await shared).filter(passes);
    }
  };
}
