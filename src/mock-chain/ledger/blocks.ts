import { type Block, hashBlock } from '../../core/block/block.js';
import { NO_BYTES } from '../../core/bytes.js';
import { VerificationError } from '../../core/errors.js';
import { type Hash256, ZERO_HASH256 } from '../../core/hash.js';
import type { ApplicationLog } from '../../core/rpc/application-log.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { Opcode } from '../../core/script/opcodes.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { outcomeOf } from './engine/outcome.js';
import type { History, Observers, Outcome, Receipt } from './engine/types.js';
import { runScript } from './run.js';
import type { LedgerSettings } from './settings.js';
import { quorumAccount } from './state/accounts.js';
import type { State } from './state/state.js';

export function genesisBlock({ committee, validatorsCount }: LedgerSettings): Block {
  return {
    version: 0,
    previousHash: ZERO_HASH256,
    merkleRoot: ZERO_HASH256,
    timestamp: Date.UTC(2016, 6, 15, 15, 8, 21),
    nonce: 2_083_236_893n,
    index: 0,
    primaryIndex: 0,
    nextConsensus: quorumAccount(committee.slice(0, validatorsCount)),
    witness: { invocation: NO_BYTES, verification: Uint8Array.of(Opcode.PUSH1) },
    transactions: [],
  };
}

/** A block with what it did. */
export interface ExecutedBlock {
  readonly block: Block;
  readonly blockHash: Hash256;
  readonly log: ApplicationLog & { readonly executions: readonly Outcome[] };
  readonly receipts: readonly Receipt[];
  /** After the block. Nothing may change it. */
  readonly state: State;
}

const SYSTEM_SCRIPTS = {
  OnPersist: new ScriptBuilder().syscall('System.Contract.NativeOnPersist').toBytes(),
  PostPersist: new ScriptBuilder().syscall('System.Contract.NativePostPersist').toBytes(),
};

/** A block as it runs. Each step changes `state`. */
interface BlockRun {
  readonly block: Block;
  readonly blockHash: Hash256;
  readonly history: History;
  readonly state: State;
}

function runSystem(run: BlockRun, trigger: keyof typeof SYSTEM_SCRIPTS, { trace }: Observers): Outcome {
  const { block, blockHash, history, state } = run;
  const containerHash = (): Hash256 => blockHash;
  const engine = runScript(SYSTEM_SCRIPTS[trigger], { trigger, history, state, block, containerHash, trace });
  history.origin?.requireNothingMissed();
  const { fault } = engine.vm;
  if (fault === undefined) return outcomeOf(engine, true);
  const message = `Block ${block.index} cannot be added, since its ${trigger} step faults ${fault.message}.`;
  throw new VerificationError(message, { code: 'INVALID_BLOCK', cause: fault.cause });
}

function runTransaction({ block, history, state }: BlockRun, transaction: Transaction, { trace }: Observers): Receipt {
  const hash = hashTransaction(transaction);
  const undo = state.checkpoint();
  const engine = runScript(transaction.script, {
    trigger: 'Application',
    history,
    state,
    block,
    transaction,
    containerHash: () => hash,
    gasLimit: transaction.systemFee,
    trace,
  });
  history.origin?.requireNothingMissed();
  if (engine.vm.fault !== undefined) undo();
  return { hash, transaction, height: block.index, execution: outcomeOf(engine, true) };
}

export function executeBlock(
  block: Block,
  blockHash: Hash256,
  history: History,
  before: State,
  observers: Observers,
): ExecutedBlock {
  const run = { block, blockHash, history, state: before.fork() };
  const onPersist = runSystem(run, 'OnPersist', observers);
  const receipts = block.transactions.map((transaction) => runTransaction(run, transaction, observers));
  const log = { hash: blockHash, executions: [onPersist, runSystem(run, 'PostPersist', observers)] };
  return { block, blockHash, log, receipts, state: run.state.fork() };
}

/** Runs a block as far as the transaction `last`, which alone is observed. */
export function executeUpTo(block: Block, last: Hash256, history: History, before: State, observers: Observers): void {
  const run = { block, blockHash: hashBlock(block), history, state: before.fork() };
  runSystem(run, 'OnPersist', {});
  for (const transaction of block.transactions) {
    const isLast = hashTransaction(transaction) === last;
    runTransaction(run, transaction, isLast ? observers : {});
    if (isLast) return;
  }
}
