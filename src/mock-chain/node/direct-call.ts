import { NeoError } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import type { Witness } from '../../core/transaction/witness.js';
import type { Ledger } from '../ledger/index.js';
import type { ChainNode } from './chain-node.js';
import { draftTransaction } from './draft.js';

export function faultError(node: ChainNode, activity: string): NeoError {
  const { message, cause } = node.inspector.lastFault!;
  return new NeoError('EXECUTION_FAULT', `${activity} ended in ${message}`, { cause });
}

/** An unsigned transaction for one call, priced on `ledger` as a client would price it. */
export function priceCall(
  node: ChainNode,
  ledger: Ledger,
  call: ContractCall,
  signer: { readonly scriptHash: Hash160; readonly placeholder: Witness },
): Transaction | undefined {
  const draft = draftTransaction(node, ledger, {
    // A contract's `_deploy` is called by ContractManagement, where a narrower scope would not count.
    signers: [{ account: signer.scriptHash, scopes: ['Global'] }],
    script: callScript(call),
    witnesses: [signer.placeholder],
  });
  const gasLimit = node.settings.maxGasInvoke;
  const outcome = node.inspector.observeDryRun((observers) =>
    ledger.invoke({ transaction: draft, gasLimit, block: node.dryRunBlock, ...observers }),
  );
  if (outcome.state !== 'HALT') return undefined;
  const priced = { ...draft, systemFee: outcome.gasConsumed };
  return { ...priced, networkFee: node.networkFee(priced), witnesses: [] };
}
