// A node answers a search by walking the index of the first filter's key. It starts where that filter does, and stops
// at the first value that fails a test of that key. So which filter comes first decides what is found.
import { ASSOCIATE_ATTRIBUTE } from './attributes.js';
import type { Condition } from './search.js';

const PAYLOAD_HASH = '$Object:payloadHash';
/** These are indexed as bytes, whose prefixes are not those of their text. */
const BINARY_KEYS = [
  ASSOCIATE_ATTRIBUTE,
  PAYLOAD_HASH,
  '$Object:ownerID',
  '$Object:split.first',
  '$Object:split.parent',
  '$Object:split.splitID',
];

const isLowerBound = ({ match }: Condition): boolean => match === 'gt' || match === 'gte';
const isNumeric = (test: Condition): boolean => isLowerBound(test) || test.match === 'lt' || test.match === 'lte';
const leastPassing = ({ match, value }: Condition): bigint => BigInt(value) + (match === 'gt' ? 1n : 0n);

/** For two tests of one key: whether `other` lets the walk that `first` starts reach every hit. */
function lastsThrough(first: Condition, other: Condition): boolean {
  // Numbers and text have separate indexes, and absence has none.
  if (other.match === 'absent' || isNumeric(first) !== isNumeric(other)) return false;
  if (isLowerBound(other)) return isLowerBound(first) && leastPassing(first) >= leastPassing(other);
  if (first.match === 'equals') return true;
  if (other.match === 'startsWith') return first.match === 'startsWith' && first.value.length >= other.value.length;
  return other.match !== 'equals';
}

/** Whether a node finds every hit when `first` comes before the other conditions. */
export function canLead(first: Condition, conditions: readonly Condition[]): boolean {
  // Then it walks all the objects.
  if (first.match === 'absent') return true;
  if (first.match === 'startsWith' && BINARY_KEYS.includes(first.key)) return false;
  return conditions.every((other) => other.key !== first.key || lastsThrough(first, other));
}

/** Whether the cursor that a node gives leads to the next page. For two keys it points elsewhere in their index. */
export function canPage({ key, match }: Condition): boolean {
  return match === 'absent' || (key !== PAYLOAD_HASH && key !== ASSOCIATE_ATTRIBUTE);
}
