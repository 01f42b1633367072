import { type Block, encodeBlockHeader, hashBlock } from '../../core/block/block.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Ledger } from '../ledger/index.js';
import { keyring } from './keyring.js';
import type { PoolEntry } from './mempool.js';

const MAX_BLOCK_TRANSACTIONS = 512;
export const MAX_BLOCK_BYTES = 262_144;
const COUNT_BYTES = 3;

export const maxBlockTransactions = ({ settings }: Ledger): number =>
  settings.maxBlockTransactions ?? MAX_BLOCK_TRANSACTIONS;

/** The first of the waiting transactions that fit one block. */
export function fittingTransactions(waiting: readonly PoolEntry[], ledger: Ledger): Transaction[] {
  if (waiting.length <= 1) return waiting.map(({ transaction }) => transaction);
  let room = MAX_BLOCK_BYTES - COUNT_BYTES - encodeBlockHeader(ledger.block).length;
  let feeRoom = ledger.settings.maxBlockSystemFee;
  const chosen: Transaction[] = [];
  for (const { transaction, size } of waiting.slice(0, maxBlockTransactions(ledger))) {
    room -= size;
    feeRoom -= transaction.systemFee;
    if (room < 0 || feeRoom < 0n) break;
    chosen.push(transaction);
  }
  return chosen;
}

/** The next block, signed by those of the validators whose keys are here. On a fork that is usually none. */
export function sealBlock(ledger: Ledger, transactions: readonly Transaction[], timestamp: number): Block {
  const draft = ledger.draftBlock({ transactions, timestamp });
  return {
    ...draft,
    witness: keyring().groupWitness(ledger.nextBlockValidators, hashBlock(draft), ledger.settings.magic),
  };
}
