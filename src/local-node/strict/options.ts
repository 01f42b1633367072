import { MAX_TIMER_DELAY } from '../../core/deadline.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber, toBigInt } from '../../core/integer.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { type Attributes, toAttributeMap } from '../../neofs/model/attributes.js';
import type { ApiVersion } from '../../neofs/model/version.js';
import { isValidZone } from './container-names.js';
import { plays } from '../releases.js';

/** The network that a strict node plays. Amounts have 12 decimals, as a NeoFS balance does: 1 GAS is `10n ** 12n`. */
export interface StrictOptions {
  /** What every account holds until its balance first changes: 100 GAS unless given. */
  readonly startingBalance?: bigint | undefined;
  /** Paid to each member of the Alphabet for a new container: 1000 unless given. */
  readonly containerFee?: bigint | undefined;
  /** Paid on top of that for a container with a name: 500 unless given. */
  readonly namedContainerFee?: bigint | undefined;
  /** For one copy of one GiB in one epoch: 0.0001 GAS unless given. */
  readonly storagePrice?: bigint | undefined;
  /** The number of inner ring nodes that take the container fee: 7 unless given. */
  readonly alphabetSize?: number | undefined;
  /** The attributes of each storage node that policies choose from: 12 nodes with none, unless given. */
  readonly nodes?: readonly Attributes[] | undefined;
  /** The top-level NNS zones that take container names: only `container` unless given. */
  readonly zones?: readonly string[] | undefined;
  /** Whether objects need a homomorphic hash, which networks up to API 2.22 can demand. Off unless given. */
  readonly homomorphicHashing?: boolean | undefined;
  /** Milliseconds until a container change is in a block: 0 unless given, or 50 before API 2.21. */
  readonly changeDelay?: number | undefined;
}

export interface StrictSettings {
  readonly startingBalance: bigint;
  readonly containerFee: bigint;
  readonly namedContainerFee: bigint;
  readonly storagePrice: bigint;
  readonly alphabetSize: number;
  readonly nodes: readonly ReadonlyMap<string, string>[];
  readonly zones: readonly string[];
  readonly homomorphicHashing: boolean;
  readonly changeDelay: number;
}

const OPTIONS: OptionNames<StrictOptions> = {
  startingBalance: true,
  containerFee: true,
  namedContainerFee: true,
  storagePrice: true,
  alphabetSize: true,
  nodes: true,
  zones: true,
  homomorphicHashing: true,
  changeDelay: true,
};

// The protocol carries a balance as a signed 64-bit number.
const MAX_AMOUNT = 2n ** 63n - 1n;
const MAX_NODES = 1000;
const MAX_ALPHABET = 1024;
const DEFAULT_NODES = 12;
// A node that does not wait for a change answers before it is made, and a test must be able to see that.
const UNAWAITED_CHANGE_DELAY = 50;

export function requireAmount(amount: bigint, what: string): bigint {
  const value = toBigInt(amount, what);
  if (value >= 0n && value <= MAX_AMOUNT) return value;
  throw new InvalidInputError(`${what} must be from 0 to 2^63-1, not ${value}.`);
}

function nodesOf(nodes: StrictOptions['nodes']): StrictSettings['nodes'] {
  if (nodes === undefined) return Array.from({ length: DEFAULT_NODES }, () => new Map());
  if (Array.isArray(nodes) && nodes.length >= 1 && nodes.length <= MAX_NODES)
    return (nodes as Attributes[]).map(toAttributeMap);
  throw new InvalidInputError(`strict.nodes must list the attributes of 1 to ${MAX_NODES} nodes, not ${quote(nodes)}.`);
}

function zonesOf(zones: StrictOptions['zones'] = ['container']): readonly string[] {
  if (Array.isArray(zones) && zones.every(isValidZone)) return [...(zones as string[])];
  throw new InvalidInputError(`strict.zones must list top-level names such as 'container', not ${quote(zones)}.`);
}

function hashingOf(wanted: boolean | undefined = false, version: ApiVersion): boolean {
  if (typeof wanted !== 'boolean') {
    throw new InvalidInputError(`strict.homomorphicHashing must be true or false, not ${quote(wanted)}.`);
  }
  if (!wanted || !plays(version, 'noHomomorphicHashes')) return wanted;
  throw new InvalidInputError("strict.homomorphicHashing needs an apiVersion of '2.22' or older.");
}

export function strictSettingsOf(
  strict: boolean | StrictOptions | undefined,
  version: ApiVersion,
): StrictSettings | undefined {
  if (strict === undefined || strict === false) return undefined;
  const options: StrictOptions = strict === true ? {} : requireKnownOptions(strict, OPTIONS, 'The option strict');
  const { changeDelay = plays(version, 'awaitedChanges') ? 0 : UNAWAITED_CHANGE_DELAY } = options;
  // The fees are those that neofs-adm gives a new network (cmd/neofs-adm/internal/modules/config/config.go).
  return {
    startingBalance: requireAmount(options.startingBalance ?? 100n * 10n ** 12n, 'strict.startingBalance'),
    containerFee: requireAmount(options.containerFee ?? 1000n, 'strict.containerFee'),
    namedContainerFee: requireAmount(options.namedContainerFee ?? 500n, 'strict.namedContainerFee'),
    storagePrice: requireAmount(options.storagePrice ?? 100_000_000n, 'strict.storagePrice'),
    alphabetSize: requireWholeNumber(options.alphabetSize ?? 7, 'strict.alphabetSize', 1, MAX_ALPHABET),
    nodes: nodesOf(options.nodes),
    zones: zonesOf(options.zones),
    homomorphicHashing: hashingOf(options.homomorphicHashing, version),
    changeDelay: requireWholeNumber(changeDelay, 'strict.changeDelay', 0, MAX_TIMER_DELAY),
  };
}
