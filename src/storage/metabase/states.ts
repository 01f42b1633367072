import type { ObjectHeader } from '../../neofs/model/header.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { type Key, type RawId, containerOf, nameOf, siblingKey } from '../key.js';
import { expirationOf } from '../stored-object.js';
import { type Claim, type Metabase, chainOf } from './metabase.js';
import type { ObjectRecord } from './record.js';

/** Whether an object can be read, or why not. Once collected, a `deleted` or `expired` object is `missing`. */
export type ObjectState = 'available' | 'missing' | 'deleted' | 'tombstoned' | 'expired';

/** All that an object's state follows from. */
export interface StoreView {
  readonly metabase: Metabase;
  readonly epoch: bigint;
  readonly deletedContainers: ReadonlySet<RawId>;
}

// An erasure-coded part, of a part, of an object. The bound also ends a cycle in made-up headers.
const MAX_ANCESTORS = 2;

export const isDead = (state: ObjectState): boolean => state !== 'available' && state !== 'missing';

function holdsLock(claims: readonly Claim[], epoch: bigint): boolean {
  return claims.some(({ kind, until }) => kind === 'LOCK' && (until === undefined || BigInt(until) >= epoch));
}

export function isLocked({ metabase, epoch }: StoreView, key: Key): boolean {
  return holdsLock(metabase.claims(key), epoch);
}

export function isMarked({ metabase }: StoreView, key: Key): boolean {
  return metabase.claims(key).some(({ kind }) => kind === 'mark');
}

/** The objects that this one is a part or the link of. */
export function parentsOf(metabase: Metabase, key: Key, header: ObjectHeader): Key[] {
  if (header.split?.parent !== undefined) return [siblingKey(key, header.split.parent)];
  const chain = chainOf(key, header);
  return chain === undefined ? [] : metabase.chainParents(chain);
}

/** The state of an object with this header, or of one that is not stored. A part lives as long as any parent does. */
export function stateOf(view: StoreView, key: Key, header: ObjectHeader | undefined, depth = 0): ObjectState {
  const { metabase, epoch, deletedContainers } = view;
  if (deletedContainers.size > 0 && deletedContainers.has(containerOf(key))) return header ? 'deleted' : 'missing';
  const claims = metabase.claims(key);
  if (holdsLock(claims, epoch)) return header ? 'available' : 'missing';
  if (claims.some(({ kind }) => kind === 'TOMBSTONE')) return 'tombstoned';
  if (claims.some(({ kind }) => kind === 'mark')) return 'deleted';
  if (header === undefined) return 'missing';
  if ((expirationOf(header) ?? epoch) < epoch) return 'expired';
  if (header.split === undefined || depth === MAX_ANCESTORS) return 'available';
  const inherited = parentsOf(metabase, key, header).map((parent) => {
    const embedded = header.split?.parent === undefined ? undefined : header.split.parentHeader;
    return stateOf(view, parent, metabase.record(parent)?.header ?? embedded, depth + 1);
  });
  return inherited.length > 0 && inherited.every(isDead) ? inherited[0]! : 'available';
}

export function isAvailable(view: StoreView, { key, header }: ObjectRecord): boolean {
  return stateOf(view, key, header) === 'available';
}

export function livingRecord(view: StoreView, key: Key): ObjectRecord | undefined {
  const record = view.metabase.record(key);
  return record && isAvailable(view, record) ? record : undefined;
}

export function refusalFor(key: Key, state: ObjectState): NeoFsError {
  if (state === 'tombstoned') return new NeoFsError('OBJECT_REMOVED', nameOf(key));
  if (state === 'expired') return new NeoFsError('OBJECT_NOT_FOUND', `${nameOf(key)} has expired`);
  return new NeoFsError('OBJECT_NOT_FOUND', state === 'deleted' ? `${nameOf(key)} has been deleted` : nameOf(key));
}
