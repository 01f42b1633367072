import type { AccountId } from '../../core/address.js';
import { GAS, NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { asInteger, asNumber } from '../../core/stack-item/convert.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { ContractHandle } from '../handle.js';
import { nep17TransferCall } from '../nep17.js';
import type { ContractReader } from '../reader.js';

/** GAS put aside for the fallback transactions of notary requests. */
export interface NotaryPayment {
  readonly from: AccountId;
  /** Whose deposit it is: the payer's unless given. */
  readonly to?: AccountId;
  readonly amount: bigint;
  /** The block until which it is locked. It counts only when the deposit is the sender's own. */
  readonly till: number;
}

/** The native contract that holds deposits for notary requests. */
export class NotaryContract {
  readonly hash: Hash160 = NATIVE_HASHES.Notary;
  readonly #contract: ContractHandle;

  readonly calls = {
    deposit: ({ from, to = from, amount, till }: NotaryPayment): ContractCall =>
      nep17TransferCall(GAS, { from, to: this.hash, amount, data: [hash160(to), till] }),
    lockDepositUntil: (account: AccountId, till: number): ContractCall =>
      this.#contract.call(
        'lockDepositUntil',
        [hash160(account), till],
        'the account has no deposit or has not signed, or that block is too early',
      ),
    /** Takes out a whole deposit, once its lock has ended. */
    withdraw: (from: AccountId, to: AccountId = from): ContractCall =>
      this.#contract.call(
        'withdraw',
        [hash160(from), hash160(to)],
        'the account has no deposit or has not signed, or its deposit is still locked',
      ),
    /** For the committee. */
    setMaxNotValidBeforeDelta: (blocks: number): ContractCall =>
      this.#contract.call('setMaxNotValidBeforeDelta', [blocks]),
  };

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'NotaryContract';
  }

  /** The account's deposit. */
  async balanceOf(account: AccountId, options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('balanceOf', [hash160(account)], asInteger, options);
  }

  /** The block until which the deposit is locked, or 0 without one. */
  async expirationOf(account: AccountId, options?: ReadOptions): Promise<number> {
    return this.#contract.read('expirationOf', [hash160(account)], asNumber, options);
  }

  async getMaxNotValidBeforeDelta(options?: ReadOptions): Promise<number> {
    return this.#contract.read('getMaxNotValidBeforeDelta', [], asNumber, options);
  }
}
