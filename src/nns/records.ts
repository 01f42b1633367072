import { requireText } from '../contracts/arguments.js';
import { toScriptHash } from '../core/address.js';
import { utf8ToBytes } from '../core/bytes.js';
import { InvalidInputError, NeoError } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { parseName } from './names.js';

/** A kind of record that holds text. */
export type RecordType = 'A' | 'CNAME' | 'SOA' | 'TXT' | 'AAAA';

/** A kind of record that a domain's owner writes. */
export type WritableRecordType = Exclude<RecordType, 'SOA'>;

/** A record of a name. */
export interface NameRecord {
  readonly name: string;
  readonly type: RecordType;
  readonly data: string;
}

export const WRITABLE_RECORD_TYPES: Record<WritableRecordType, number> = { A: 1, CNAME: 5, TXT: 16, AAAA: 28 };
export const RECORD_TYPES: Record<RecordType, number> = { A: 1, CNAME: 5, SOA: 6, TXT: 16, AAAA: 28 };
/** NEP-18's attribute for an address. */
export const ADDRESS_ATTRIBUTE = 'address=';
const MAX_TXT_BYTES = 255;

/** The contracts take any bytes, and one record that is not UTF-8 must not hide the others. */
export const recordText = (data: Uint8Array): string => new TextDecoder('utf-8', { ignoreBOM: true }).decode(data);

export function recordData(type: WritableRecordType, data: string): string {
  if (type === 'CNAME') return parseName(data);
  const { length } = utf8ToBytes(requireText(data, "A record's data"));
  if (type !== 'TXT') return data.trim();
  if (length <= MAX_TXT_BYTES) return data;
  throw new InvalidInputError(`A TXT record can hold at most ${MAX_TXT_BYTES} bytes, and this one has ${length}.`);
}

/**
 * The account or contract that a TXT record names, or `null` for any other text. It takes all three spellings: hex in
 * display order, an address, and NEP-18's `address=...`.
 */
export function addressFromRecord(record: string): Hash160 | null {
  const text = requireText(record, 'A record').trim();
  try {
    return toScriptHash(text.startsWith(ADDRESS_ATTRIBUTE) ? text.slice(ADDRESS_ATTRIBUTE.length) : text);
  } catch (error) {
    if (error instanceof NeoError) return null;
    throw error;
  }
}

export function firstAddress(name: string, records: readonly string[]): Hash160 {
  const address = records.map(addressFromRecord).find((each) => each !== null);
  if (address !== undefined) return address;
  throw new NeoError('NO_ADDRESS_RECORD', `No TXT record of "${name}" holds an address.`);
}
