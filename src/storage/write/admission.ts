import { InvalidInputError, VerificationError } from '../../core/errors.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE, toAttributeMap } from '../../neofs/model/attributes.js';
import { type ObjectHeader, type SignedHeader, parentOf } from '../../neofs/model/header.js';
import { verifyObjectId, verifyObjectSignature } from '../../neofs/model/object.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { RULE_ATTRIBUTE } from '../erasure/parts.js';
import { type Key, containerOf, nameOf, siblingKey } from '../key.js';
import { chainEndingIn } from '../metabase/family.js';
import { type StoreView, isDead, isLocked, isMarked, parentsOf, refusalFor, stateOf } from '../metabase/states.js';
import { type StoredObject, expirationOf, targetOf } from '../stored-object.js';

// What may be stored: first by its header alone, then by what the store holds.

/** The owner of unsigned objects: the address of the script hash zero, which nobody has a key to. */
export const NOBODY = 'NKuyBkoGdZZSLyPbJEetheRhMjeznFZszf';

export function checkAttributes({ attributes }: Pick<ObjectHeader, 'attributes'>): void {
  const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE' });
  if (attributes.has(RULE_ATTRIBUTE)) throw refuse(`The attribute ${RULE_ATTRIBUTE} is reserved for the engine.`);
  if (attributes.has(EXPIRATION_ATTRIBUTE) && expirationOf({ attributes }) === undefined) {
    throw refuse(`The attribute ${EXPIRATION_ATTRIBUTE} must be an epoch, as a decimal number.`);
  }
}

/** Checks a ready object's header, and that of the parent that it embeds. */
export function checkSignedHeader(header: SignedHeader, magic: number | undefined): void {
  if (typeof header !== 'object' || !(header?.attributes instanceof Map)) {
    throw new InvalidInputError(
      'putObject takes a signed header, as head() gives one. To store plain bytes, use put().',
    );
  }
  toAttributeMap(header.attributes);
  checkAttributes(header);
  verifyObjectId(header);
  if (header.signature !== undefined || header.owner !== NOBODY) verifyObjectSignature(header, magic);
  if (header.size === Infinity || header.payloadHash === undefined) {
    throw new InvalidInputError(`The header of object ${header.id} lacks its payload's size or hash.`);
  }
  const parent = parentOf(header);
  if (parent === undefined) return;
  checkSignedHeader(parent, magic);
  if (parent.container !== header.container || parent.owner !== header.owner || parent.type !== 'REGULAR') {
    throw new VerificationError(
      `Object ${header.id} cannot be a part of ${parent.id}: they differ in container or owner, or the parent is not a regular object.`,
      { code: 'HEADER_MISMATCH' },
    );
  }
}

/** Refuses to delete what is locked, and what only goes with its parent or by expiring. */
export function checkDeletable(view: StoreView, key: Key): void {
  if (isLocked(view, key)) throw new NeoFsError('OBJECT_LOCKED', nameOf(key));
  const header = view.metabase.record(key)?.header;
  if (header === undefined) return;
  const refuse = (reason: string): InvalidInputError =>
    new InvalidInputError(`${nameOf(key)} cannot be deleted: ${reason}.`, { code: 'NOT_DELETABLE' });
  if (header.type === 'LOCK' || header.type === 'TOMBSTONE')
    throw refuse(`a ${header.type.toLowerCase()} stays until it expires`);
  const [parent] = parentsOf(view.metabase, key, header);
  if (parent !== undefined) throw refuse(`it belongs to ${nameOf(parent)}, and can be deleted only with that object`);
}

function checkClaim(view: StoreView, object: StoredObject): void {
  const target = targetOf(object);
  if (target === undefined) {
    throw new InvalidInputError(
      `A ${object.header.type.toLowerCase()} needs the ID of its object in ${ASSOCIATE_ATTRIBUTE}.`,
      { code: 'INVALID_ATTRIBUTE' },
    );
  }
  if (object.header.type === 'TOMBSTONE') {
    checkDeletable(view, target);
    return;
  }
  const header = view.metabase.record(target)?.header;
  if (header !== undefined && header.type !== 'REGULAR') throw new NeoFsError('LOCK_NON_REGULAR', nameOf(target));
  const state = stateOf(view, target, header);
  if (state === 'tombstoned' || state === 'deleted') throw new NeoFsError('OBJECT_REMOVED', nameOf(target));
}

/**
 * Objects that start alike share their first parts, and nothing says so until the second one's last part is there.
 * If the first object is deleted before that, the second has lost those parts, and must not be acknowledged.
 */
export function checkEarlierParts({ metabase }: StoreView, { key, header }: StoredObject): void {
  const { parent, previous } = header.split ?? {};
  if (parent === undefined || previous === undefined) return;
  const before = metabase.record(siblingKey(key, previous));
  if (before && chainEndingIn(metabase, before)[0]!.header.split?.previous === undefined) return;
  throw new NeoFsError(
    'OBJECT_REMOVED',
    `earlier parts of ${parent} went with another object. Put it again, from its start`,
  );
}

/** Dead things that have to be collected before an object can be stored, since it would be taken for theirs. */
export type Obstacle = { readonly container: string } | { readonly parents: readonly Key[] };

/** Throws if the object may not be stored. An object's own deletion mark is no obstacle: the put lifts it. */
export function obstacleTo(view: StoreView, object: StoredObject): Obstacle | undefined {
  const { key, header } = object;
  if (view.deletedContainers.has(containerOf(key))) return { container: containerOf(key) };
  if (header.type === 'LOCK' || header.type === 'TOMBSTONE') checkClaim(view, object);
  const state = stateOf(view, key, header);
  if (!isDead(state)) return undefined;
  if (view.metabase.claims(key).some(({ kind }) => kind === 'TOMBSTONE')) throw refusalFor(key, state);
  const expiration =
    expirationOf(header) ?? (header.split?.parent ? expirationOf(header.split.parentHeader ?? header) : undefined);
  if (expiration !== undefined && expiration < view.epoch) {
    throw new InvalidInputError(`The object expired after epoch ${expiration}, and it is epoch ${view.epoch}.`, {
      code: 'OBJECT_EXPIRED',
    });
  }
  if (isMarked(view, key)) return undefined;
  if (state === 'tombstoned' && header.split?.parent !== undefined) throw refusalFor(key, state);
  return { parents: parentsOf(view.metabase, key, header) };
}
