export type {
  AbiArguments,
  AbiEvents,
  AbiFunction,
  AbiFunctions,
  AbiInputs,
  AbiOutputs,
  AbiResult,
} from './abi-types.js';
export { batchReads } from './batch-reads.js';
export { type ContractFiles, type ContractUpdate, type Deployment, contractHash } from './deployment.js';
export type { ContractEvent, NotificationSource } from './events.js';
export { type ContractBinding, type ContractLocation, type TypedContract, getContract } from './get-contract.js';
export { CryptoLib, type EcdsaScheme, type SignedMessage } from './native/crypto-lib.js';
export { type LedgerBlock, LedgerContract, type LedgerTransaction } from './native/ledger.js';
export { ContractManagement, type ContractManagementEvent } from './native/management.js';
export { NotaryContract, type NotaryPayment } from './native/notary.js';
export { OracleContract, type OracleEvent } from './native/oracle.js';
export { type ContractMethodId, PolicyContract, type PolicyEvent, type WhitelistedMethod } from './native/policy.js';
export { type NodeRole, RoleManagement, type RoleManagementEvent } from './native/roles.js';
export { StdLib } from './native/std-lib.js';
export { type Candidate, GasToken, type NeoAccountState, NeoToken, type NeoTokenEvent } from './native/tokens.js';
export { Treasury } from './native/treasury.js';
export {
  DivisibleNep11,
  type DivisibleNep11Calls,
  Nep11,
  type Nep11Calls,
  type Nep11Event,
  type Nep11ShareTransfer,
  type Nep11Transfer,
  type NonFungibleToken,
} from './nep11.js';
export { Nep17, type Nep17Calls, type Nep17Event, type Nep17Transfer } from './nep17.js';
export type { ContractReader } from './reader.js';
export { type Royalty, type RoyaltyEvent, type TokenSale, royaltyEvents } from './royalties.js';
export type { Token } from './token.js';
