import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { asHash160, asHash256, asInteger, asString } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { requireAmount } from '../arguments.js';
import { orNull, structOf } from '../decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../events.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** A contract asked the oracles for a URL, or got its answer. */
export type OracleEvent =
  | ContractEvent<
      'OracleRequest',
      { readonly id: bigint; readonly contract: Hash160; readonly url: string; readonly filter: string | null }
    >
  | ContractEvent<'OracleResponse', { readonly id: bigint; readonly originalTransaction: Hash256 }>;

/** The native contract that fetches URLs for contracts. Only a contract can make a request. */
export class OracleContract {
  readonly hash: Hash160 = NATIVE_HASHES.OracleContract;
  readonly #contract: ContractHandle;

  readonly calls = {
    /** For the committee. */
    setPrice: (price: bigint): ContractCall => this.#contract.call('setPrice', [requireAmount(price, 'A price')]),
  };

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'OracleContract';
  }

  /** The GAS that a request costs, beside what it leaves for its response. */
  async getPrice(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getPrice', [], asInteger, options);
  }

  events(source: NotificationSource): OracleEvent[] {
    return decodeEvents<OracleEvent>(source, this.hash, {
      OracleRequest: structOf({ id: asInteger, contract: asHash160, url: asString, filter: orNull(asString) }),
      OracleResponse: structOf({ id: asInteger, originalTransaction: asHash256 }),
    });
  }
}
