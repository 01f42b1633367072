import type { Hash256 } from '../../core/hash.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { Opcode } from '../../core/script/opcodes.js';
import { asHash256 } from '../../core/stack-item/convert.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import { ExecutionError, isOutOfGas } from '../errors.js';
import { askAround } from './ask-around.js';
import type { ChainReader } from './chain-reader.js';
import { askLedger, callLedger } from './ledger-view.js';

/** About 5 GAS of a dry run while blocks are empty. */
const BLOCKS_PER_SCRIPT = 256;
const MAX_REMEMBERED = 4096;
const BLOCK_TRANSACTION_COUNT = 9;
const TRANSACTION_NONCE = 2;
const SHORT_JUMP_BYTES = 2;

/** A transaction and its replacements, by hash. */
export type Attempts = Map<Hash256, Transaction>;

/** What this process has replaced. It is kept by hash, since a transaction is plain data of which any copy will do. */
const remembered = /* @__PURE__ */ new Map<Hash256, Attempts>();

export const attemptsWith = (hash: Hash256): Attempts | undefined => remembered.get(hash);

export function remember(attempts: Attempts, transaction: Transaction): Attempts {
  const hash = hashTransaction(transaction);
  attempts.set(hash, transaction);
  remembered.set(hash, attempts);
  if (remembered.size > MAX_REMEMBERED) remembered.delete(remembered.keys().next().value!);
  return attempts;
}

export const conflictsOf = ({ attributes }: Transaction): Hash256[] =>
  attributes.flatMap((attribute) => (attribute.type === 'Conflicts' ? [attribute.hash] : []));

export const shareSigner = (left: Pick<Transaction, 'signers'>, right: Transaction): boolean =>
  left.signers.some(({ account }) => right.signers.some((signer) => signer.account === account));

/** Whether a signer of `transaction` made `other` to replace it, or to replace what it replaces itself. */
export function isRival(other: Transaction, transaction: Transaction): boolean {
  const hash = hashTransaction(transaction);
  if (!shareSigner(other, transaction) || hashTransaction(other) === hash) return false;
  const replaced = other.nonce === transaction.nonce ? conflictsOf(transaction) : [];
  return conflictsOf(other).some((named) => named === hash || replaced.includes(named));
}

/** Leaves on the stack the hash of each transaction with this nonce in the blocks `from` to `to`. */
function nonceSearchScript(nonce: number, from: number, to: number): Uint8Array {
  // Local 0 is the block's index, and local 1 the number of its transactions that are left.
  const check = new ScriptBuilder().emit(Opcode.LDLOC1).emit(Opcode.DEC).emit(Opcode.DUP).emit(Opcode.STLOC1);
  callLedger(check.emit(Opcode.LDLOC0).push(2).emit(Opcode.PACK), 'getTransactionFromBlock');
  check.emit(Opcode.DUP).push(TRANSACTION_NONCE).emit(Opcode.PICKITEM).push(nonce);
  const keepHash = new ScriptBuilder().push(0).emit(Opcode.PICKITEM).emit(Opcode.DUP);
  check.emit(Opcode.JMPNE, SHORT_JUMP_BYTES + keepHash.length).append(keepHash.toBytes());
  check.emit(Opcode.DROP);

  const eachTransaction = new ScriptBuilder().emit(Opcode.LDLOC1);
  eachTransaction.emit(Opcode.JMPIFNOT, check.length + 2 * SHORT_JUMP_BYTES).append(check.toBytes());
  eachTransaction.emit(Opcode.JMP, 256 - eachTransaction.length);

  // A block that the node lacks is null, and ends the script in FAULT.
  const eachBlock = callLedger(new ScriptBuilder().emit(Opcode.LDLOC0).push(1).emit(Opcode.PACK), 'getBlock');
  eachBlock.push(BLOCK_TRANSACTION_COUNT).emit(Opcode.PICKITEM).emit(Opcode.STLOC1).append(eachTransaction.toBytes());
  eachBlock.emit(Opcode.LDLOC0).emit(Opcode.INC).emit(Opcode.DUP).emit(Opcode.STLOC0).push(to);
  eachBlock.emit(Opcode.JMPLE_L, 256 - eachBlock.length, 0xff, 0xff, 0xff);

  const start = new ScriptBuilder().emit(Opcode.INITSLOT, 2, 0).push(from).emit(Opcode.STLOC0);
  return start.append(eachBlock.toBytes()).toBytes();
}

/**
 * Finds a mined replacement that another process made. Nodes keep no index that leads to it, but a replacement has the
 * nonce of the original, which a script can search the blocks for. It goes on where it stopped, also after a failure.
 */
export class RivalSearch {
  #span = BLOCKS_PER_SCRIPT;
  #found: Transaction | undefined;

  constructor(
    private readonly rpc: ChainReader,
    private readonly transaction: Transaction,
    private nextBlock: number,
  ) {}

  async upTo(height: number, signal: AbortSignal | undefined): Promise<Transaction | undefined> {
    while (this.#found === undefined && this.nextBlock <= height) {
      const last = Math.min(height, this.nextBlock + this.#span - 1);
      try {
        this.#found = (await this.#candidates(last, signal)).find((other) => isRival(other, this.transaction));
        this.nextBlock = last + 1;
      } catch (error) {
        if (!(error instanceof ExecutionError && isOutOfGas(error.exception))) throw error;
        this.#span = Math.ceil((last + 1 - this.nextBlock) / 2);
      }
    }
    return this.#found;
  }

  async #candidates(last: number, signal: AbortSignal | undefined): Promise<readonly Transaction[]> {
    const { rpc, nextBlock, transaction } = this;
    // One full block can cost more than a node lets a dry run spend.
    if (this.#span === 1) return (await askAround(() => rpc.getBlock(nextBlock, { signal }), signal)).transactions;
    const script = nonceSearchScript(transaction.nonce, nextBlock, last);
    const lacksBlock = (error: unknown): boolean => error instanceof ExecutionError && !isOutOfGas(error.exception);
    const found: Transaction[] = [];
    for (const hash of await askAround(() => askLedger(rpc, script, signal), signal, lacksBlock)) {
      found.push(await askAround(() => rpc.getRawTransaction(asHash256(hash), { signal }), signal));
    }
    return found;
  }
}
