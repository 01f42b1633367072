import { InvalidInputError } from '../../core/errors.js';
import { type Condition, type Match, PHYSICAL_FILTER, type SearchHit } from '../../neofs/model/search.js';
import { ID_LENGTH, type RawId } from '../key.js';
import {
  FLAG_VALUE,
  MAX_INDEXED_VALUE,
  fieldOf,
  holdsId,
  indexPrefix,
  isHeaderField,
  sortableNumber,
  sortableText,
} from './fields.js';
import type { Metabase } from './metabase.js';
import { keyAfter } from './ordered-store.js';
import type { ObjectRecord } from './record.js';
import { type StoreView, isAvailable } from './states.js';
import { Table } from './tables.js';

/** One page of results. */
export interface StorageSearchPage {
  readonly hits: readonly SearchHit[];
  /** Asks for the next page. The last page has none. */
  readonly cursor?: string;
  /** Hits may be missing: a shard is away, and the metabase does not know what it holds. */
  readonly incomplete?: true;
}

export interface Query {
  readonly container: RawId;
  readonly conditions: readonly Condition[];
  readonly attributes: readonly string[];
  readonly count: number;
  readonly cursor: string | undefined;
}

/** A search is a generator that yields wherever it can pause, so that a long one does not hold up the event loop. */
export type Pausing<Result> = Generator<void, Result>;

/** Places in the result's order, a batch at a time. Each ends with an object's ID. */
type Positions = Iterable<readonly string[]>;

interface KeyRange {
  readonly prefix: string;
  readonly start: string;
  readonly end: string;
}

const BATCH = 256;
/** Up to this many candidates are sorted by ID. With more, a scan of the container meets them often enough. */
const MAX_SORTED_CANDIDATES = 8192;
const BROAD_FIELDS = new Set(['$Object:version', '$Object:ownerID']);
const NUMERIC: Partial<Record<Match, (value: string, bound: string) => boolean>> = {
  gt: (value, bound) => value > bound,
  gte: (value, bound) => value >= bound,
  lt: (value, bound) => value < bound,
  lte: (value, bound) => value <= bound,
};

const isNumeric = ({ match }: Condition): boolean => match in NUMERIC;

function valueOf(record: ObjectRecord, name: string): string | undefined {
  if (name === PHYSICAL_FILTER) return record.copies.length > 0 ? FLAG_VALUE : undefined;
  return fieldOf(record.header, name);
}

function testOf({ key, match, value: operand }: Condition): (value: string | undefined) => boolean {
  const compare = NUMERIC[match];
  if (compare !== undefined) {
    const bound = sortableNumber(operand)!;
    return (value) => {
      const number = sortableNumber(value ?? '');
      return number !== undefined && compare(number, bound);
    };
  }
  // As on a NeoFS node, a header field is never absent.
  if (match === 'absent') return (value) => value === undefined && !key.startsWith('$Object:');
  if (match === 'equals') return (value) => value === operand;
  if (match === 'notEquals') return (value) => value !== undefined && value !== operand;
  return (value) => value?.startsWith(operand) ?? false;
}

/** Whether an index would hardly beat a scan of the container. */
function isBroad({ key, match, value }: Condition): boolean {
  if (match === 'flag' || match === 'absent') return true;
  return match === 'equals' && (BROAD_FIELDS.has(key) || (key === '$Object:objectType' && value === 'REGULAR'));
}

/** The stretch of `leading`'s index outside which nothing meets the conditions. */
function rangeOf({ container, conditions }: Query, leading: Condition): KeyRange {
  const prefix = indexPrefix(container, leading.key, isNumeric(leading));
  let [start, end] = [prefix, keyAfter(prefix)];
  for (const condition of conditions) {
    const { key, match, value } = condition;
    if (key !== leading.key || isNumeric(condition) !== isNumeric(leading)) continue;
    if (match === 'notEquals' || match === 'absent' || (match === 'startsWith' && holdsId(key))) continue;
    const sortable = isNumeric(condition)
      ? sortableNumber(value)!
      : sortableText(key, value).slice(0, MAX_INDEXED_VALUE);
    const first = prefix + sortable + (match === 'startsWith' ? '' : '\0');
    const from = match === 'gt' ? keyAfter(first) : first;
    const to = match === 'lt' ? first : keyAfter(first);
    if (match !== 'lt' && match !== 'lte' && from > start) start = from;
    if (match !== 'gt' && match !== 'gte' && to < end) end = to;
  }
  return { prefix, start, end };
}

function* scan({ store }: Metabase, { prefix, start, end }: KeyRange, after?: string): Positions {
  let from = after !== undefined && prefix + after >= start ? `${prefix}${after}\0` : start;
  for (;;) {
    const batch = [];
    for (const key of store.keys(from, end)) {
      batch.push(key.slice(prefix.length));
      if (batch.length === BATCH) break;
    }
    yield batch;
    if (batch.length < BATCH) return;
    from = `${prefix}${batch.at(-1)}\0`;
  }
}

function scanContainer(metabase: Metabase, container: RawId, after?: RawId): Positions {
  const prefix = Table.objects + container;
  return scan(metabase, { prefix, start: prefix, end: keyAfter(prefix) }, after);
}

