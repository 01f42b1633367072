import { sha256 } from '#crypto';
import { bytesToHex, bytesToLatin1, latin1ToBytes } from '../../core/bytes.js';
import { ASSOCIATE_ATTRIBUTE } from '../../neofs/model/attributes.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import { MAX_SEARCH_NUMBER, PHYSICAL_FILTER, ROOT_FILTER } from '../../neofs/model/search.js';
import { type Key, type RawId, containerOf, objectOf } from '../key.js';
import { isRoot } from '../stored-object.js';
import { Table } from './tables.js';

// What a search can ask of an object, and how those values become the keys of an index.

export const FLAG_VALUE = '1';
/** Two keys have to fit a page of the index. Longer values are cut, and told apart by their headers. */
export const MAX_INDEXED_VALUE = 1024;
const MAX_INDEXED_NAME = 256;
const MAX_ID_TEXT = 44;
const MAX_NUMBER_DIGITS = MAX_SEARCH_NUMBER.toString();

const uuidOf = (bytes: Uint8Array): string => bytesToHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const HEADER_FIELDS = new Map<string, (header: ObjectHeader) => string | undefined>([
  ['$Object:version', ({ version }) => `v${version?.major ?? 0}.${version?.minor ?? 0}`],
  ['$Object:ownerID', ({ owner }) => owner],
  ['$Object:creationEpoch', ({ creationEpoch }) => String(creationEpoch)],
  ['$Object:payloadLength', ({ size }) => String(size)],
  ['$Object:payloadHash', ({ payloadHash }) => payloadHash && bytesToHex(payloadHash)],
  ['$Object:objectType', ({ type }) => type],
  ['$Object:split.parent', ({ split }) => split?.parent],
  ['$Object:split.first', ({ split }) => split?.first],
  ['$Object:split.splitID', ({ split }) => split?.splitId && uuidOf(split.splitId)],
  [ROOT_FILTER, (header) => (isRoot(header) ? FLAG_VALUE : undefined)],
]);

const ID_FIELDS = new Set(['$Object:split.parent', '$Object:split.first', ASSOCIATE_ATTRIBUTE]);

export const isHeaderField = (name: string): boolean => HEADER_FIELDS.has(name) || name === PHYSICAL_FILTER;
export const holdsId = (name: string): boolean => ID_FIELDS.has(name);

export function fieldOf(header: ObjectHeader, name: string): string | undefined {
  const read = HEADER_FIELDS.get(name);
  return read ? read(header) : header.attributes.get(name);
}

/** A text's UTF-8 bytes, one character each. */
function rawText(text: string): string {
  return /^[\0-\x7f]*$/.test(text) ? text : Buffer.from(text).toString('latin1');
}

/** Sorts as a NeoFS node sorts the value: texts by their bytes, and IDs by theirs, which padded base58 keeps. */
export function sortableText(name: string, value: string): string {
  return rawText(holdsId(name) ? value.padStart(MAX_ID_TEXT, '1') : value);
}

/** Sorts as the number does: sign and length, then digits. Nothing unless it is a decimal integer within 256 bits. */
export function sortableNumber(value: string): string | undefined {
  if (!/^[+-]?\d+$/.test(value)) return undefined;
  const digits = value.replace(/^[+-]?0*/, '');
  const { length } = MAX_NUMBER_DIGITS;
  if (digits.length > length || (digits.length === length && digits > MAX_NUMBER_DIGITS)) return undefined;
  if (value[0] !== '-' || digits === '') return String.fromCharCode(128 + digits.length) + digits;
  return String.fromCharCode(128 - digits.length) + digits.replace(/\d/g, (digit) => String(9 - Number(digit)));
}

/** Each entry under it is a sortable value, a zero byte and an object's ID. */
export function indexPrefix(container: RawId, name: string, numeric: boolean): string {
  const raw = rawText(name);
  // No UTF-8 text starts with 0xff.
  const shortName = raw.length <= MAX_INDEXED_NAME ? raw : `\xff${bytesToLatin1(sha256(latin1ToBytes(raw)))}`;
  return `${numeric ? Table.numbers : Table.texts}${container}${shortName}\0`;
}

export function indexKeys(key: Key, name: string, value: string): string[] {
  const [container, id] = [containerOf(key), objectOf(key)];
  const keys = [
    `${indexPrefix(container, name, false)}${sortableText(name, value).slice(0, MAX_INDEXED_VALUE)}\0${id}`,
  ];
  const number = sortableNumber(value);
  if (number !== undefined) keys.push(`${indexPrefix(container, name, true)}${number}\0${id}`);
  return keys;
}
