import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { requireKnownOptions } from '../../core/options.js';
import type { WaitOptions } from '../../core/wait.js';
import type { DebugInfo } from '../debug/debug-info.js';
import { type ChainSettings, type MockChainOptions, OPTION_TYPES, settingsOf } from '../options.js';

/** Where a fork keeps what it fetches. */
export interface ForkCacheOptions {
  /** A folder, or `false` for none. For a URL it is `.cache/neo-sdk/forks` unless given, and for a transport none. */
  readonly cache?: string | false | undefined;
}

/** Settings of a fork. `signal` and `timeout` bound its start. */
export interface ForkOptions
  extends Omit<MockChainOptions, 'nns' | 'magic' | 'startTime'>, ForkCacheOptions, WaitOptions {
  /** The last block that the fork shares with its source. The latest unless given. */
  readonly height?: number | undefined;
  /** Unless given it differs from the source's, so that nothing signed on the fork is valid there. */
  readonly magic?: number | undefined;
  /** Where the fork's clock starts, in milliseconds since 1970. The time of its last block unless given. */
  readonly startTime?: number | undefined;
  /** Whether `accounts` get their GAS and NEO. On unless given. Off leaves the state exactly as the source had it. */
  readonly fundAccounts?: boolean | undefined;
}

/** Options of `MockChain.replay`. */
export interface ReplayOptions extends ForkCacheOptions, WaitOptions {
  /** Gives source lines to the contracts that it was made for. */
  readonly debugInfo?: DebugInfo | readonly DebugInfo[] | undefined;
}

const { nns, ...SHARED_OPTIONS } = OPTION_TYPES;
const FORK_OPTIONS = { height: true, cache: true, fundAccounts: true, signal: true, timeout: true, ...SHARED_OPTIONS };

export function checkCacheOption({ cache }: ForkCacheOptions): void {
  if (cache === undefined || cache === false || (typeof cache === 'string' && cache !== '')) return;
  throw new InvalidInputError(`cache must be a folder's path or false, not ${quote(cache)}.`);
}

/** Checks every option, and gives the settings that a fork has in common with any mock chain. */
export function forkSettingsOf(options: ForkOptions): ChainSettings {
  const { height, cache, fundAccounts, signal, timeout, ...shared } = requireKnownOptions(
    options,
    FORK_OPTIONS,
    'A fork',
  );
  checkCacheOption(options);
  if (height !== undefined) requireWholeNumber(height, 'height', 0, 0xffff_fffe);
  if (fundAccounts !== undefined && typeof fundAccounts !== 'boolean') {
    throw new InvalidInputError(`fundAccounts must be a boolean, not ${quote(fundAccounts)}.`);
  }
  return settingsOf(shared);
}
