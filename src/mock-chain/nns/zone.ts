import { NO_BYTES, bytesToLatin1, latin1ToBytes } from '../../core/bytes.js';
import { decodeStackItem, encodeStackItem } from '../../core/stack-item/binary.js';
import { asArray, asBytes, asNumber, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { ContractStorage } from '../stand-in/runtime.js';
import { toItem } from '../stand-in/values.js';
import { type Registry, keyOf, nameHash } from './registry.js';
import { isRoot, lineageOf, refuse, requireBelowRoot, requireName } from './syntax.js';

export const RECORD_TYPES = { A: 1, CNAME: 5, SOA: 6, TXT: 16, AAAA: 28, Neo: 100 } as const;

export interface NameRecord {
  readonly name: string;
  readonly type: number;
  /** One character for each byte: a TXT record need not be UTF-8. */
  readonly data: string;
  readonly id: number;
}

export interface SoaFields {
  readonly email: string;
  readonly refresh: bigint;
  readonly retry: bigint;
  readonly expire: bigint;
  readonly ttl: bigint;
}

/** The real contract builds an SOA record's text in a Buffer, and a calling contract can tell. */
export function dataItem({ type, data }: NameRecord): StackItem {
  return { type: type === RECORD_TYPES.SOA ? 'Buffer' : 'ByteString', value: latin1ToBytes(data) };
}

export function recordItem(record: NameRecord): StackItem {
  return {
    type: 'Struct',
    value: [record.name, record.type, dataItem(record), record.id].map((field) => toItem(field)),
  };
}

function decodeRecord(bytes: Uint8Array): NameRecord {
  const [name, type, data, id] = asArray(decodeStackItem(bytes));
  return { name: asString(name), type: asNumber(type), data: bytesToLatin1(asBytes(data)), id: asNumber(id) };
}

/** The records of a registered domain, and of the unregistered names below it. */
export class Zone {
  readonly #storage: ContractStorage;

  constructor(
    private readonly registry: Registry,
    readonly domain: string,
  ) {
    this.#storage = registry.runtime.storage;
  }

  /** The zone of the nearest live domain that is not a root. Without one, that of the name itself. */
  static holding(registry: Registry, name: string): Zone {
    requireName(name);
    return new Zone(registry, lineageOf(name).find((each) => !isRoot(each) && registry.isLive(each)) ?? name);
  }

  /** Every level between the name and the root must be registered, unless the name was reached by resolving. */
  static forReading(registry: Registry, name: string, resolving = false): Zone {
    if (!resolving) requireBelowRoot(name);
    const zone = Zone.holding(registry, name);
    registry.active(zone.domain, resolving ? zone.domain : name);
    return zone;
  }

  /** Makes a change as the domain's owner or admin, and moves the serial number. */
  edit(change: () => void): void {
    requireBelowRoot(this.domain);
    this.registry.requireManager(this.registry.active(this.domain));
    change();
    const soa = this.records(this.domain, RECORD_TYPES.SOA)[0] ?? refuse('not found soa record');
    const fields = soa.data.split(' ').filter(Boolean);
    if (fields.length !== 7) refuse('invalid soa record');
    this.put({ ...soa, data: fields.with(2, String(this.registry.now)).join(' ') });
  }

  records(name: string, type?: number): NameRecord[] {
    const prefix = this.#key('R', name, type === undefined ? NO_BYTES : Uint8Array.of(type));
    return Array.from(this.#storage.find(prefix), ([, value]) => decodeRecord(value));
  }

  /** The real contract cannot list a name's records once one of them is an account, and fails as this does. */
  allRecords(name: string): NameRecord[] {
    if (this.accounts(name).length > 0) this.#failToList(name);
    return this.records(name);
  }

  /** The name of a record that ends in `name`, which then cannot be registered. */
  recordBelow(name: string): string | undefined {
    const zoneHash = nameHash(this.domain);
    if ([...this.#storage.find(keyOf('N', zoneHash))].length > 0) this.#failToList(this.domain);
    const names = Array.from(this.#storage.find(keyOf('R', zoneHash)), ([, value]) => decodeRecord(value).name);
    return names.find((each) => each !== name && each.endsWith(name));
  }

  put(record: NameRecord): void {
    this.#storage.put(
      this.#key('R', record.name, Uint8Array.of(record.type, record.id)),
      encodeStackItem(recordItem(record)),
    );
  }

  putSoa(name: string, { email, refresh, retry, expire, ttl }: SoaFields): void {
    const data = [name, email, this.registry.now, refresh, retry, expire, ttl].join(' ');
    this.put({ name, type: RECORD_TYPES.SOA, data, id: 0 });
  }

  deleteAll(name: string, type: number): void {
    const prefix = type === RECORD_TYPES.Neo ? this.#key('N', name) : this.#key('R', name, Uint8Array.of(type));
    for (const [key] of this.#storage.find(prefix)) this.#storage.delete(key);
  }

  accounts(name: string): Uint8Array[] {
    return Array.from(this.#storage.find(this.#key('N', name)), ([key]) => key.slice(-20));
  }

  hasAccount(name: string, account: Uint8Array): boolean {
    return this.#storage.get(this.#key('N', name, account)) !== undefined;
  }

  setAccount(name: string, account: Uint8Array, present: boolean): void {
    if (present) this.#storage.put(this.#key('N', name, account), true);
    else this.#storage.delete(this.#key('N', name, account));
  }

  #key(table: string, name: string, rest = NO_BYTES): Uint8Array {
    return keyOf(table, nameHash(this.domain), nameHash(name), rest);
  }

  #failToList(name: string): never {
    return this.registry.runtime.abort(`EOF: the records of ${name} cannot be listed, since it has Neo records`);
  }
}
