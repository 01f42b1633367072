import type { BlockHeader } from '../../core/block/block.js';
import { NATIVE_HASHES } from '../../core/contract/native-hashes.js';
import type { Hash160, Hash256 } from '../../core/hash.js';
import type { VmState } from '../../core/rpc/application-log.js';
import { type Argument, hash256 } from '../../core/script/parameter.js';
import { asBytes, asHash160, asHash256, asInteger, asNumber } from '../../core/stack-item/convert.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { ReadOptions } from '../../rpc/client/invocations.js';
import { type BlockId, heightParam } from '../../rpc/client/references.js';
import { type Decoder, listOf, nameOf, orAbsent, orNull, structOf } from '../decoders.js';
import { ContractHandle } from '../handle.js';
import type { ContractReader } from '../reader.js';
import { asTransactionSigner } from './ledger-signers.js';

/** A block as contracts see it. */
export interface LedgerBlock extends Omit<BlockHeader, 'witness'> {
  readonly hash: Hash256;
  readonly transactionCount: number;
}

/** A transaction as contracts see it. */
export interface LedgerTransaction extends Omit<Transaction, 'signers' | 'attributes' | 'witnesses'> {
  readonly hash: Hash256;
  readonly sender: Hash160;
}

const VM_STATES: Record<VmState, number> = { NONE: 0, HALT: 1, FAULT: 2, BREAK: 4 };

const asBlock: Decoder<LedgerBlock> = (item) =>
  structOf<LedgerBlock>({
    hash: asHash256,
    version: asNumber,
    previousHash: asHash256,
    merkleRoot: asHash256,
    timestamp: asNumber,
    nonce: asInteger,
    index: asNumber,
    primaryIndex: asNumber,
    nextConsensus: asHash160,
    transactionCount: asNumber,
    previousStateRoot: orAbsent(asHash256),
  })(item);

const asTransaction: Decoder<LedgerTransaction> = (item) =>
  structOf<LedgerTransaction>({
    hash: asHash256,
    version: asNumber,
    nonce: asNumber,
    sender: asHash160,
    systemFee: asInteger,
    networkFee: asInteger,
    validUntilBlock: asNumber,
    script: asBytes,
  })(item);

const blockArgument = (block: BlockId): Argument => (typeof block === 'string' ? hash256(block) : heightParam(block));

/** The native contract that shows the chain to contracts. What is unknown, or too old to trace, is `null`. */
export class LedgerContract {
  readonly hash: Hash160 = NATIVE_HASHES.LedgerContract;
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader) {
    this.#contract = new ContractHandle(rpc, this.hash);
  }

  get [Symbol.toStringTag](): string {
    return 'LedgerContract';
  }

  async currentHash(options?: ReadOptions): Promise<Hash256> {
    return this.#contract.read('currentHash', [], asHash256, options);
  }

  async currentIndex(options?: ReadOptions): Promise<number> {
    return this.#contract.read('currentIndex', [], asNumber, options);
  }

  async getBlock(block: BlockId, options?: ReadOptions): Promise<LedgerBlock | null> {
    return this.#contract.read('getBlock', [blockArgument(block)], orNull(asBlock), options);
  }

  async getTransaction(hash: Hash256, options?: ReadOptions): Promise<LedgerTransaction | null> {
    return this.#contract.read('getTransaction', [hash256(hash)], orNull(asTransaction), options);
  }

  async getTransactionFromBlock(
    block: BlockId,
    index: number,
    options?: ReadOptions,
  ): Promise<LedgerTransaction | null> {
    return this.#contract.read(
      'getTransactionFromBlock',
      [blockArgument(block), index],
      orNull(asTransaction),
      options,
    );
  }

  async getTransactionHeight(hash: Hash256, options?: ReadOptions): Promise<number | null> {
    const height = await this.#contract.read('getTransactionHeight', [hash256(hash)], asNumber, options);
    return height < 0 ? null : height;
  }

  async getTransactionSigners(hash: Hash256, options?: ReadOptions): Promise<TransactionSigner[] | null> {
    return this.#contract.read('getTransactionSigners', [hash256(hash)], orNull(listOf(asTransactionSigner)), options);
  }

  /** `NONE` for an unknown transaction. */
  async getTransactionVmState(hash: Hash256, options?: ReadOptions): Promise<VmState> {
    return this.#contract.read('getTransactionVMState', [hash256(hash)], nameOf(VM_STATES, 'a VM state'), options);
  }
}