function* ensureIndexed(metabase: Metabase, container: RawId, name: string): Pausing<void> {
  if (!isHeaderField(name) || metabase.container(container).indexed[name]) return;
  metabase.setIndexed(container, name, false);
  for (const ids of scanContainer(metabase, container)) {
    for (const id of ids) metabase.indexField(container + id, metabase.record(container + id)!.header, name);
    yield;
  }
  // The note goes with the container's last object, and what was put after that has not been indexed.
  if (name in metabase.container(container).indexed) metabase.setIndexed(container, name, true);
}

const valuePart = (position: string): string => position.slice(0, -ID_LENGTH - 1);

/** In the order of `leading`'s values. Entries that were cut to the same key are put in order by their headers. */
function* byValue(metabase: Metabase, query: Query, leading: Condition, after?: string): Positions {
  const wasCut = after !== undefined && valuePart(after).length >= MAX_INDEXED_VALUE;
  let tied: string[] = [];
  const untie = (): string[] => {
    const positions = tied.flatMap((entry) => {
      const record = metabase.record(query.container + entry.slice(-ID_LENGTH));
      const value = record && valueOf(record, leading.key);
      return value === undefined ? [] : `${sortableText(leading.key, value)}\0${entry.slice(-ID_LENGTH)}`;
    });
    tied = [];
    return positions.filter((position) => after === undefined || position > after).sort();
  };
  for (const entries of scan(metabase, rangeOf(query, leading), wasCut ? after.slice(0, MAX_INDEXED_VALUE) : after)) {
    yield entries.flatMap((entry) => {
      const before = tied.length > 0 && valuePart(tied[0]!) !== valuePart(entry) ? untie() : [];
      if (valuePart(entry).length < MAX_INDEXED_VALUE) before.push(entry);
      else tied.push(entry);
      return before;
    });
  }
  yield untie();
}

/** In the order of IDs, through the index that narrows the search most plainly. */
function* byId(metabase: Metabase, query: Query, after?: RawId): Pausing<Positions> {
  const { container, conditions } = query;
  const narrowing = conditions.filter((each) => !isBroad(each) && each.match !== 'notEquals');
  // An attribute's index is there already, and a header field's may have to be made.
  narrowing.sort((left, right) => Number(isHeaderField(left.key)) - Number(isHeaderField(right.key)));
  const leading = narrowing.find(({ match }) => match === 'equals') ?? narrowing[0];
  if (leading === undefined) return scanContainer(metabase, container, after);
  yield* ensureIndexed(metabase, container, leading.key);
  const range = rangeOf(query, leading);
  if (leading.match === 'equals') {
    const prefix = `${range.prefix}${sortableText(leading.key, leading.value).slice(0, MAX_INDEXED_VALUE)}\0`;
    return scan(metabase, { ...range, prefix }, after);
  }
  const ids = [];
  for (const entries of scan(metabase, range)) {
    ids.push(...entries.map((entry) => entry.slice(-ID_LENGTH)));
    if (ids.length > MAX_SORTED_CANDIDATES) return scanContainer(metabase, container, after);
  }
  return [ids.filter((id) => after === undefined || id > after).sort()];
}

export const encodeCursor = (order: string, position: string): string => btoa(order + position);

/** `order` ties a cursor to the kind of query that gave it. */
export function decodeCursor(cursor: string | undefined, order: string, isPosition: RegExp): string | undefined {
  if (cursor === undefined || cursor === '') return undefined;
  const text = typeof cursor === 'string' ? Buffer.from(cursor, 'base64').toString('latin1') : '';
  const position = text.slice(order.length);
  if (encodeCursor(order, position) === cursor && isPosition.test(position)) return position;
  throw new InvalidInputError('The cursor does not come from this query. Pass it as it was given, or leave it out.', {
    code: 'INVALID_CURSOR',
  });
}

function hitOf(record: ObjectRecord, names: readonly string[], numeric: boolean): SearchHit {
  const attributes = new Map<string, string>();
  for (const name of names) {
    const value = valueOf(record, name);
    // A NeoFS node gives the number that it sorts by in its plain form.
    if (value !== undefined) attributes.set(name, numeric && name === names[0] ? BigInt(value).toString() : value);
  }
  const { container, object } = record.address;
  const hit = { id: object, container, object, attributes };
  return hit;
}

/** Results are in the order of the first filter's values if that is the first attribute asked for, then of IDs. */
export function* searchPage(view: StoreView, query: Query): Pausing<StorageSearchPage> {
  const { metabase } = view;
  const { container, conditions, attributes, count, cursor } = query;
  const [first] = conditions;
  const ordered = first !== undefined && first.key === attributes[0] && !isBroad(first) && first.match !== 'equals';
  const order = ordered ? indexPrefix('', first.key, isNumeric(first)) : '';
  const after = decodeCursor(cursor, order, ordered ? /^.+\0.{32}$/s : /^.{32}$/s);
  if (ordered) yield* ensureIndexed(metabase, container, first.key);
  const positions = ordered ? byValue(metabase, query, first, after) : yield* byId(metabase, query, after);

  const tests = conditions.map((condition) => ({ name: condition.key, passes: testOf(condition) }));
  const hits: SearchHit[] = [];
  let last = '';
  for (const batch of positions) {
    for (const position of batch) {
      const record = metabase.record(container + position.slice(-ID_LENGTH));
      if (record === undefined || !tests.every(({ name, passes }) => passes(valueOf(record, name)))) continue;
      if (!isAvailable(view, record)) continue;
      if (hits.length === count) return { hits, cursor: encodeCursor(order, last) };
      hits.push(hitOf(record, attributes, ordered && isNumeric(first)));
      last = position;
    }
    yield;
  }
  return { hits };
}
