import { requireText } from '../contracts/arguments.js';
import { ContractHandle } from '../contracts/handle.js';
import type { ContractReader } from '../contracts/reader.js';
import type { AccountId } from '../core/address.js';
import { NeoError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { hash160 } from '../core/script/parameter.js';
import { asBoolean, asHash160, asInteger, asNumber } from '../core/stack-item/convert.js';
import type { WaitOptions } from '../core/wait.js';
import type { RpcClient } from '../rpc/client/client.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { ignoreUnknown } from '../rpc/errors.js';
import { lookUp, lookUpEach } from './lookup.js';
import { NameService } from './name-service.js';
import { parseDomain } from './names.js';
import { type NnsCalls, nnsCalls } from './nns-calls.js';
import { type PrivateAttributes, privateAttributes } from './private-attributes.js';
import { RecordReader } from './record-reader.js';
import { type NameRecord, RECORD_TYPES, type RecordType, firstAddress, recordText } from './records.js';
import { type VerifiedDomains, verifiedDomains } from './verified-domains.js';

/** A record of the NeoFS name service. */
export interface NnsRecord extends NameRecord {
  /** Its position among the name's records of that type. */
  readonly id: number;
}

/**
 * The NeoFS name service. A name that is missing or has expired gives `NAME_NOT_FOUND` or `NAME_EXPIRED`.
 *
 * @example
 * ```ts
 * const nns = await Nns.infer(rpc);
 * await actor.send([
 *   nns.calls.register({ name: 'report.neofs', owner: alice.address, email: 'ops@example.org' }),
 *   nns.calls.addRecord('report.neofs', 'TXT', 'hello'),
 * ]);
 * ```
 */
export class Nns extends NameService {
  readonly calls: NnsCalls;
  readonly verifiedDomains: VerifiedDomains;
  readonly privateAttributes: PrivateAttributes;
  readonly #contract: ContractHandle;
  readonly #records: RecordReader;

  constructor(rpc: ContractReader, hash: AccountId) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
    this.#records = new RecordReader(rpc, this.hash);
    this.calls = nnsCalls(this.#contract);
    this.verifiedDomains = verifiedDomains(this.#records);
    this.privateAttributes = privateAttributes(this.#records);
  }

  /** The name service of an FS chain, where it is always contract 1. */
  static async infer(rpc: ContractReader & Pick<RpcClient, 'getContractState'>, options?: WaitOptions): Promise<Nns> {
    const state = await rpc.getContractState(1, options).catch(ignoreUnknown);
    const { name, abi } = state?.manifest ?? {};
    if (state && name === 'NameService' && abi?.methods.some((method) => method.name === 'addRecord')) {
      return new Nns(rpc, state.hash);
    }
    throw new NeoError(
      'NO_NAME_SERVICE',
      `This is not an FS chain: its contract 1 is ${state ? quote(name) : 'missing'}, not the NeoFS name service. ` +
        'For .neo names, use NeoNameService.',
    );
  }

  /** The name's own records of a type, then those of the names that its CNAME leads to, two steps at most. */
  async resolve(name: string, type: RecordType, options?: ReadOptions): Promise<string[]> {
    return (await this.#records.resolve(parseDomain(name), type, options)).map(recordText);
  }

  /** The name's own records of a type. Its parents must all be registered, which `resolve` does not ask. */
  async getRecords(name: string, type: RecordType, options?: ReadOptions): Promise<string[]> {
    return (await this.#records.own(parseDomain(name), [type], options)).flat().map(recordText);
  }

  /** The name's own records of every type but Neo. */
  async *getAllRecords(name: string, options?: ReadOptions): AsyncIterable<NnsRecord> {
    const domain = parseDomain(name);
    const types = Object.keys(RECORD_TYPES) as RecordType[];
    const lists = await this.#records.own(domain, types, options);
    yield* types.flatMap((type, index) =>
      lists[index]!.map((data, id) => ({ name: domain, type, data: recordText(data), id })),
    );
  }

  /** The account in the first TXT record that holds one. */
  async resolveAddress(name: string, options?: ReadOptions): Promise<Hash160> {
    return firstAddress(parseDomain(name), await this.resolve(name, 'TXT', options));
  }

  /** The hash of a NeoFS contract, such as `netmap`, `container` or `balance`. */
  async resolveFsContract(name: string, options?: ReadOptions): Promise<Hash160> {
    return this.resolveAddress(`${requireText(name, "A contract's name").trim()}.neofs`, options);
  }

  /** Neo records are a set of accounts, of any size. */
  async hasNeoRecord(name: string, account: AccountId, options?: ReadOptions): Promise<boolean> {
    const domain = parseDomain(name);
    return lookUp(domain, this.#contract.read('hasNeoRecord', [domain, hash160(account)], asBoolean, options));
  }

  /** The name's own Neo records. */
  getNeoRecords(name: string, options?: ReadOptions): AsyncIterable<Hash160> {
    const domain = parseDomain(name);
    return lookUpEach(domain, this.#contract.iterate('getNeoRecordsIterator', [domain], asHash160, options));
  }

  /** The Neo records of the last name that its CNAME leads to, two steps at most. */
  resolveNeoRecords(name: string, options?: ReadOptions): AsyncIterable<Hash160> {
    const domain = parseDomain(name);
    return lookUpEach(domain, this.#contract.iterate('resolveNeoIterator', [domain], asHash160, options));
  }

  /** The GAS that a registration burns. */
  async getPrice(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getPrice', [], asInteger, options);
  }

  /** The contract's version as one number: 26001 is 0.26.1. */
  async version(options?: ReadOptions): Promise<number> {
    return this.#contract.read('version', [], asNumber, options);
  }
}
