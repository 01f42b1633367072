import type { AccountId } from '../core/address.js';
import type { Hash160 } from '../core/hash.js';
import { hash160 } from '../core/script/parameter.js';
import { asInteger, asNumber, asString } from '../core/stack-item/convert.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { ContractHandle } from './handle.js';
import type { ContractReader } from './reader.js';

/** What every token has, fungible or not. */
export abstract class Token {
  readonly hash: Hash160;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId) {
    this.#contract = new ContractHandle(rpc, hash);
    this.hash = this.#contract.hash;
  }

  get [Symbol.toStringTag](): string {
    return this.constructor.name;
  }

  async symbol(options?: ReadOptions): Promise<string> {
    return this.#contract.read('symbol', [], asString, options);
  }

  async decimals(options?: ReadOptions): Promise<number> {
    return this.#contract.read('decimals', [], asNumber, options);
  }

  async totalSupply(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('totalSupply', [], asInteger, options);
  }

  /** In the token's fractions. */
  async balanceOf(account: AccountId, options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('balanceOf', [hash160(account)], asInteger, options);
  }
}
