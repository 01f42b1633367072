import type { Hash160 } from '../../core/hash.js';
import { RpcError, standardRpcError } from '../../core/rpc/errors.js';
import { parseStandardScript } from '../../core/script/standard.js';
import { type Transaction, hashTransaction } from '../../core/transaction/transaction.js';
import type { Ledger } from '../ledger/index.js';

// A fork must not mine again what its source has mined. But were the source asked about every transaction, no cache
// would ever be warm. So it is asked only about those that can have come from there.

export const hasOwnMagic = ({ origin, settings }: Ledger): boolean => origin?.magic !== settings.magic;

/** A transaction whose network fee is still being worked out has not been mined anywhere. */
export function notePriced({ origin }: Ledger, draft: Transaction, networkFee: bigint): void {
  if (draft.networkFee !== networkFee) origin?.noteOwn(hashTransaction({ ...draft, networkFee }));
}

/** Whether a witness passes here that would not on the source. */
function isMadeForFork(ledger: Ledger, transaction: Transaction, impersonated: ReadonlySet<Hash160>): boolean {
  if (!hasOwnMagic(ledger)) return false;
  if (impersonated.size > 0) return true;
  const { signers, witnesses } = transaction;
  const index = witnesses.findIndex(({ verification }) => parseStandardScript(verification) !== undefined);
  if (signers[index] === undefined) return false;
  try {
    ledger.verifyWitness(signers[index].account, witnesses[index]!, hashTransaction(transaction));
    return true;
  } catch (error) {
    if (error instanceof RpcError) return false;
    throw error;
  }
}

export function requireNewToSource(ledger: Ledger, transaction: Transaction, impersonated: ReadonlySet<Hash160>): void {
  const { origin } = ledger;
  if (origin === undefined) return;
  const hash = hashTransaction(transaction);
  if (isMadeForFork(ledger, transaction, impersonated)) origin.noteOwn(hash);
  else if (origin.transaction(hash) !== undefined) {
    throw standardRpcError('RPC_ALREADY_EXISTS', 'already exists in blockchain');
  }
}
