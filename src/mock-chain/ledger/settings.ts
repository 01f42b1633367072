import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { compressPublicKey } from '../../core/keys/public-key.js';

/** The roles that the committee gives to nodes, with their codes. */
export const ROLES = { StateValidator: 4, Oracle: 8, NeoFSAlphabet: 16, P2PNotary: 32 } as const;

export type Role = keyof typeof ROLES;

/** The mock chain runs by the rules of all of them. */
export const HARDFORKS = ['Aspidochelone', 'Basilisk', 'Cockatrice', 'Domovoi', 'Echidna', 'Faun', 'Gorgon'];

/** What a network's genesis block follows from. */
export interface LedgerSettings {
  readonly magic: number;
  /** The standby committee. Its first `validatorsCount` keys hold all NEO and GAS at first. */
  readonly committee: readonly Uint8Array[];
  readonly validatorsCount: number;
  readonly roles?: Readonly<Partial<Record<Role, readonly Uint8Array[]>>>;
  /** Milliseconds. */
  readonly blockTime: number;
  readonly maxTraceableBlocks: number;
  readonly maxValidUntilBlockIncrement: number;
  readonly maxBlockSystemFee: bigint;
  /** 52,000,000 GAS unless given. */
  readonly initialGasSupply?: bigint;
  /** 512 unless given. */
  readonly maxBlockTransactions?: number;
  /** Makes `GetRandom` repeat from one run of a test to the next. */
  readonly randomSeed?: number | undefined;
}

const MAX_UINT32 = 0xffff_ffff;

function requireAmount(amount: unknown, what: string): void {
  if (typeof amount !== 'bigint' || amount < 0n || amount >= 1n << 63n) {
    throw new InvalidInputError(`${what} must be a bigint from 0 to 2^63 - 1.`);
  }
}

/** A checked copy, which later changes to the caller's keys cannot reach. */
export function checkSettings(settings: LedgerSettings): LedgerSettings {
  requireWholeNumber(settings.magic, 'The network magic', 0, MAX_UINT32);
  requireWholeNumber(settings.committee.length, 'The size of the committee', 1, 1024);
  requireWholeNumber(settings.validatorsCount, 'The number of validators', 1, settings.committee.length);
  requireWholeNumber(settings.blockTime, 'The block time', 1, MAX_UINT32);
  requireWholeNumber(settings.maxTraceableBlocks, 'maxTraceableBlocks', 1, MAX_UINT32);
  requireWholeNumber(settings.maxValidUntilBlockIncrement, 'maxValidUntilBlockIncrement', 1, MAX_UINT32);
  requireAmount(settings.maxBlockSystemFee, 'maxBlockSystemFee');
  requireAmount(settings.initialGasSupply ?? 0n, 'initialGasSupply');
  return { ...settings, committee: settings.committee.map(compressPublicKey) };
}
