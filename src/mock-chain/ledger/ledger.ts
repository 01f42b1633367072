import { type Block, hashBlock } from '../../core/block/block.js';
import { merkleRoot } from '../../core/block/merkle.js';
import { NO_BYTES } from '../../core/bytes.js';
import type { ContractState } from '../../core/contract/state.js';
import { InvalidInputError, messageOf, quote } from '../../core/errors.js';
import { type Hash160, type Hash256, ZERO_HASH160, ZERO_HASH256 } from '../../core/hash.js';
import { comparePublicKeys } from '../../core/keys/public-key.js';
import type { Trigger } from '../../core/rpc/application-log.js';
import { standardRpcError } from '../../core/rpc/errors.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import type { Trie } from '../../core/trie/trie.js';
import { type ExecutedBlock, executeBlock, executeUpTo, genesisBlock } from './blocks.js';
import type { Environment } from './engine/engine.js';
import { testOutcomeOf } from './engine/outcome.js';
import type { History, Observers, Receipt, TestOutcome } from './engine/types.js';
import { fitsInt64 } from './formats/operands.js';
import { type Indexes, NO_INDEXES, conflictKey, withReceipts } from './indexes.js';
import { MAX_LISTED_CANDIDATES } from './natives/neo.js';
import type { HashedBlock, Origin } from './origin.js';
import { type Policy, policyOf } from './policy.js';
import { createEngine, runScript } from './run.js';
import { type LedgerSettings, ROLES, type Role, checkSettings } from './settings.js';
import type { StandIn } from './hosted/stand-in.js';
import { quorumAccount } from './state/accounts.js';
import { gasBooks, holdingOf, issue, neoBooks, unclaimedGas } from './state/balances.js';
import {
  type Candidate,
  committeeAccount,
  committeeFor,
  committeeOf,
  eligibleCandidates,
  keysOf,
  validatorsAmong,
} from './state/committee.js';
import { type NotaryDeposit, depositOf } from './state/deposits.js';
import { designatedNodes } from './state/designations.js';
import { type OracleRequest, pendingRequests } from './state/oracle-requests.js';
import { isTraceable, policyValue } from './state/policy.js';
import { allContracts, contractById } from './state/registry.js';
import { State } from './state/state.js';
import { verifyBlock } from './verification/block.js';
import { type FeeOptions, fundsFor, networkFee } from './verification/fees.js';
import { type VerifyOptions, isStillValid, verifyForPool } from './verification/transaction.js';
import {
  type ChainView,
  MAX_VERIFICATION_GAS,
  NO_VERIFY_METHOD,
  UNKNOWN_CONTRACT,
  WRONG_SIGNATURE,
  loadWitness,
  runWitness,
} from './verification/witness.js';

const BOOKS = { GAS: gasBooks, NEO: neoBooks };
const NO_WITNESS: Witness = { invocation: NO_BYTES, verification: NO_BYTES };

export interface InvokeOptions extends Observers {
  /** Its script and signers, and what `GetScriptContainer` shows. */
  readonly transaction: Transaction;
  /** Stands for the transaction's own hash. */
  readonly hash?: Hash256;
  readonly gasLimit: bigint;
  readonly trigger?: Trigger;
  /** Fields of the block that it seems to run in. By default that is the next, one block time after the last. */
  readonly block?: Partial<Block>;
}

export interface InvokeVerifyOptions extends Omit<InvokeOptions, 'trigger'> {
  readonly contract: Hash160;
  readonly invocation: Uint8Array;
}

/**
 * The chain as of one block. It never changes: adding a block gives a new ledger that shares the rest with this one,
 * so keeping a ledger is a snapshot, and using it again is a revert.
 */
export class Ledger implements History {
  readonly height: number;
  readonly block: Block;
  readonly blockHash: Hash256;
  /** Of the last block itself: what ran before and after its transactions. */
  readonly log: ExecutedBlock['log'];
  /** Of the last block's transactions. */
  readonly receipts: readonly Receipt[];
  readonly #state: State;
  readonly #indexes: Indexes<Ledger>;

  private constructor(
    readonly settings: LedgerSettings,
    executed: ExecutedBlock,
    indexes: Indexes<Ledger>,
  ) {
    this.height = executed.block.index;
    this.block = executed.block;
    this.blockHash = executed.blockHash;
    this.log = executed.log;
    this.receipts = executed.receipts;
    this.#state = executed.state;
    this.#indexes = indexes;
  }

  static genesis(given: LedgerSettings): Ledger {
    const settings = checkSettings(given);
    const nothing = (): undefined => undefined;
    const noHistory = { settings, height: -1, at: nothing, receipt: nothing, standIn: nothing };
    const block = genesisBlock(settings);
    return new Ledger(settings, executeBlock(block, hashBlock(block), noHistory, new State(), {}), NO_INDEXES);
  }

