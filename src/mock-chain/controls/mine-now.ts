import { NeoError } from '../../core/errors.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Receipt } from '../ledger/index.js';
import type { ChainNode } from '../node/chain-node.js';

/** Mines a transaction at once, whatever the chain's mode of mining. */
export function mineNow(node: ChainNode, transaction: Transaction): Receipt {
  const hash = node.mineTransaction(transaction);
  const receipt = node.ledger.receipt(hash);
  if (receipt !== undefined) return receipt;
  throw new NeoError('TRANSACTION_EXPIRED', `The transactions that were waiting before ${hash} made it invalid.`);
}
