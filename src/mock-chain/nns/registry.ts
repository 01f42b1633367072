import { ripemd160 } from '#crypto';
import { concatBytes, utf8ToBytes } from '../../core/bytes.js';
import { type Hash160, hashToBytes } from '../../core/hash.js';
import { bytesToInteger } from '../../core/integer.js';
import { decodeStackItem, encodeStackItem } from '../../core/stack-item/binary.js';
import { asArray, asHash160, asInteger, asString } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { ContractRuntime } from '../stand-in/runtime.js';
import { toItem } from '../stand-in/values.js';
import { lineageOf, refuse } from './syntax.js';

const DEFAULT_PRICE = 10n * 10n ** 8n;

export interface Domain {
  readonly name: string;
  /** A root has none: the committee runs it. */
  readonly owner: Hash160 | null;
  readonly admin: Hash160 | null;
  readonly expiration: bigint;
}

/** A table's letter, then the parts. Lists come out in the order of the names' hashes, as from the real contract. */
export const keyOf = (table: string, ...parts: Uint8Array[]): Uint8Array => concatBytes([utf8ToBytes(table), ...parts]);
export const nameHash = (name: string): Uint8Array => ripemd160(utf8ToBytes(name));

const optionalAccount = (item: StackItem | undefined): Hash160 | null =>
  item?.type === 'Any' ? null : asHash160(item);

function decodeDomain(bytes: Uint8Array): Domain {
  const [name, owner, admin, expiration] = asArray(decodeStackItem(bytes));
  return {
    name: asString(name),
    owner: optionalAccount(owner),
    admin: optionalAccount(admin),
    expiration: asInteger(expiration),
  };
}

/** Who holds which name, and until when. */
export class Registry {
  constructor(readonly runtime: ContractRuntime) {}

  get now(): bigint {
    return BigInt(this.runtime.time);
  }

  get price(): bigint {
    const stored = this.runtime.storage.get('price');
    return stored === undefined ? DEFAULT_PRICE : bytesToInteger(stored);
  }

  set price(price: bigint) {
    this.runtime.storage.put('price', price);
  }

  /** Roots and expired names included. */
  all(): Domain[] {
    return Array.from(this.runtime.storage.find('D'), ([, value]) => decodeDomain(value));
  }

  namesOf(owner: Hash160): Uint8Array[] {
    return Array.from(this.runtime.storage.find(keyOf('O', hashToBytes(owner))), ([, name]) => name);
  }

  /** Whether expired or not. */
  stored(name: string): Domain | undefined {
    const bytes = this.runtime.storage.get(keyOf('D', nameHash(name)));
    return bytes && decodeDomain(bytes);
  }

  isLive(name: string): boolean {
    return (this.stored(name)?.expiration ?? 0n) > this.now;
  }

  /** The domain, unless it has expired. Those above it are not looked at. */
  unexpired(name: string): Domain {
    const domain = this.stored(name) ?? refuse('token not found');
    return domain.expiration > this.now ? domain : refuse('name has expired');
  }

  hasLiveParents(name: string): boolean {
    return lineageOf(name).every((ancestor, index) => index === 0 || this.isLive(ancestor));
  }

  /** The domain, when it and all that are above `below` are live. */
  active(name: string, below = name): Domain {
    const domain = this.unexpired(name);
    return this.hasLiveParents(below) ? domain : refuse('parent domain has expired');
  }

  save(domain: Domain): void {
    const { name, owner, admin, expiration } = domain;
    const { storage } = this.runtime;
    const before = this.stored(name)?.owner ?? null;
    if (before !== owner) {
      if (before !== null) storage.delete(keyOf('O', hashToBytes(before), nameHash(name)));
      if (owner !== null) storage.put(keyOf('O', hashToBytes(owner), nameHash(name)), name);
    }
    const fields = [name, toItem(owner, 'Hash160'), toItem(admin, 'Hash160'), expiration];
    storage.put(keyOf('D', nameHash(name)), encodeStackItem(toItem(fields)));
  }

  requireCommittee(): void {
    if (!this.runtime.checkWitness(this.runtime.committee)) refuse('not witnessed by committee');
  }

  requireOwner(owner: Hash160): void {
    if (!this.runtime.checkWitness(owner)) refuse('owner witness check failed');
  }

  requireManager({ owner, admin }: Domain): void {
    if (owner === null) {
      this.requireCommittee();
      return;
    }
    if (![owner, admin].some((account) => account !== null && this.runtime.checkWitness(account))) {
      refuse('not witnessed by admin');
    }
  }
}
