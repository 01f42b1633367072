import { type ObjectAddress, formatObjectAddress, parseObjectAddress, rawId } from '../neofs/model/ids.js';
import { textId } from './id-text.js';

/** An ID's 32 bytes, one character each: it sorts as the bytes do, and serves as the key of a `Map`. */
export type RawId = string;
/** An object's container and ID, as two `RawId`s. */
export type Key = string;

export const ID_LENGTH = 32;
export const KEY_LENGTH = 64;

export { rawId, textId };
export const containerOf = (key: Key): RawId => key.slice(0, ID_LENGTH);
export const objectOf = (key: Key): RawId => key.slice(ID_LENGTH);

export function keyOf({ container, object }: ObjectAddress): Key {
  return rawId(container, 'The container ID') + rawId(object, 'The object ID');
}

/** For an address in either form, as callers give it. */
export const keyAt = (address: ObjectAddress | string): Key => keyOf(parseObjectAddress(address));

/** The key of another object of the same container. */
export function siblingKey(key: Key, object: string): Key {
  return containerOf(key) + rawId(object);
}

/** One container's objects tend to come together. */
let lastContainer = { raw: '', text: '' };

export function addressOf(key: Key): ObjectAddress {
  const raw = containerOf(key);
  if (raw !== lastContainer.raw) lastContainer = { raw, text: textId(raw) };
  return { container: lastContainer.text, object: textId(objectOf(key)) };
}

/** Whether these are the bytes of the key's object ID. */
export function isKeyOf(key: Key, id: Uint8Array): boolean {
  for (let index = 0; index < ID_LENGTH; index++) if (key.charCodeAt(ID_LENGTH + index) !== id[index]) return false;
  return true;
}

/** For messages. */
export function nameOf(key: Key): string {
  return formatObjectAddress(addressOf(key));
}
