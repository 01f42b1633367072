import type { Transaction } from '../../core/transaction/transaction.js';
import type { Ledger } from '../ledger/index.js';
import type { ChainNode } from './chain-node.js';

/** A transaction without fees, which the node makes up for a dry run on `ledger`. */
export function draftTransaction(
  { nonce }: ChainNode,
  { height, policy }: Ledger,
  fields: Pick<Transaction, 'signers' | 'script' | 'witnesses'>,
): Transaction {
  const validUntilBlock = height + policy.maxValidUntilBlockIncrement;
  return { version: 0, nonce, systemFee: 0n, networkFee: 0n, validUntilBlock, attributes: [], ...fields };
}
