import { asProperties, orNull, structOf } from '../contracts/decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../contracts/events.js';
import { ContractHandle } from '../contracts/handle.js';
import type { ContractReader } from '../contracts/reader.js';
import { Token } from '../contracts/token.js';
import type { AccountId } from '../core/address.js';
import type { Hash160 } from '../core/hash.js';
import { requireWholeNumber } from '../core/integer.js';
import type { ContractCall } from '../core/script/call.js';
import { type Argument, hash160 } from '../core/script/parameter.js';
import { asBoolean, asHash160, asInteger, asNumber, asString } from '../core/stack-item/convert.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { lookUp } from './lookup.js';
import { parseDomain, parseName } from './names.js';

/** The state of a registered domain. */
export interface DomainProperties {
  readonly name: string;
  /** Milliseconds since 1970. */
  readonly expiration: number;
  /** Who may edit its records, beside its owner. */
  readonly admin: Hash160 | null;
}

/** A domain changed hands, got another admin or was renewed. A first registration has no `from`. */
export type NameEvent =
  | ContractEvent<
      'Transfer',
      { readonly from: Hash160 | null; readonly to: Hash160; readonly amount: bigint; readonly name: string }
    >
  | ContractEvent<
      'SetAdmin',
      { readonly name: string; readonly oldAdmin: Hash160 | null; readonly newAdmin: Hash160 | null }
    >
  | ContractEvent<'Renew', { readonly name: string; readonly oldExpiration: number; readonly newExpiration: number }>;

/** The writes that both name services have. */
export interface NameCalls {
  /** Also takes the admin away. `data` is handed to a contract that receives the domain. */
  transfer(transfer: { readonly name: string; readonly to: AccountId; readonly data?: Argument }): ContractCall;
  /** By 1 to 10 years, and to at most 10 years from now. Each year costs the price of a registration. */
  renew(name: string, years?: number): ContractCall;
  /** The owner and the new admin both sign. `null` takes the admin away. */
  setAdmin(name: string, admin: AccountId | null): ContractCall;
}

export function nameCalls(contract: ContractHandle): NameCalls {
  return {
    transfer: ({ name, to, data = null }) =>
      contract.call('transfer', [hash160(to), parseDomain(name), data], "the domain's owner has not signed"),
    renew: (name, years) =>
      contract.call('renew', [
        parseName(name),
        ...(years === undefined ? [] : [requireWholeNumber(years, 'years', 1, 10)]),
      ]),
    setAdmin: (name, admin) => contract.call('setAdmin', [parseDomain(name), admin === null ? null : hash160(admin)]),
  };
}

function asDomainProperties(item: StackItem | undefined): DomainProperties {
  const properties = asProperties(item);
  return {
    name: asString(properties.get('name')),
    // An owner chooses any lifetime, and one past the range of exact numbers is still a valid domain.
    expiration: Number(asInteger(properties.get('expiration'))),
    admin: orNull(asHash160)(properties.get('admin') ?? { type: 'Any' }),
  };
}

/** What both name services have. Each domain is a NEP-11 token whose ID is its name. */
export abstract class NameService extends Token {
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
  }

  async isAvailable(name: string, options?: ReadOptions): Promise<boolean> {
    const parsed = parseName(name);
    return lookUp(parsed, this.#contract.read('isAvailable', [parsed], asBoolean, options));
  }

  async ownerOf(name: string, options?: ReadOptions): Promise<Hash160> {
    const domain = parseDomain(name);
    return lookUp(domain, this.#contract.read('ownerOf', [domain], asHash160, options));
  }

  async properties(name: string, options?: ReadOptions): Promise<DomainProperties> {
    const domain = parseDomain(name);
    return lookUp(domain, this.#contract.read('properties', [domain], asDomainProperties, options));
  }

  /** The top-level domains. */
  roots(options?: ReadOptions): AsyncIterable<string> {
    return this.#contract.iterate('roots', [], asString, options);
  }

  /** Every name that was ever registered, expired ones too. */
  tokens(options?: ReadOptions): AsyncIterable<string> {
    return this.#contract.iterate('tokens', [], asString, options);
  }

  /** An account's domains, expired ones too. */
  tokensOf(owner: AccountId, options?: ReadOptions): AsyncIterable<string> {
    return this.#contract.iterate('tokensOf', [hash160(owner)], asString, options);
  }

  /** This service's events. Those of a faulted transaction are left out. */
  events(source: NotificationSource): NameEvent[] {
    const account = orNull(asHash160);
    return decodeEvents<NameEvent>(source, this.hash, {
      Transfer: structOf({ from: account, to: asHash160, amount: asInteger, name: asString }),
      SetAdmin: structOf({ name: asString, oldAdmin: account, newAdmin: account }),
      Renew: structOf({ name: asString, oldExpiration: asNumber, newExpiration: asNumber }),
    });
  }
}
