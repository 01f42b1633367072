import { utf8ToBytes } from '../../core/bytes.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractRuntime } from '../stand-in/runtime.js';
import { type ContractValue, toItem } from '../stand-in/values.js';
import { Registry } from './registry.js';
import { MAX_NAME_LENGTH, isRoot, lineageOf, refuse, requireBelowRoot, requireName } from './syntax.js';
import { type SoaFields, Zone } from './zone.js';

const YEAR = 365n * 24n * 3600n * 1000n;
const MAX_YEARS = 10n;

/** The life of a name: registration, renewal and change of hands. */
export class Domains {
  readonly #registry: Registry;

  constructor(private readonly runtime: ContractRuntime) {
    this.#registry = new Registry(runtime);
  }

  isAvailable(name: string): boolean {
    requireName(name);
    const lineage = lineageOf(name);
    if (this.#registry.stored(lineage.at(-1)!) === undefined) return isRoot(name) || refuse('TLD not found');
    if (lineage.every((each) => this.#registry.isLive(each))) return false;
    const parent = lineage[1] ?? this.runtime.abort('invalid offset: an expired root has no parent to look in');
    return new Zone(this.#registry, parent).recordBelow(name) === undefined;
  }

  registerRoot(name: string, soa: SoaFields): void {
    requireName(name);
    if (!isRoot(name)) refuse('not a TLD');
    if (this.#registry.isLive(name)) refuse('TLD already exists');
    this.#create(name, null, soa);
  }

  register(name: string, owner: Hash160, soa: SoaFields): boolean {
    const registry = this.#registry;
    requireName(name);
    const lineage = lineageOf(name);
    const parent = lineage[1] ?? refuse('TLD denied');
    if (registry.stored(lineage.at(-1)!) === undefined) refuse('TLD not found');
    if (!registry.hasLiveParents(name)) refuse('one of the parent domains is not registered');
    if (!isRoot(parent)) registry.requireManager(registry.unexpired(parent));
    const conflict = new Zone(registry, parent).recordBelow(name);
    if (conflict !== undefined) refuse(`parent domain has conflicting records: ${conflict}`);
    registry.requireOwner(owner);
    // The price is spent even on a name that is taken.
    this.runtime.burnGas(registry.price);
    if (registry.isLive(name)) return false;
    const formerOwner = registry.stored(name)?.owner ?? null;
    this.#create(name, owner, soa);
    this.#announceTransfer(formerOwner, owner, name, null);
    return true;
  }

  renew(name: string, years: bigint): bigint {
    const registry = this.#registry;
    if (years < 1n || years > MAX_YEARS) refuse('invalid renewal period value');
    if (name.length > MAX_NAME_LENGTH) refuse('invalid domain name format');
    this.runtime.burnGas(registry.price * years);
    const domain = registry.active(name);
    registry.requireManager(domain);
    const expiration = domain.expiration + years * YEAR;
    if (!isRoot(name) && expiration - registry.now > MAX_YEARS * YEAR) {
      refuse('10 years of expiration period at max is allowed');
    }
    registry.save({ ...domain, expiration });
    this.runtime.notify('Renew', name, domain.expiration, expiration);
    return expiration;
  }

  transfer(name: string, to: Hash160, data: ContractValue): boolean {
    requireBelowRoot(name);
    const domain = this.#registry.unexpired(name);
    if (!this.runtime.checkWitness(domain.owner!)) return false;
    if (domain.owner !== to) this.#registry.save({ ...domain, owner: to, admin: null });
    this.#announceTransfer(domain.owner, to, name, data);
    return true;
  }

  setAdmin(name: string, admin: Hash160 | null): void {
    if (name.length > MAX_NAME_LENGTH) refuse('too long name');
    requireBelowRoot(name);
    if (admin !== null && !this.runtime.checkWitness(admin)) refuse('not witnessed by admin');
    const domain = this.#registry.active(name);
    this.#registry.requireOwner(domain.owner!);
    this.#registry.save({ ...domain, admin });
    this.runtime.notify('SetAdmin', name, domain.admin, admin);
  }

  updateSoa(name: string, soa: SoaFields): void {
    if (name.length > MAX_NAME_LENGTH) refuse('too long name');
    this.#registry.requireManager(this.#registry.active(name));
    Zone.holding(this.#registry, name).putSoa(name, soa);
  }

  #create(name: string, owner: Hash160 | null, soa: SoaFields): void {
    this.#registry.save({ name, owner, admin: null, expiration: this.#registry.now + soa.expire * 1000n });
    Zone.holding(this.#registry, name).putSoa(name, soa);
  }

  #announceTransfer(from: Hash160 | null, to: Hash160, name: string, data: ContractValue): void {
    const tokenId = utf8ToBytes(name);
    this.runtime.notify('Transfer', from, to, 1, tokenId);
    if (!this.runtime.isContract(to)) return;
    this.runtime.call({ contract: to, method: 'onNEP11Payment', args: [toItem(from, 'Hash160'), 1, tokenId, data] });
  }
}
