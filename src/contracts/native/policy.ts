import type { AccountId } from '../../core/address.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160 } from '../../core/hash.js';
import type { ContractCall } from '../../core/script/call.js';
import { hash160 } from '../../core/script/parameter.js';
import { asBoolean, asHash160, asInteger, asNumber, asString } from '../../core/stack-item/convert.js';
import { ATTRIBUTE_TYPES, type TransactionAttribute } from '../../core/transaction/attribute.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { codeOf, requireAmount } from '../arguments.js';
import { orNull, structOf } from '../decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from '../events.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';

/** One method of one contract. */
export interface ContractMethodId {
  readonly contract: AccountId;
  readonly method: string;
  readonly parameterCount: number;
}

/** A method that costs a fixed fee, whatever it does. */
export interface WhitelistedMethod extends ContractMethodId {
  readonly fee: bigint;
}

/** An event of the Policy contract. A method that left the whitelist has no `fee`. */
export type PolicyEvent =
  | ContractEvent<'MillisecondsPerBlockChanged', { readonly old: number; readonly new: number }>
  | ContractEvent<'WhitelistFeeChanged', ContractMethodId & { readonly fee: bigint | null }>
  | ContractEvent<'RecoveredFund', { readonly account: Hash160 }>;

const attributeCode = (type: TransactionAttribute['type']): number =>
  codeOf(ATTRIBUTE_TYPES, type, 'An attribute type');
const methodFields = { contract: asHash160, method: asString, parameterCount: asNumber };

/** The native contract that holds prices, limits and blocked accounts. All its writes are for the committee. */
export class PolicyContract {
  readonly hash: Hash160 = NATIVE_HASHES.PolicyContract;
  readonly #contract: ContractHandle;

  readonly calls = {
    blockAccount: (account: AccountId): ContractCall =>
      this.#contract.call('blockAccount', [hash160(account)], 'the account is blocked already'),
    unblockAccount: (account: AccountId): ContractCall =>
      this.#contract.call('unblockAccount', [hash160(account)], 'the account is not blocked'),
    /** Moves the tokens of an account that has been blocked for a year to the Treasury. */
    recoverFund: (account: AccountId, token: AccountId): ContractCall =>
      this.#contract.call('recoverFund', [hash160(account), hash160(token)], 'the account holds none of the token'),
    setAttributeFee: (type: TransactionAttribute['type'], fee: bigint): ContractCall =>
      this.#contract.call('setAttributeFee', [attributeCode(type), requireAmount(fee, 'A fee')]),
    /** In the unit of `getExecPicoFeeFactor`, since the Faun hardfork: a factor of 30 is `300000n`. */
    setExecFeeFactor: (picoFactor: bigint): ContractCall =>
      this.#contract.call('setExecFeeFactor', [requireAmount(picoFactor, 'A fee factor')]),
    setFeePerByte: (fee: bigint): ContractCall => this.#contract.call('setFeePerByte', [requireAmount(fee, 'A fee')]),
    setStoragePrice: (price: bigint): ContractCall =>
      this.#contract.call('setStoragePrice', [requireAmount(price, 'A price')]),
    setMaxTraceableBlocks: (blocks: number): ContractCall => this.#contract.call('setMaxTraceableBlocks', [blocks]),
    setMaxValidUntilBlockIncrement: (blocks: number): ContractCall =>
      this.#contract.call('setMaxValidUntilBlockIncrement', [blocks]),
    setMillisecondsPerBlock: (time: number): ContractCall => this.#contract.call('setMillisecondsPerBlock', [time]),
    setWhitelistFeeContract: ({ contract, method, parameterCount, fee }: WhitelistedMethod): ContractCall =>
      this.#contract.call('setWhitelistFeeContract', [
        hash160(contract),
        method,
        parameterCount,
        requireAmount(fee, 'A fee'),
      ]),
    removeWhitelistFeeContract: ({ contract, method, parameterCount }: ContractMethodId): ContractCall =>
      this.#contract.call('removeWhitelistFeeContract', [hash160(contract), method, parameterCount]),
  };

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'PolicyContract';
  }

  async getAttributeFee(type: TransactionAttribute['type'], options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getAttributeFee', [attributeCode(type)], asInteger, options);
  }

  /** Rounded down, so a factor below 1 reads as 0. Work out fees from `getExecPicoFeeFactor`. */
  async getExecFeeFactor(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getExecFeeFactor', [], asInteger, options);
  }

  /** The execution fee factor, with four decimals. */
  async getExecPicoFeeFactor(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getExecPicoFeeFactor', [], asInteger, options);
  }

  async getFeePerByte(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getFeePerByte', [], asInteger, options);
  }

  async getStoragePrice(options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('getStoragePrice', [], asInteger, options);
  }

  async getMaxTraceableBlocks(options?: ReadOptions): Promise<number> {
    return this.#contract.read('getMaxTraceableBlocks', [], asNumber, options);
  }

  async getMaxValidUntilBlockIncrement(options?: ReadOptions): Promise<number> {
    return this.#contract.read('getMaxValidUntilBlockIncrement', [], asNumber, options);
  }

  async getMillisecondsPerBlock(options?: ReadOptions): Promise<number> {
    return this.#contract.read('getMillisecondsPerBlock', [], asNumber, options);
  }

  async isBlocked(account: AccountId, options?: ReadOptions): Promise<boolean> {
    return this.#contract.read('isBlocked', [hash160(account)], asBoolean, options);
  }

  getBlockedAccounts(options?: ReadOptions): AsyncIterable<Hash160> {
    return this.#contract.iterate('getBlockedAccounts', [], asHash160, options);
  }

  getWhitelistFeeContracts(options?: ReadOptions): AsyncIterable<WhitelistedMethod> {
    return this.#contract.iterate(
      'getWhitelistFeeContracts',
      [],
      structOf({ ...methodFields, fee: asInteger }),
      options,
    );
  }

  events(source: NotificationSource): PolicyEvent[] {
    return decodeEvents<PolicyEvent>(source, this.hash, {
      MillisecondsPerBlockChanged: structOf({ old: asNumber, new: asNumber }),
      WhitelistFeeChanged: structOf({ ...methodFields, fee: orNull(asInteger) }),
      RecoveredFund: structOf({ account: asHash160 }),
    });
  }
}
