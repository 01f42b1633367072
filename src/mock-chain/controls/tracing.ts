import { type AccountId, toScriptHash } from '../../core/address.js';
import { isBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { ZERO_HASH160, parseHash256 } from '../../core/hash.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import type { TransactionSigner } from '../../core/transaction/signer.js';
import type { CallTrace } from '../debug/call-trace.js';
import type { ChainNode } from '../node/chain-node.js';
import { draftTransaction } from '../node/draft.js';

/** Options of `MockChain.traceCall`. */
export interface TraceCallOptions {
  /** Who seems to have signed. An account alone has the scope `CalledByEntry`. Nobody unless given. */
  readonly signers?: readonly (AccountId | TransactionSigner)[] | undefined;
}

/** One call, several, or a script. */
export type TracedWork = ContractCall | readonly ContractCall[] | Uint8Array;

const TRACE_OPTIONS: OptionNames<TraceCallOptions> = { signers: true };

/** Runs the transaction's block again, on the state before it. */
export function traceMined({ ledger, inspector }: ChainNode, given: string): CallTrace {
  const hash = parseHash256(given);
  const height = ledger.receipt(hash)?.height;
  if (height === undefined)
    throw new InvalidInputError(`No transaction with the hash ${hash} was mined on this chain.`);
  const { block } = ledger.at(height)!;
  return inspector.trace((observers) => ledger.at(height - 1)!.append(block, observers), { only: hash })[0]!;
}

function signerOf(signer: AccountId | TransactionSigner): TransactionSigner {
  if (typeof signer === 'string') return { account: toScriptHash(signer), scopes: ['CalledByEntry'] };
  if (Array.isArray(signer?.scopes)) return { ...signer, account: toScriptHash(signer.account) };
  throw new InvalidInputError('A signer of traceCall() must be an address, a hash, or { account, scopes }.');
}

export function traceDryRun(node: ChainNode, work: TracedWork, options: TraceCallOptions): CallTrace {
  const { signers = [] } = requireKnownOptions(options, TRACE_OPTIONS, 'traceCall()');
  if (!Array.isArray(signers)) throw new InvalidInputError('signers must be an array.');
  const { ledger, inspector, settings, dryRunBlock } = node;
  const transaction = draftTransaction(node, ledger, {
    signers: signers.length > 0 ? signers.map(signerOf) : [{ account: ZERO_HASH160, scopes: [] }],
    script: isBytes(work) ? work : callScript(work),
    witnesses: [],
  });
  const invocation = { transaction, gasLimit: settings.maxGasInvoke, block: dryRunBlock };
  return inspector.trace((observers) => ledger.invoke({ ...invocation, ...observers }), { dryRun: true })[0]!;
}