  /** Goes on from another network's block. What ran in that block is known only to the origin. */
  static forked(settings: LedgerSettings, last: HashedBlock, storage: Trie, origin: Origin): Ledger {
    const log = { hash: last.blockHash, executions: [] };
    const executed = { ...last, log, receipts: [], state: new State(storage) };
    return new Ledger(checkSettings(settings), executed, { ...NO_INDEXES, origin });
  }

  get origin(): Origin | undefined {
    return this.#indexes.origin;
  }

  /** The earliest block that `at` gives. */
  get firstHeight(): number {
    return this.origin?.height ?? 0;
  }

  /** Every contract's storage. Its root hash is the state root. */
  get storage(): Trie {
    return this.#state.storage;
  }

  at(heightOrHash: number | Hash256): Ledger | undefined {
    if (heightOrHash === this.height || heightOrHash === this.blockHash) return this;
    return this.#indexes.ancestors.get(typeof heightOrHash === 'number' ? heightOrHash.toString(16) : heightOrHash);
  }

  receipt(hash: Hash256): Receipt | undefined {
    return this.#indexes.receipts.get(hash);
  }

  standIn(contract: Hash160): StandIn | undefined {
    const standIn = this.#indexes.standIns.get(contract);
    return standIn && (this.origin?.shield(standIn) ?? standIn);
  }

  placement(natural: Hash160): Hash160 | undefined {
    return this.#indexes.placements.get(natural);
  }

