import bs58 from 'bs58';
import { type AccountId, ADDRESS_VERSION, toAddress } from '../../core/address.js';
import { bytesToLatin1, equalBytes, latin1ToBytes } from '../../core/bytes.js';
import { DecodeError, InvalidInputError, quote } from '../../core/errors.js';
import { doubleSha256 } from '../../core/hash.js';
import { RecentMap } from '../../core/recent-map.js';
import type * as refs from './generated/refs.js';

/** A container's ID: 32 bytes in base58. */
export type ContainerId = string;
/** An object's ID: the SHA-256 of its header, in base58. */
export type ObjectId = string;

/** Where an object is. */
export interface ObjectAddress {
  readonly container: ContainerId;
  readonly object: ObjectId;
}

const ID_LENGTH = 32;
const MAX_ID_TEXT_LENGTH = 44;
const OWNER_LENGTH = 25;
const code = 'INVALID_ID';

// Base58 is slow, and one request names the same few IDs many times.
const idTexts = new RecentMap<string, string>(1024);
const rawIds = new RecentMap<string, string>(1024);
const ownerTexts = new RecentMap<string, string>(1024);
const ownerBytes = new RecentMap<string, Uint8Array>(1024);

const ZERO_ID = '\0'.repeat(ID_LENGTH);

function decodeId(text: string, what: string): string {
  const bytes = text.length <= MAX_ID_TEXT_LENGTH ? bs58.decodeUnsafe(text) : undefined;
  if (bytes?.length !== ID_LENGTH) {
    // Longer text is not shown: it may be a key pasted in the wrong place.
    const shown = text.length <= MAX_ID_TEXT_LENGTH + 2 ? quote(text) : `of ${text.length} characters`;
    throw new InvalidInputError(`${what} ${shown} is not 32 bytes in base58.`, { code });
  }
  const raw = bytesToLatin1(bytes);
  if (raw === ZERO_ID) throw new InvalidInputError(`${what} is all zeros, which is not a valid ID.`, { code });
  return raw;
}

/** An ID's 32 bytes, one character each. `what` names it in errors, as "The container ID". */
export function rawId(id: string, what = 'The ID'): string {
  if (typeof id !== 'string')
    throw new InvalidInputError(`${what} must be a base58 string, not ${quote(id)}.`, { code });
  return rawIds.obtain(id.trim(), (text) => decodeId(text, what));
}

/** The 32 bytes of a container or object ID. `what` names it in errors, as "The container ID". */
export function idToBytes(id: string, what?: string): Uint8Array {
  return latin1ToBytes(rawId(id, what));
}

/** `what` names it in errors, as "the container ID". */
export function idFromBytes(bytes: Uint8Array | undefined, what = 'the ID'): string {
  if (bytes === undefined) throw new DecodeError(`Cannot read ${what}: it is missing.`);
  if (bytes.length !== ID_LENGTH) throw new DecodeError(`Cannot read ${what}: it has ${bytes.length} bytes, not 32.`);
  const raw = bytesToLatin1(bytes);
  if (raw === ZERO_ID) throw new DecodeError(`Cannot read ${what}: it is all zeros.`);
  return idTexts.obtain(raw, () => bs58.encode(bytes));
}

/** Checks a pasted ID and gives its one spelling. */
export function parseId(id: string, what?: string): string {
  rawId(id, what);
  return id.trim();
}

export const containerIdToWire = (id: ContainerId): refs.ContainerID => ({ value: idToBytes(id, 'The container ID') });
export const objectIdToWire = (id: ObjectId): refs.ObjectID => ({ value: idToBytes(id, 'The object ID') });
export const containerIdFromWire = (id?: refs.ContainerID): ContainerId => idFromBytes(id?.value, 'the container ID');
export const objectIdFromWire = (id?: refs.ObjectID): ObjectId => idFromBytes(id?.value, 'the object ID');

/** An owner on the wire is the 25 bytes of an address: version, script hash and checksum. */
export function ownerToWire(owner: AccountId): refs.OwnerID {
  return { value: ownerBytes.obtain(owner, () => bs58.decode(toAddress(owner))).slice() };
}

/** The owner's address. */
export function ownerFromWire(owner: refs.OwnerID | undefined, what = 'the owner'): string {
  const refuse = (problem: string): DecodeError => new DecodeError(`Cannot read ${what}: ${problem}.`);
  if (owner === undefined) throw refuse('it is missing');
  const { value } = owner;
  if (value.length !== OWNER_LENGTH) throw refuse(`it has ${value.length} bytes, not ${OWNER_LENGTH}`);
  return ownerTexts.obtain(bytesToLatin1(value), () => {
    if (value[0] !== ADDRESS_VERSION) throw refuse('it is not a Neo N3 address');
    const checksum = doubleSha256(value.subarray(0, -4)).subarray(0, 4);
    if (!equalBytes(checksum, value.subarray(-4))) throw refuse('its checksum is wrong');
    return bs58.encode(value);
  });
}

/** Checks an address, given as data or in the text form `container/object`. */
export function parseObjectAddress(address: ObjectAddress | string): ObjectAddress {
  const parts: unknown[] = typeof address === 'string' ? address.split('/', 3) : [address?.container, address?.object];
  const [container, object] = parts;
  if (parts.length !== 2 || typeof container !== 'string' || typeof object !== 'string') {
    throw new InvalidInputError('An object address must be { container, object }, or the two IDs joined by a slash.', {
      code,
    });
  }
  return { container: parseId(container, 'The container ID'), object: parseId(object, 'The object ID') };
}

/** The text form `container/object`, as NeoFS tools print it. */
export function formatObjectAddress({ container, object }: ObjectAddress): string {
  return `${container}/${object}`;
}

export function addressToWire({ container, object }: ObjectAddress): refs.Address {
  return { containerId: containerIdToWire(container), objectId: objectIdToWire(object) };
}

export function addressFromWire(address: refs.Address | undefined): ObjectAddress {
  return { container: containerIdFromWire(address?.containerId), object: objectIdFromWire(address?.objectId) };
}
