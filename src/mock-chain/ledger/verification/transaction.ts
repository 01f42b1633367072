import { messageOf } from '../../../core/errors.js';
import type { Hash256 } from '../../../core/hash.js';
import { RpcError, standardRpcError } from '../../../core/rpc/errors.js';
import { parseStandardScript } from '../../../core/script/standard.js';
import {
  MAX_TRANSACTION_BYTES,
  type Transaction,
  encodeTransaction,
  hashTransaction,
} from '../../../core/transaction/transaction.js';
import { checkScript } from '../../../vm/check-script.js';
import { bare } from '../state/contract.js';
import { isBlocked, policyValue } from '../state/policy.js';
import { attributesProblem } from './attributes.js';
import { type FeeOptions, baseFee } from './fees.js';
import { type ChainView, WRONG_SIGNATURE, runWitness } from './witness.js';

export interface VerifyOptions extends FeeOptions {
  /** For the fallback of a notary request: its first witness is a placeholder, and it starts later. */
  readonly partial?: boolean;
}

const refusedByPolicy = (problem: string): RpcError =>
  standardRpcError('RPC_POLICY_FAILED', `not allowed by policy: ${problem}`);

function checkValidity(
  { history: { height }, state }: ChainView,
  { validUntilBlock }: Transaction,
  partial = false,
): void {
  const limit = height + policyValue(state, 'maxValidUntilBlockIncrement');
  const heights = `ValidUntilBlock = ${validUntilBlock}, current height = ${height}`;
  if (validUntilBlock <= height)
    throw standardRpcError('RPC_EXPIRED_TRANSACTION', `transaction has expired: ${heights}`);
  if (partial || validUntilBlock <= limit) return;
  const problem = `transaction is not yet valid: ${heights}, max allowed ValidUntilBlock = ${limit}`;
  throw standardRpcError('RPC_EXPIRED_TRANSACTION', problem);
}

/** Checks the size and the fee for it, and gives what is left for the witnesses. */
function witnessBudget({ state }: ChainView, transaction: Transaction): bigint {
  const size = encodeTransaction(transaction).length;
  if (size > MAX_TRANSACTION_BYTES) {
    const problem = `too big transaction: (${size} > MaxTransactionSize ${MAX_TRANSACTION_BYTES})`;
    throw standardRpcError('RPC_INVALID_SIZE', problem);
  }
  const needed = baseFee(state, transaction, size);
  if (transaction.networkFee >= needed) return transaction.networkFee - needed;
  const problem = `too small network fee: net fee is ${transaction.networkFee}, need ${needed}`;
  throw standardRpcError('RPC_INSUFFICIENT_NETWORK_FEE', problem);
}

function checkIsNew(chain: ChainView, { signers }: Transaction, hash: Hash256): void {
  if (chain.history.receipt(hash)) throw standardRpcError('RPC_ALREADY_EXISTS', 'already exists in blockchain');
  if (signers.some(({ account }) => chain.hasConflict(hash, account))) {
    throw standardRpcError('RPC_VERIFICATION_FAILED', 'blockchain: has conflicts');
  }
}

function checkWitnesses(
  chain: ChainView,
  transaction: Transaction,
  hash: Hash256,
  budget: bigint,
  options: VerifyOptions,
): void {
  let gasLimit = budget;
  transaction.signers.forEach(({ account }, index) => {
    if (options.impersonated?.has(account)) return;
    const witness = transaction.witnesses[index];
    if (witness === undefined) throw standardRpcError('RPC_VERIFICATION_FAILED', `witness #${index} is missing`);
    const { gas, problem } = runWitness(chain, { account, witness, hash, transaction, gasLimit, trace: options.trace });
    gasLimit -= gas;
    if (problem === undefined || (problem === WRONG_SIGNATURE && index === 0 && options.partial)) return;
    const code = problem === WRONG_SIGNATURE ? 'RPC_INVALID_SIGNATURE' : 'RPC_VERIFICATION_FAILED';
    throw standardRpcError(code, `witness #${index}: ${problem}`);
  });
}

function checkAttributes(chain: ChainView, transaction: Transaction, partial = false): void {
  const problem = attributesProblem(chain, transaction, partial);
  if (problem !== undefined) throw standardRpcError('RPC_INVALID_ATTRIBUTE', `invalid attribute: ${problem}`);
}

/** The rules for a transaction in a block, in a node's order, since the first one broken names the error. */
export function verifyForBlock(chain: ChainView, transaction: Transaction, options: VerifyOptions): void {
  try {
    checkScript(transaction.script);
  } catch (cause) {
    throw standardRpcError('RPC_INVALID_SCRIPT', `invalid script: ${messageOf(cause)}`, { cause });
  }
  checkValidity(chain, transaction, options.partial);
  const blocked = transaction.signers.find(({ account }) => isBlocked(chain.state, account));
  if (blocked !== undefined) throw refusedByPolicy(`account ${bare(blocked.account)} is blocked`);
  const budget = witnessBudget(chain, transaction);
  const hash = hashTransaction(transaction);
  checkIsNew(chain, transaction, hash);
  checkWitnesses(chain, transaction, hash, budget, options);
  checkAttributes(chain, transaction, options.partial);
}

export function verifyForPool(chain: ChainView, transaction: Transaction, options: VerifyOptions): void {
  const { maxBlockSystemFee } = chain.history.settings;
  if (transaction.systemFee > maxBlockSystemFee) {
    throw refusedByPolicy(`too big system fee (${transaction.systemFee} > MaxBlockSystemFee ${maxBlockSystemFee})`);
  }
  verifyForBlock(chain, transaction, options);
}

/** Checks again what a block can change. A signature cannot have gone bad, but a contract's verdict can. */
export function isStillValid(chain: ChainView, transaction: Transaction, options: VerifyOptions): boolean {
  const hash = hashTransaction(transaction);
  try {
    checkValidity(chain, transaction, true);
    checkIsNew(chain, transaction, hash);
    checkAttributes(chain, transaction, options.partial);
    if (transaction.witnesses.some(({ verification }) => parseStandardScript(verification) === undefined)) {
      checkWitnesses(chain, transaction, hash, witnessBudget(chain, transaction), options);
    }
    return true;
  } catch (error) {
    if (error instanceof RpcError) return false;
    throw error;
  }
}