  /** `look` must change nothing. */
  read<Result>(look: (state: State) => Result): Result {
    return look(this.#state);
  }

  contract(hashOrId: Hash160 | number): ContractState | undefined {
    return typeof hashOrId === 'number' ? contractById(this.#state, hashOrId) : this.#state.contract(hashOrId);
  }

  contracts(): ContractState[] {
    return allContracts(this.#state);
  }

  balanceOf(token: 'GAS' | 'NEO', account: Hash160): bigint {
    return BOOKS[token].balanceOf(this.#state, account);
  }

  unclaimedGas(account: Hash160): bigint {
    return unclaimedGas(this.#state, holdingOf(this.#state, account), this.height + 1);
  }

  get committee(): Uint8Array[] {
    return keysOf(committeeOf(this.#state)).sort(comparePublicKeys);
  }

  get committeeAccount(): Hash160 {
    return committeeAccount(this.#state);
  }

  /** Who signs the next block. */
  get nextBlockValidators(): Uint8Array[] {
    return validatorsAmong(committeeOf(this.#state), this.settings);
  }

  /** Who will be the validators once the next block is added. They differ only after an election. */
  get upcomingValidators(): Uint8Array[] {
    return validatorsAmong(committeeFor(this.height + 1, this.#state, this.settings), this.settings);
  }

  candidates(): Candidate[] {
    return eligibleCandidates(this.#state).slice(0, MAX_LISTED_CANDIDATES);
  }

  designated(role: Role): Uint8Array[] {
    return designatedNodes(this.#state, ROLES[role]);
  }

  get policy(): Policy {
    return policyOf(this.#state);
  }

  notaryDeposit(account: Hash160): NotaryDeposit | undefined {
    return depositOf(this.#state, account);
  }

  oracleRequests(): OracleRequest[] {
    return pendingRequests(this.#state);
  }

  /** The next block, with an empty witness. */
  draftBlock({
    transactions,
    timestamp,
    nonce = 0n,
  }: Pick<Block, 'transactions' | 'timestamp'> & { nonce?: bigint }): Block {
    return {
      version: 0,
      previousHash: this.blockHash,
      merkleRoot: merkleRoot(transactions.map(hashTransaction)),
      timestamp,
      nonce,
      index: this.height + 1,
      primaryIndex: 0,
      nextConsensus: quorumAccount(this.upcomingValidators),
      witness: NO_WITNESS,
      transactions,
    };
  }

  /** Runs the next block, trusting its witness and its transactions. */
  append(block: Block, observers: Observers = {}): Ledger {
    if (block.previousHash !== this.blockHash || block.index !== this.height + 1) {
      throw new InvalidInputError(`Block ${quote(block.index)} does not follow block ${this.height} of this chain.`);
    }
    const executed = executeBlock(block, hashBlock(block), this, this.#state, observers);
    const ancestors = this.#indexes.ancestors.set(this.height.toString(16), this).set(this.blockHash, this);
    return new Ledger(this.settings, executed, withReceipts({ ...this.#indexes, ancestors }, executed.receipts));
  }

  /** Runs the next block up to one of its transactions, and keeps nothing of it. Only that one is observed. */
  replay(block: Block, hash: Hash256, observers: Observers): void {
    executeUpTo(block, hash, this, this.#state, observers);
  }

  /** Runs a block from elsewhere, after a node's checks. */
  importBlock(block: Block, observers?: Observers): Ledger {
    verifyBlock(this.#view, block, hashBlock(block), observers);
    return this.append(block, observers);
  }

  /** Runs a script and keeps nothing of it. */
  invoke(options: InvokeOptions): TestOutcome {
    const engine = runScript(options.transaction.script, this.#testEnvironment(options));
    this.origin?.requireNothingMissed();
    return testOutcomeOf(engine, this.#state);
  }

  /** Runs a contract's `verify` as a witness would, and keeps nothing of it. */
  invokeVerify({ contract, invocation, ...options }: InvokeVerifyOptions): TestOutcome {
    const gasLimit = options.gasLimit < MAX_VERIFICATION_GAS ? options.gasLimit : MAX_VERIFICATION_GAS;
    const engine = createEngine(this.#testEnvironment({ ...options, gasLimit, trigger: 'Verification' }));
    try {
      loadWitness(engine, contract, { invocation, verification: NO_BYTES });
    } catch (cause) {
      const problem = messageOf(cause);
      if (problem === UNKNOWN_CONTRACT) throw standardRpcError('RPC_UNKNOWN_CONTRACT', problem);
      if (problem === NO_VERIFY_METHOD) throw standardRpcError('RPC_INVALID_VERIFICATION_FUNCTION', problem);
      throw standardRpcError('RPC_INTERNAL_ERROR', `can't prepare verification VM: ${problem}`, { cause });
    }
    engine.vm.run();
    this.origin?.requireNothingMissed();
    return testOutcomeOf(engine, this.#state);
  }

  networkFee(transaction: Transaction, options: FeeOptions = {}): bigint {
    return networkFee(this.#view, transaction, options);
  }

  /** Every rule but those of a pool: repeats, conflicts within it, its size, and the sum of each payer's fees. */
  verifyTransaction(transaction: Transaction, options: VerifyOptions = {}): void {
    verifyForPool(this.#view, transaction, options);
  }

  /** For a transaction that was verified at an earlier block. */
  isStillValid(transaction: Transaction, options: VerifyOptions = {}): boolean {
    return isStillValid(this.#view, transaction, options);
  }

  /** For what is signed but is no transaction, such as a notary request. */
  verifyWitness(account: Hash160, witness: Witness, hash: Hash256, { trace }: Observers = {}): void {
    const { problem } = runWitness(this.#view, { account, witness, hash, gasLimit: MAX_VERIFICATION_GAS, trace });
    if (problem === undefined) return;
    throw standardRpcError(problem === WRONG_SIGNATURE ? 'RPC_INVALID_SIGNATURE' : 'RPC_VERIFICATION_FAILED', problem);
  }

  fundsFor(transaction: Transaction): bigint {
    return fundsFor(this.#state, transaction);
  }

  /** The same block with another balance. The supply and the votes follow, and NEO first pays what it has earned. */
  withBalance(token: 'GAS' | 'NEO', account: Hash160, amount: bigint): Ledger {
    if (typeof amount !== 'bigint' || amount < 0n || !fitsInt64(amount)) {
      throw new InvalidInputError(`A balance must be a bigint from 0 to 2^63 - 1, not ${quote(amount)}.`);
    }
    return this.withState((state) => {
      const earned = issue(state, BOOKS[token], account, amount - this.balanceOf(token, account), this.height + 1);
      issue(state, gasBooks, account, earned, this.height + 1);
    });
  }

  /** The same block, with a state that `change` has written to. */
  withState(change: (state: State) => void): Ledger {
    const state = this.#state.fork();
    change(state);
    return new Ledger(this.settings, { ...this, state: state.fork() }, this.#indexes);
  }

  /** The same block, where a deployment whose hash would be `natural` gets the hash `wanted`. */
  withPlacement(natural: Hash160, wanted: Hash160 | undefined): Ledger {
    const placements = this.#indexes.placements.set(natural, wanted);
    return new Ledger(this.settings, { ...this, state: this.#state }, { ...this.#indexes, placements });
  }

  /** The same block, with the host functions of the stand-in that is or will be deployed as `contract`. */
  withStandIn(contract: Hash160, standIn: StandIn): Ledger {
    const standIns = this.#indexes.standIns.set(contract, standIn);
    return new Ledger(this.settings, { ...this, state: this.#state }, { ...this.#indexes, standIns });
  }

  get #view(): ChainView {
    const hasConflict = (hash: Hash256, account: Hash160): boolean => {
      const index = this.#indexes.conflicts.get(conflictKey(hash, account));
      return index !== undefined && isTraceable(this.#state, index, this.height);
    };
    return { history: this, state: this.#state, hasConflict };
  }

  #testEnvironment({ transaction, hash, gasLimit, trigger = 'Application', block, trace }: InvokeOptions): Environment {
    const next: Block = {
      version: 0,
      previousHash: ZERO_HASH256,
      merkleRoot: ZERO_HASH256,
      timestamp: this.block.timestamp + policyValue(this.#state, 'blockTime'),
      nonce: 0n,
      index: this.height + 1,
      primaryIndex: 0,
      nextConsensus: ZERO_HASH160,
      witness: NO_WITNESS,
      transactions: [],
      ...block,
    };
    const containerHash = (): Hash256 => (hash ??= hashTransaction(transaction));
    return {
      trigger,
      history: this,
      state: this.#state.fork(),
      block: next,
      transaction,
      containerHash,
      gasLimit,
      trace,
    };
  }
}
