import { codeOf, requireAmount, requireText } from '../contracts/arguments.js';
import { type Decoder, asItem, nameOf, orNull, structOf } from '../contracts/decoders.js';
import { type ContractUpdate, updatedFiles } from '../contracts/deployment.js';
import { ContractHandle } from '../contracts/handle.js';
import type { ContractReader } from '../contracts/reader.js';
import { type AccountId, toScriptHash } from '../core/address.js';
import { NeoError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { requireWholeNumber } from '../core/integer.js';
import type { ContractCall } from '../core/script/call.js';
import { hash160 } from '../core/script/parameter.js';
import { asBytes, asInteger, asString } from '../core/stack-item/convert.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { ExecutionError } from '../rpc/errors.js';
import { lookUp, lookUpEach } from './lookup.js';
import { type DomainProperties, type NameCalls, NameService, nameCalls } from './name-service.js';
import { parseDomain, parseName } from './names.js';
import {
  type NameRecord,
  WRITABLE_RECORD_TYPES,
  type WritableRecordType,
  firstAddress,
  recordData,
  recordText,
} from './records.js';

const MAINNET_HASH = '0x50ac1c37690cc2cfc594472833cf57505d5f46de';
const RESERVED_PRICE = -1n;
const MAX_REDIRECTS = 2;

/** The writes of the public name service. Records are written by a domain's owner or its admin. */
export interface NeoNameServiceCalls extends NameCalls {
  /** A second-level domain, for a year. The owner signs, and the price is burnt as system fee. */
  register(domain: { readonly name: string; readonly owner: AccountId }): ContractCall;
  /** A name has one record of each type. */
  setRecord(name: string, type: WritableRecordType, data: string): ContractCall;
  deleteRecord(name: string, type: WritableRecordType): ContractCall;
  /** For the committee. */
  addRoot(root: string): ContractCall;
  /** For the committee: the price of each length of name, after that of all longer ones. `null` reserves a length. */
  setPrice(prices: readonly (bigint | null)[]): ContractCall;
  /** For the committee. */
  update(files: Omit<ContractUpdate, 'data'>): ContractCall;
}

const asRecordText: Decoder<string> = (item) => recordText(asBytes(item));
const typeCode = (type: WritableRecordType): number => codeOf(WRITABLE_RECORD_TYPES, type, 'A record type');
const domainOf = (name: string): string => name.split('.').slice(-2).join('.');

function nullOnFault(error: unknown): null {
  if (error instanceof ExecutionError) return null;
  throw error;
}

function neoNameServiceCalls(contract: ContractHandle): NeoNameServiceCalls {
  return {
    ...nameCalls(contract),
    register: ({ name, owner }) =>
      contract.call('register', [parseDomain(name), hash160(owner)], `"${parseDomain(name)}" is taken`),
    setRecord: (name, type, data) =>
      contract.call('setRecord', [parseDomain(name), typeCode(type), recordData(type, data)]),
    deleteRecord: (name, type) => contract.call('deleteRecord', [parseDomain(name), typeCode(type)]),
    addRoot: (root) => contract.call('addRoot', [parseName(root)]),
    setPrice: (prices) =>
      contract.call('setPrice', [
        prices.map((price) => (price === null ? RESERVED_PRICE : requireAmount(price, 'A price'))),
      ]),
    update: (files) => contract.call('update', updatedFiles(files)),
  };
}

/** The public name service of `.neo` domains. Its hash is MainNet's unless given. */
export class NeoNameService extends NameService {
  readonly calls: NeoNameServiceCalls;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId = MAINNET_HASH) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
    this.calls = neoNameServiceCalls(this.#contract);
  }

  /** The name's record of a type, or else that of the name that its CNAME leads to, two steps at most. */
  async resolve(name: string, type: WritableRecordType, options?: ReadOptions): Promise<string | null> {
    return this.#readRecord('resolve', name, type, options);
  }

  async getRecord(name: string, type: WritableRecordType, options?: ReadOptions): Promise<string | null> {
    return this.#readRecord('getRecord', name, type, options);
  }

  /** The records of a second-level domain and of all the names under it. */
  async *getAllRecords(name: string, options?: ReadOptions): AsyncIterable<NameRecord> {
    const domain = parseDomain(name);
    const type = nameOf(WRITABLE_RECORD_TYPES, 'a record type');
    const record = structOf<NameRecord>({ name: asString, type, data: asRecordText });
    try {
      yield* lookUpEach(domain, this.#contract.iterate('getAllRecords', [domain], record, options));
    } catch (error) {
      await this.#explainer(domain, options)(error);
    }
  }

  /** The account in the name's TXT record. */
  async resolveAddress(name: string, options?: ReadOptions): Promise<Hash160> {
    return firstAddress(parseDomain(name), [(await this.resolve(name, 'TXT', options)) ?? '']);
  }

  /** The account to pay, for what a user typed: an address, a hash, or a name such as `shop.neo`. */
  async resolveRecipient(recipient: string, options?: ReadOptions): Promise<Hash160> {
    const isName = requireText(recipient, 'A recipient').includes('.');
    return isName ? this.resolveAddress(recipient, options) : toScriptHash(recipient);
  }

  /** The GAS that a year costs, by the length of a name without its root. `null` for a length that is reserved. */
  async getPrice(length: number, options?: ReadOptions): Promise<bigint | null> {
    const args = [requireWholeNumber(length, "A name's length", 1, 255)];
    const price = await this.#contract.read('getPrice', args, asInteger, options);
    return price === RESERVED_PRICE ? null : price;
  }

  override async ownerOf(name: string, options?: ReadOptions): Promise<Hash160> {
    return super.ownerOf(name, options).catch(this.#explainer(name, options));
  }

  override async properties(name: string, options?: ReadOptions): Promise<DomainProperties> {
    return super.properties(name, options).catch(this.#explainer(name, options));
  }

  #readRecord(method: string, name: string, type: WritableRecordType, options?: ReadOptions): Promise<string | null> {
    const domain = parseDomain(name);
    const reading = this.#contract.read(method, [domain, typeCode(type)], orNull(asRecordText), options);
    return lookUp(domain, reading).catch(this.#explainer(domain, options, method === 'resolve' ? MAX_REDIRECTS : 0));
  }

  /** For a name that was never registered, this contract faults inside StdLib, with no word of the cause. */
  #explainer(name: string, options: ReadOptions | undefined, redirects = 0): (error: unknown) => Promise<never> {
    return async (cause) => {
      if (!(cause instanceof ExecutionError)) throw cause;
      const missing = await this.#findMissing(parseDomain(name), redirects, options);
      if (missing === undefined) throw cause;
      const isOwn = missing === domainOf(parseDomain(name));
      const message = isOwn
        ? `"${missing}" is not registered.`
        : `"${parseDomain(name)}" points to ${quote(missing)}, which is not registered.`;
      throw new NeoError('NAME_NOT_FOUND', message, { cause });
    };
  }

  /** The first domain that is not registered, of a name and those that its CNAME records lead to. */
  async #findMissing(name: string, redirects: number, options?: ReadOptions): Promise<string | undefined> {
    const domain = domainOf(name);
    if (await this.isAvailable(domain, options)) return domain;
    // A name of a reserved length is not available, whether or not anyone has it.
    if ((await this.#contract.read('ownerOf', [domain], asItem, options).catch(nullOnFault)) === null) return domain;
    if (redirects === 0) return undefined;
    const args = [name, typeCode('CNAME')];
    const alias = await this.#contract.read('getRecord', args, orNull(asRecordText), options).catch(nullOnFault);
    return alias === null ? undefined : this.#findMissing(alias, redirects - 1, options);
  }
}
