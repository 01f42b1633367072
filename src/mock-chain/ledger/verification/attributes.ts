import { equalBytes } from '../../../core/bytes.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import type { Hash160 } from '../../../core/hash.js';
import type { TransactionAttribute } from '../../../core/transaction/attribute.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import { attributesOf } from '../attributes.js';
import { ORACLE_RESPONSE_SCRIPT } from '../natives/oracle.js';
import { findTransaction } from '../origin.js';
import { ROLES } from '../settings.js';
import { quorumAccount } from '../state/accounts.js';
import { committeeAccount } from '../state/committee.js';
import { bare } from '../state/contract.js';
import { MAX_NOT_VALID_BEFORE_DELTA } from '../state/deposits.js';
import { designatedNodes } from '../state/designations.js';
import { findRequest } from '../state/oracle-requests.js';
import type { State } from '../state/state.js';
import type { ChainView } from './witness.js';

type Problem = string | undefined;

const isSignedBy = ({ signers }: Transaction, account: Hash160): boolean =>
  signers.some((signer) => signer.account === account);

function oracleProblem(state: State, transaction: Transaction, id: bigint): Problem {
  const nodes = designatedNodes(state, ROLES.Oracle);
  const request = findRequest(state, id);
  if (nodes.length === 0) return 'no oracle nodes are designated';
  if (transaction.signers.some(({ scopes }) => scopes.length > 0)) return 'oracle tx has invalid signer scope';
  if (!isSignedBy(transaction, quorumAccount(nodes))) return 'oracle tx is not signed by oracle nodes';
  if (!equalBytes(transaction.script, ORACLE_RESPONSE_SCRIPT)) return 'oracle tx has invalid script';
  if (request === undefined) return 'oracle tx points to invalid request: key not found';
  const fees = transaction.networkFee + transaction.systemFee;
  return fees < request.gasForResponse ? 'oracle tx has insufficient gas' : undefined;
}

/** A fallback in a notary request is not valid yet, but must become so soon. */
function fallbackStartProblem({ state, history }: ChainView, { validUntilBlock }: Transaction, start: number): Problem {
  const delta = Number(state.getInteger(MAX_NOT_VALID_BEFORE_DELTA));
  if (start > history.height + delta) {
    return `NotValidBefore (${start}) bigger than MaxNVBDelta (${delta}) allows at height ${history.height}`;
  }
  if (start + delta >= validUntilBlock) return undefined;
  return `NotValidBefore (${start}) set more than MaxNVBDelta (${delta}) away from VUB (${validUntilBlock})`;
}

function notaryProblem(transaction: Transaction): Problem {
  const { signers } = transaction;
  const found = 'NotaryAssisted attribute was found';
  if (!isSignedBy(transaction, NATIVE_HASHES.Notary)) {
    return `${found}, but transaction is not signed by the Notary native contract`;
  }
  if (signers[0]!.account !== NATIVE_HASHES.Notary || signers.length === 2) return undefined;
  return `${found}, Notary native contract is the sender, transaction should have 2 signers (got ${signers.length})`;
}

function problemOf(
  chain: ChainView,
  transaction: Transaction,
  attribute: TransactionAttribute,
  partial: boolean,
): Problem {
  const { state, history } = chain;
  switch (attribute.type) {
    case 'HighPriority':
      return isSignedBy(transaction, committeeAccount(state))
        ? undefined
        : 'high priority tx is not signed by committee';
    case 'OracleResponse':
      return oracleProblem(state, transaction, attribute.id);
    case 'NotValidBefore':
      if (partial) return fallbackStartProblem(chain, transaction, attribute.height);
      if (attribute.height <= history.height) return undefined;
      return `transaction is not yet valid: NotValidBefore = ${attribute.height}, current height = ${history.height}`;
    case 'Conflicts': {
      const { hash } = attribute;
      const isRepeated = attributesOf(transaction, 'Conflicts').filter((other) => other.hash === hash).length > 1;
      if (isRepeated) return `duplicate Conflicts attribute ${bare(hash)}`;
      return findTransaction(history, hash) && `conflicting transaction ${bare(hash)} is already on chain`;
    }
    case 'NotaryAssisted':
      return notaryProblem(transaction);
  }
}

export function attributesProblem(chain: ChainView, transaction: Transaction, partial: boolean): Problem {
  return transaction.attributes.map((attribute) => problemOf(chain, transaction, attribute, partial)).find(Boolean);
}
