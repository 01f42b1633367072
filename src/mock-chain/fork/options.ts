import { InvalidInputError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { WaitOptions } from '../../core/wait.js';
import type { MockChainOptions } from '../options.js';

/** Where a fork keeps what it fetches. */
export interface CacheOptions {
  /** A folder, or `false` for none. For a URL it is `.cache/neo-sdk/forks` unless given, and for a transport none. */
  readonly cache?: string | false | undefined;
}

/** Settings of a fork. `signal` and `timeout` bound its start. */
export interface ForkOptions extends Omit<MockChainOptions, 'nns' | 'magic' | 'startTime'>, CacheOptions, WaitOptions {
  /** The last block that the fork shares with its source. The latest unless given. */
  readonly height?: number | undefined;
  /** Unless given it differs from the source's, so that nothing signed on the fork is valid there. */
  readonly magic?: number | undefined;
  /** Where the fork's clock starts, in milliseconds since 1970. The time of its last block unless given. */
  readonly startTime?: number | undefined;
  /** Whether `accounts` get their GAS and NEO. On unless given. Off leaves the state exactly as the source had it. */
  readonly fundAccounts?: boolean | undefined;
}

export const FORK_OPTIONS = { height: true, cache: true, fundAccounts: true, signal: true, timeout: true };

export function checkForkOptions({ height, cache, fundAccounts }: ForkOptions): void {
  if (height !== undefined) requireWholeNumber(height, 'height', 0, 0xffff_fffe);
  if (cache !== undefined && cache !== false && (typeof cache !== 'string' || cache === '')) {
    throw new InvalidInputError(`cache must be a folder's path or false, not ${quote(cache)}.`);
  }
  if (fundAccounts !== undefined && typeof fundAccounts !== 'boolean') {
    throw new InvalidInputError(`fundAccounts must be a boolean, not ${quote(fundAccounts)}.`);
  }
}
