export type { CallTree, Observers, Outcome, Receipt, StorageChange, TestOutcome } from './engine/types.js';
export { type InvokeOptions, type InvokeVerifyOptions, Ledger } from './ledger.js';
export { ORACLE_RESPONSE_SCRIPT } from './natives/oracle.js';
export {
  type HashedBlock,
  type MinedTransaction,
  NotFetched,
  type Origin,
  findBlock,
  findTransaction,
} from './origin.js';
export type { Policy } from './policy.js';
export type { LedgerSettings, Role } from './settings.js';
export {
  ContractException,
  type StandIn,
  type StandInContext,
  type StandInMethod,
  compileStandIn,
} from './hosted/stand-in.js';
export type { Candidate } from './state/committee.js';
export type { NotaryDeposit } from './state/deposits.js';
export type { OracleRequest } from './state/oracle-requests.js';
export { storageKey } from './state/state.js';
export { type FeeOptions, payerOf } from './verification/fees.js';
export type { VerifyOptions } from './verification/transaction.js';
