import { resolve } from 'node:path';
import { InvalidInputError, quote } from '../core/errors.js';
import { requireWholeNumber } from '../core/integer.js';
import { requireKnownOptions } from '../core/options.js';
import type { CallTrace } from './debug/call-trace.js';
import { DEFAULT_COVERAGE_FOLDER } from './debug/coverage-files.js';
import type { FaultReport } from './debug/fault-report.js';
import { DEFAULT_GAS_FOLDER } from './debug/gas-files.js';
import type { ContractLog, InspectorSettings } from './debug/inspector.js';
import type { RunContext } from './debug/run-context.js';
import type { NodeSettings } from './node/chain-node.js';
import type { GenesisSettings } from './node/genesis.js';

export const PRIVATE_NETWORK_MAGIC = 56_753;
const DEFAULT_BLOCK_TIME = 1000;
const MAX_BLOCK_TIME = 30_000;
const DEFAULT_MAX_GAS_INVOKE = 100n * 10n ** 8n;
/** The genesis block of every Neo N3 network has this time. */
const GENESIS_TIME = 1_468_595_301_000;

/** Settings of a mock chain. */
export interface MockChainOptions {
  /** Mines a block this often, in milliseconds, up to 30,000. Transactions then wait for it. */
  readonly blockInterval?: number | undefined;
  /** Whether each transaction is mined at once. On unless `blockInterval` is given. With neither, call `mine()`. */
  readonly autoMine?: boolean | undefined;
  /** Whether the NeoFS name service is contract 1, with the `neofs` root. On unless given. */
  readonly nns?: boolean | undefined;
  /** The network's number. 56753 unless given. */
  readonly magic?: number | undefined;
  /** Where the chain's clock starts, in milliseconds since 1970. Now unless given. */
  readonly startTime?: number | undefined;
  /** The most that a read or a dry run may spend, in fractions of GAS. 100 GAS unless given. */
  readonly maxGasInvoke?: bigint | undefined;
  /** Collects contract coverage, and saves it on `close()` into this folder. `true` means `coverage/contracts`. */
  readonly coverage?: boolean | string | undefined;
  /** Collects what each method costs, and saves it on `close()` into this folder. `true` means `coverage/gas`. */
  readonly gasReport?: boolean | string | undefined;
  /** Makes `Runtime.GetRandom` follow from this number and from the transaction's place in the chain. */
  readonly randomSeed?: number | undefined;
  /** Hears of every FAULT, in dry runs too. */
  readonly onFault?: ((report: FaultReport & RunContext) => void) | undefined;
  /** Hears what contracts pass to `Runtime.Log`, in dry runs too. */
  readonly onLog?: ((log: ContractLog & RunContext) => void) | undefined;
  /** Gets the trace of every run of the VM, whatever its trigger. Recording them slows the chain. */
  readonly onTrace?: ((trace: CallTrace) => void) | undefined;
}

export const OPTION_TYPES: Record<keyof MockChainOptions, readonly string[]> = {
  blockInterval: ['number'],
  autoMine: ['boolean'],
  nns: ['boolean'],
  magic: ['number'],
  startTime: ['number'],
  maxGasInvoke: ['bigint'],
  coverage: ['boolean', 'string'],
  gasReport: ['boolean', 'string'],
  randomSeed: ['number'],
  onTrace: ['function'],
  onFault: ['function'],
  onLog: ['function'],
};

function checkTypes(options: MockChainOptions): void {
  for (const [name, value] of Object.entries(requireKnownOptions(options, OPTION_TYPES, 'A mock chain'))) {
    const types = OPTION_TYPES[name as keyof MockChainOptions];
    if (value !== undefined && !types.includes(typeof value)) {
      throw new InvalidInputError(`${name} must be a ${types.join(' or a ')}, not ${quote(value)}.`);
    }
  }
}

export interface ChainSettings {
  readonly genesis: GenesisSettings;
  readonly node: NodeSettings;
  readonly inspector: InspectorSettings;
  readonly coverageFolder: string | undefined;
  readonly gasFolder: string | undefined;
}

function folderOf(option: boolean | string | undefined, standard: string): string | undefined {
  return option ? resolve(option === true ? standard : option) : undefined;
}

export function settingsOf(options: MockChainOptions): ChainSettings {
  checkTypes(options);
  const { blockInterval, startTime, randomSeed, nns = true, maxGasInvoke = DEFAULT_MAX_GAS_INVOKE } = options;
  const { coverage, gasReport, onFault, onLog, onTrace } = options;
  if (randomSeed !== undefined) requireWholeNumber(randomSeed, 'randomSeed');
  if (startTime !== undefined) requireWholeNumber(startTime, 'startTime, in milliseconds,', GENESIS_TIME + 1);
  if (maxGasInvoke <= 0n) throw new InvalidInputError(`maxGasInvoke must be above zero, not ${maxGasInvoke}.`);
  const magic = requireWholeNumber(options.magic ?? PRIVATE_NETWORK_MAGIC, 'magic', 0, 0xffff_ffff);
  const blockTime = requireWholeNumber(blockInterval ?? DEFAULT_BLOCK_TIME, 'blockInterval', 1, MAX_BLOCK_TIME);
  return {
    genesis: { magic, blockTime, nns, startTime, randomSeed },
    node: {
      autoMine: options.autoMine ?? blockInterval === undefined,
      paced: blockInterval !== undefined,
      maxGasInvoke,
    },
    inspector: { coverage: Boolean(coverage), gas: Boolean(gasReport), onFault, onLog, onTrace },
    coverageFolder: folderOf(coverage, DEFAULT_COVERAGE_FOLDER),
    gasFolder: folderOf(gasReport, DEFAULT_GAS_FOLDER),
  };
}
