export {
  type BalanceLife,
  type CostEstimate,
  type CostQuestion,
  NEOFS_DECIMALS,
  estimateBalanceLife,
  estimateCost,
} from './estimates.js';
export { type ContainerQuotas, FsChain, type PaymentStatus, type StorageQuota } from './fs-chain.js';
export {
  NeoFsContract,
  type NeoFsContractCalls,
  type NeoFsContractOptions,
  type NeoFsDeposit,
  type NeoFsWithdrawal,
} from './neofs-contract.js';
export { type WaitForBalanceOptions, waitForBalance } from './wait-for-balance.js';
