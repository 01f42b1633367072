import { codeOf, requireAmount, requireText } from '../contracts/arguments.js';
import { type ContractUpdate, updateCall } from '../contracts/deployment.js';
import type { ContractHandle } from '../contracts/handle.js';
import type { AccountId } from '../core/address.js';
import { InvalidInputError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import type { ContractCall } from '../core/script/call.js';
import { type Argument, hash160 } from '../core/script/parameter.js';
import { type NameCalls, nameCalls } from './name-service.js';
import { parseDomain, parseName } from './names.js';
import { WRITABLE_RECORD_TYPES, type WritableRecordType, recordData } from './records.js';

export const MAX_RECORDS_OF_TYPE = 16;
const NEO_RECORD_TYPE = 100;
const TEN_YEARS = 10 * 365 * 24 * 3600;
// Keeps an expiration, which is in milliseconds, exact as a number.
const MAX_SECONDS = 10 ** 12;

/** A domain with the fields of its SOA record. Times are in seconds. */
export interface DomainSettings {
  readonly name: string;
  readonly email: string;
  /** 3600 unless given. */
  readonly refresh?: number;
  /** 600 unless given. */
  readonly retry?: number;
  /** At registration, this is also how long the domain lasts. Ten years unless given. */
  readonly expire?: number;
  /** 3600 unless given. */
  readonly ttl?: number;
}

/** The writes of the NeoFS name service. Records are written by a domain's owner or its admin. */
export interface NnsCalls extends NameCalls {
  /** The owner signs, and below the second level, so does the parent's owner or admin. The price is burnt as system fee. */
  register(domain: DomainSettings & { readonly owner: AccountId }): ContractCall;
  /** For the committee. */
  registerTLD(root: DomainSettings): ContractCall;
  /** Replaces the whole SOA record. The domain's expiration stays as it is. */
  updateSOA(domain: DomainSettings): ContractCall;
  /** A name has at most 16 records of a type, all different, and one CNAME. */
  addRecord(name: string, type: WritableRecordType, data: string): ContractCall;
  /** Replaces the record whose `id` is its position among those of its type. */
  setRecord(name: string, type: WritableRecordType, id: number, data: string): ContractCall;
  /** Deletes all of a name's records of one type. */
  deleteRecords(name: string, type: WritableRecordType | 'Neo'): ContractCall;
  addNeoRecord(name: string, account: AccountId): ContractCall;
  deleteNeoRecord(name: string, account: AccountId): ContractCall;
  /** For the committee. */
  setPrice(price: bigint): ContractCall;
  /** For the committee. */
  update(update: ContractUpdate): ContractCall;
}

function soaArguments({
  email,
  refresh = 3600,
  retry = 600,
  expire = TEN_YEARS,
  ttl = 3600,
}: DomainSettings): Argument[] {
  // The contract takes any text, but splits the record at spaces later, and then refuses every edit of the domain.
  if (!/^\S+$/.test(requireText(email, 'The email').trim())) {
    throw new InvalidInputError(`The email must be one word with no spaces, not ${quote(email)}.`);
  }
  const times = Object.entries({ refresh, retry, expire, ttl });
  return [email.trim(), ...times.map(([field, time]) => requireWholeNumber(time, field, 0, MAX_SECONDS))];
}

const typeCode = (type: WritableRecordType): number => codeOf(WRITABLE_RECORD_TYPES, type, 'A record type to write');

export function nnsCalls(contract: ContractHandle): NnsCalls {
  return {
    ...nameCalls(contract),
    register(domain) {
      const name = parseDomain(domain.name);
      return contract.call('register', [name, hash160(domain.owner), ...soaArguments(domain)], `"${name}" is taken`);
    },
    registerTLD: (root) => contract.call('registerTLD', [parseName(root.name), ...soaArguments(root)]),
    updateSOA: (domain) => contract.call('updateSOA', [parseName(domain.name), ...soaArguments(domain)]),
    addRecord: (name, type, data) =>
      contract.call('addRecord', [parseDomain(name), typeCode(type), recordData(type, data)]),
    setRecord(name, type, id, data) {
      requireWholeNumber(id, "A record's id", 0, MAX_RECORDS_OF_TYPE - 1);
      return contract.call('setRecord', [parseDomain(name), typeCode(type), id, recordData(type, data)]);
    },
    deleteRecords: (name, type) =>
      contract.call('deleteRecords', [parseDomain(name), type === 'Neo' ? NEO_RECORD_TYPE : typeCode(type)]),
    addNeoRecord: (name, account) => contract.call('addNeoRecord', [parseDomain(name), hash160(account)]),
    deleteNeoRecord: (name, account) => contract.call('deleteNeoRecord', [parseDomain(name), hash160(account)]),
    setPrice: (price) => contract.call('setPrice', [requireAmount(price, 'A price')]),
    update: (update) => updateCall(contract.hash, update),
  };
}
