export {
  type MergeCoverageOptions,
  clearCoverage,
  formatLcov,
  mergeCoverage,
} from '../mock-chain/debug/coverage-files.js';
export type { CoverageReport, FileCoverage } from '../mock-chain/debug/coverage-report.js';
export {
  type DebugInfo,
  type DebugMethod,
  type SequencePoint,
  type SourceLocation,
  parseDebugInfo,
} from '../mock-chain/debug/debug-info.js';
export type { FaultFrame, FaultReport } from '../mock-chain/debug/fault-report.js';
export type { ContractLog } from '../mock-chain/debug/inspector.js';
export type { CompiledContract } from '../mock-chain/deployment.js';
export {
  type ChainCoverage,
  type ChainSnapshot,
  MockChain,
  type MockDeployOptions,
  type OracleAnswer,
  type PendingOracleRequest,
} from '../mock-chain/mock-chain.js';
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
