import type { Block } from '../../../core/block/block.js';
import { merkleRoot } from '../../../core/block/merkle.js';
import type { Hash256 } from '../../../core/hash.js';
import { RpcError, standardRpcError } from '../../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../../core/transaction/transaction.js';
import { attributesOf } from '../attributes.js';
import type { Observers } from '../engine/types.js';
import { bare } from '../state/contract.js';
import { fundsFor, payerOf } from './fees.js';
import { verifyForBlock } from './transaction.js';
import { type ChainView, MAX_VERIFICATION_GAS, WRONG_SIGNATURE, runWitness } from './witness.js';

const invalid = (problem: string): RpcError => standardRpcError('RPC_VERIFICATION_FAILED', problem);

function checkHeader(chain: ChainView, block: Block, hash: Hash256, { trace }: Observers): void {
  const { height } = chain.history;
  const previous = chain.history.at(height)!;
  if (block.index <= height) {
    const problem = `already exists in blockchain: block with index ${block.index} is already on chain`;
    throw standardRpcError('RPC_ALREADY_EXISTS', problem);
  }
  if (block.index > height + 1) throw invalid(`expected ${height + 1}, got ${block.index}: invalid block index`);
  if (block.previousStateRoot !== undefined) throw invalid('state root setting mismatch: false != true');
  if (block.previousHash !== previous.blockHash) {
    throw invalid(`previous header ${block.index} (${bare(block.previousHash)}) was not found: key not found`);
  }
  if (block.timestamp <= previous.block.timestamp) throw invalid('block is not newer than the previous one');
  const account = previous.block.nextConsensus;
  const { problem } = runWitness(chain, {
    account,
    witness: block.witness,
    hash,
    gasLimit: MAX_VERIFICATION_GAS,
    trace,
  });
  if (problem === WRONG_SIGNATURE) throw standardRpcError('RPC_INVALID_SIGNATURE', problem);
  if (problem !== undefined) throw invalid(problem);
}

function displaces(transaction: Transaction, other: Transaction, otherHash: Hash256): boolean {
  return (
    attributesOf(transaction, 'Conflicts').some(({ hash }) => hash === otherHash) &&
    transaction.signers.some(({ account }) => other.signers.some((signer) => signer.account === account))
  );
}

/** The transactions of a block so far, which must be able to stand together. */
class Batch {
  readonly #transactions = new Map<Hash256, Transaction>();
  readonly #withConflicts: Transaction[] = [];
  readonly #owed = new Map<string, bigint>();

  add(transaction: Transaction, hash: Hash256, funds: bigint): void {
    if (this.#transactions.has(hash)) throw standardRpcError('RPC_ALREADY_IN_POOL', 'already exists in mempool');
    const named = attributesOf(transaction, 'Conflicts').map((attribute) => attribute.hash);
    const conflicts =
      this.#withConflicts.some((earlier) => displaces(earlier, transaction, hash)) ||
      named.some(
        (other) => this.#transactions.has(other) && displaces(transaction, this.#transactions.get(other)!, other),
      );
    if (conflicts) throw invalid('mempool: has conflicts');
    const payer = payerOf(transaction);
    const fees = transaction.systemFee + transaction.networkFee;
    const owed = (this.#owed.get(payer) ?? 0n) + fees;
    if (owed > funds) {
      const problem = fees > funds ? 'insufficient funds' : 'invalid transaction due to conflicts with the memory pool';
      throw standardRpcError('RPC_INSUFFICIENT_FUNDS', problem);
    }
    this.#transactions.set(hash, transaction);
    if (named.length > 0) this.#withConflicts.push(transaction);
    this.#owed.set(payer, owed);
  }
}

/** Each transaction is checked against the state before the block. */
function checkTransactions(
  chain: ChainView,
  transactions: readonly Transaction[],
  hashes: readonly Hash256[],
  observers: Observers,
): void {
  const batch = new Batch();
  transactions.forEach((transaction, index) => {
    const hash = hashes[index]!;
    try {
      verifyForBlock(chain, transaction, observers);
      batch.add(transaction, hash, fundsFor(chain.state, transaction));
    } catch (cause) {
      if (!(cause instanceof RpcError)) throw cause;
      const problem = `transaction ${bare(hash)} failed to verify: ${cause.data}`;
      throw new RpcError(cause.rpcCode, cause.rpcMessage, problem, { cause });
    }
  });
}

/** What a node checks before it takes a block from another. */
export function verifyBlock(chain: ChainView, block: Block, hash: Hash256, observers: Observers = {}): void {
  checkHeader(chain, block, hash, observers);
  const hashes = block.transactions.map(hashTransaction);
  if (merkleRoot(hashes) !== block.merkleRoot) throw invalid('invalid block: MerkleRoot mismatch');
  checkTransactions(chain, block.transactions, hashes, observers);
}
