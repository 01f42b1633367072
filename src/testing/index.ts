export type { MockDeployOptions } from '../mock-chain/controls/deploy.js';
export type { OracleAnswer, PendingOracleRequest } from '../mock-chain/controls/oracle.js';
export type { StorageKey, StorageValue, StoredEntry } from '../mock-chain/controls/storage.js';
export type { TraceCallOptions, TracedWork } from '../mock-chain/controls/tracing.js';
export type {
  CallTrace,
  TraceStep,
  TracedCall,
  TracedEvent,
  TracedLog,
  TracedValue,
  TracedWrite,
} from '../mock-chain/debug/call-trace.js';
export type { ChainCoverage } from '../mock-chain/debug/coverage-collector.js';
export { type MergeCoverageOptions, clearCoverage, mergeCoverage } from '../mock-chain/debug/coverage-files.js';
export { formatCoverage, formatIstanbul, formatLcov } from '../mock-chain/debug/coverage-formats.js';
export type { BranchCoverage, CoverageReport, FileCoverage } from '../mock-chain/debug/coverage-report.js';
export {
  type DebugInfo,
  type DebugMethod,
  type SequencePoint,
  type SourceLocation,
  parseDebugInfo,
} from '../mock-chain/debug/debug-info.js';
export type { FaultFrame, FaultReport } from '../mock-chain/debug/fault-report.js';
export { formatTrace } from '../mock-chain/debug/format-trace.js';
export type { ChainGas } from '../mock-chain/debug/gas-collector.js';
export { type CheckGasOptions, checkGasReport, clearGasReport, mergeGasReport } from '../mock-chain/debug/gas-files.js';
export { type GasReport, type MethodGas, formatGasReport } from '../mock-chain/debug/gas-report.js';
export type { ContractLog } from '../mock-chain/debug/inspector.js';
export type { RunContext } from '../mock-chain/debug/run-context.js';
export type { CompiledContract } from '../mock-chain/deployment.js';
export type { ForkPoint } from '../mock-chain/fork/open.js';
export type { ForkCacheOptions, ForkOptions, ReplayOptions } from '../mock-chain/fork/options.js';
export { type ChainSnapshot, MockChain } from '../mock-chain/mock-chain.js';
export type { MockChainOptions } from '../mock-chain/options.js';
export {
  type ContractDefinition,
  type CustomParameter,
  type MethodArguments,
  type MethodDefinition,
  type ParameterDefinition,
  customParameter,
  defineContract,
} from '../mock-chain/stand-in/define-contract.js';
export type { ContractRuntime, ContractStorage } from '../mock-chain/stand-in/runtime.js';
export type { ContractValue, ParameterValues } from '../mock-chain/stand-in/values.js';
export {
  type ExpectedBalanceChange,
  type ExpectedEvent,
  type MatcherResult,
  type NeoMatchers,
  neoMatchers,
} from './matchers.js';
export { readContract } from './read-contract.js';
export { type RunScriptOptions, type ScriptResult, type SyscallStack, runScript } from './run-script.js';
export * from './wallet/index.js';
