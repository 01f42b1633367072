import type { StackItem } from '../../core/stack-item/item.js';
import type { ContractRuntime } from '../stand-in/runtime.js';
import { Registry } from './registry.js';
import { type AddressCheck, isPublicIpv4, isPublicIpv6, nameProblem, refuse, requireBelowRoot } from './syntax.js';
import { type NameRecord, RECORD_TYPES, Zone, dataItem } from './zone.js';

const { A, AAAA, CNAME, Neo, SOA, TXT } = RECORD_TYPES;
const MAX_TXT_BYTES = 255;
const MAX_RECORDS_OF_A_TYPE = 16;
const MAX_REDIRECTS = 2;
const ACCOUNT_BYTES = 20;

const DATA_CHECKS = new Map<number, AddressCheck>([
  [A, isPublicIpv4],
  [AAAA, isPublicIpv6],
  [CNAME, (data) => nameProblem(data) === undefined],
  [TXT, (data) => data.length <= MAX_TXT_BYTES],
]);

const dataOf = (records: readonly NameRecord[], type: number): StackItem[] =>
  records.filter((record) => record.type === type).map(dataItem);
const withoutFinalDot = (name: string): string => name.replace(/\.$/, '');

/** Reading and changing what names point to. */
export class Records {
  readonly #registry: Registry;

  constructor(runtime: ContractRuntime) {
    this.#registry = new Registry(runtime);
  }

  add(name: string, type: number, data: string): void {
    if (type === Neo) refuse('use AddNeoRecord for Neo type');
    const zone = this.#zoneTaking(name, type, data);
    zone.edit(() => {
      const siblings = zone.records(name, type);
      if (siblings.some((record) => record.data === data)) refuse('record already exists');
      if (siblings.length >= MAX_RECORDS_OF_A_TYPE) refuse('maximum number of records reached');
      if (type === CNAME && siblings.length > 0) refuse("you shouldn't have more than one CNAME record");
      zone.put({ name, type, data, id: siblings.length });
    });
  }

  replace(record: NameRecord): void {
    const { name, type, data, id } = record;
    if (type === Neo) refuse('unsupported for Neo type');
    const zone = this.#zoneTaking(name, type, data);
    zone.edit(() => (zone.records(name, type)[id] === undefined ? refuse('invalid record id') : zone.put(record)));
  }

  deleteAll(name: string, type: number): void {
    if (type === SOA) refuse('you cannot delete soa record');
    const zone = Zone.holding(this.#registry, name);
    zone.edit(() => zone.deleteAll(name, this.#byte(type)));
  }

  setAccount(name: string, account: Uint8Array, present: boolean): void {
    if (account.length !== ACCOUNT_BYTES) refuse(present ? 'invalid record data' : 'invalid address format');
    const zone = Zone.holding(this.#registry, name);
    zone.edit(() => zone.setAccount(name, account, present));
  }

  ofType(name: string, type: number): StackItem[] {
    requireBelowRoot(name);
    if (type === Neo) refuse('use GetNeoRecordsIterator for Neo type');
    return dataOf(this.zoneOf(name).records(name, this.#byte(type)), type);
  }

  zoneOf(name: string): Zone {
    return Zone.forReading(this.#registry, name);
  }

  /** The records of the name, then those of each name that its aliases lead to. */
  resolve(start: string, type: number): StackItem[] {
    requireBelowRoot(start);
    if (type === Neo) refuse('use ResolveNeoIterator for Neo type');
    const found: StackItem[] = [];
    for (let name = withoutFinalDot(start), redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const records = Zone.forReading(this.#registry, name, true).allRecords(name);
      found.push(...dataOf(records, type));
      const alias = records.find((record) => record.type === CNAME);
      if (alias === undefined || type === CNAME) return found;
      name = alias.data;
    }
    return refuse('invalid redirect');
  }

  /** The accounts of the name that the aliases end at, or have reached when the redirects run out. */
  resolveAccounts(start: string): Uint8Array[] {
    requireBelowRoot(start);
    for (let name = withoutFinalDot(start), redirects = 0; ; redirects++) {
      const zone = Zone.forReading(this.#registry, name, true);
      const [alias] = redirects < MAX_REDIRECTS ? zone.records(name, CNAME) : [];
      if (alias === undefined) return zone.accounts(name);
      name = alias.data;
    }
  }

  #zoneTaking(name: string, type: number, data: string): Zone {
    const zone = Zone.holding(this.#registry, name);
    const accepts = DATA_CHECKS.get(type) ?? refuse('unsupported record type');
    const unreadable = (): never => this.#registry.runtime.abort('invalid format: an address must hold only numbers');
    return accepts(data, unreadable) ? zone : refuse('invalid record data');
  }

  #byte(type: number): number {
    return type >= -128 && type <= 255
      ? type
      : this.#registry.runtime.abort('invalid value: a record type must fit in one byte');
  }
}
