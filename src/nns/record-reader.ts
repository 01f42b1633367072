import { codeOf } from '../contracts/arguments.js';
import type { ContractReader } from '../contracts/reader.js';
import type { Hash160 } from '../core/hash.js';
import { asArray, asBytes, asString } from '../core/stack-item/convert.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { ExecutionError } from '../rpc/errors.js';
import { lookUp, nullIfMissing } from './lookup.js';
import { RECORD_TYPES, type RecordType } from './records.js';

const MAX_REDIRECTS = 2;

const bytesOf = (list: StackItem | undefined): Uint8Array[] => asArray(list).map(asBytes);

/**
 * Reads the NeoFS name service's records as bytes. The contract's `resolve` and `getAllRecords` fail on a name that
 * has a Neo record, since they deserialize its empty value. `getRecords` does not, so it stands in for them.
 */
export class RecordReader {
  readonly #rpc: ContractReader;
  readonly hash: Hash160;

  constructor(rpc: ContractReader, hash: Hash160) {
    this.#rpc = rpc;
    this.hash = hash;
  }

  /** A name's own records: one list for each type, all from the same block. */
  async own(name: string, types: readonly RecordType[], options?: ReadOptions): Promise<Uint8Array[][]> {
    return (await this.#read('getRecords', name, types, options)).map(bytesOf);
  }

  async resolve(name: string, type: RecordType, options?: ReadOptions): Promise<Uint8Array[]> {
    try {
      return bytesOf((await this.#read('resolve', name, [type], options))[0]);
    } catch (error) {
      if (!(error instanceof ExecutionError)) throw error;
      // `getRecords` finds fewer names than `resolve`, so its "missing" must not pass for the answer.
      const records = await this.#follow(name, type, options).catch(nullIfMissing);
      if (records === null) throw error;
      return records;
    }
  }

  /** `null` after too many redirections. */
  async #follow(start: string, type: RecordType, options?: ReadOptions): Promise<Uint8Array[] | null> {
    const records: Uint8Array[] = [];
    for (let name = start, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const [found, aliases] = await this.#read('getRecords', name, [type, 'CNAME'], options);
      records.push(...bytesOf(found));
      const [alias] = asArray(aliases);
      if (alias === undefined || type === 'CNAME') return records;
      name = asString(alias);
    }
    return null;
  }

  #read(
    method: string,
    name: string,
    types: readonly RecordType[],
    options?: ReadOptions,
  ): Promise<readonly StackItem[]> {
    const calls = types.map((type) => ({
      contract: this.hash,
      method,
      args: [name, codeOf(RECORD_TYPES, type, 'A record type')],
    }));
    return lookUp(name, this.#rpc.readMany(calls, options));
  }
}
