import * as json from '../../core/json/values.js';
import { parseUnits } from '../../core/units.js';
import { flag, listOf, lowerCased, mapOf, reading } from './reply-shapes.js';

/** The settings that all nodes of a network share. */
export interface ProtocolSettings {
  /** The magic that transactions are signed for. */
  readonly network: number;
  readonly addressVersion: number;
  readonly millisecondsPerBlock: number;
  readonly maxTraceableBlocks: number;
  readonly maxValidUntilBlockIncrement: number;
  readonly maxTransactionsPerBlock: number;
  readonly memoryPoolMaxTransactions: number;
  readonly validatorsCount: number;
  /** In fractions of GAS. */
  readonly initialGasDistribution: bigint;
  /** The height at which each one starts, by a name such as `Faun`. */
  readonly hardforks: ReadonlyMap<string, number>;
  readonly standbyCommittee: readonly Uint8Array[];
  readonly seedList: readonly string[];
  /** Whether notary requests are carried. */
  readonly p2pSigExtensions: boolean;
  readonly stateRootInHeader: boolean;
  /** The committee's size from each height on, where it has changed. */
  readonly committeeHistory: ReadonlyMap<number, number>;
  /** The number of validators from each height on, where it has changed. */
  readonly validatorsHistory: ReadonlyMap<number, number>;
}

/** What a node says of itself. */
export interface NodeVersion {
  readonly userAgent: string;
  readonly nonce: number;
  readonly tcpPort?: number;
  readonly protocol: ProtocolSettings;
  /** Absent on older nodes. */
  readonly rpc?: {
    readonly maxIteratorResultItems: number;
    readonly sessionEnabled: boolean;
    readonly sessionExpansionEnabled: boolean;
  };
  /** Given by neo-go when one of these is on. */
  readonly application?: {
    readonly saveInvocations: boolean;
    readonly keepOnlyLatestState: boolean;
    readonly removeUntraceableBlocks: boolean;
  };
}

const hardforkList = listOf(lowerCased({ name: json.string, blockHeight: json.integer }));
const history = mapOf(json.integer, () => json.integer);

const protocolJson = lowerCased<ProtocolSettings>({
  network: json.integer,
  addressVersion: json.integer,
  millisecondsPerBlock: ['msperblock', json.integer],
  maxTraceableBlocks: json.integer,
  maxValidUntilBlockIncrement: json.integer,
  maxTransactionsPerBlock: json.integer,
  memoryPoolMaxTransactions: json.integer,
  validatorsCount: json.integer,
  // Older neo-go versions write whole GAS, as a string.
  initialGasDistribution: reading((gas) => (typeof gas === 'string' ? parseUnits(gas, 8) : json.bigint.read(gas))),
  hardforks: reading(
    (list) => new Map(hardforkList.read(list).map(({ name, blockHeight }) => [name.replace(/^HF_/, ''), blockHeight])),
  ),
  standbyCommittee: listOf(json.publicKey),
  seedList: listOf(json.string),
  p2pSigExtensions: flag,
  stateRootInHeader: flag,
  committeeHistory: history,
  validatorsHistory: history,
});

export const versionJson: json.Shape<NodeVersion> = lowerCased<NodeVersion>({
  userAgent: json.string,
  nonce: json.integer,
  tcpPort: json.optional(json.integer),
  protocol: protocolJson,
  rpc: json.optional(
    lowerCased({ maxIteratorResultItems: json.integer, sessionEnabled: flag, sessionExpansionEnabled: flag }),
  ),
  application: json.optional(
    lowerCased({ saveInvocations: flag, keepOnlyLatestState: flag, removeUntraceableBlocks: flag }),
  ),
});
