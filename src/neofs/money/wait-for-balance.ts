import { requireAmount } from '../../contracts/arguments.js';
import type { AccountId } from '../../core/address.js';
import { backoff } from '../../core/backoff.js';
import { NetworkError, TimeoutError } from '../../core/errors.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { type WaitOptions, sleep, withDeadline } from '../../core/wait.js';
import type { NeoFsBalance, NeoFsNetwork } from '../client/network.js';
import { hasStatus } from '../model/status.js';
import { NEOFS_DECIMALS } from './estimates.js';

/** The balance to wait for. The timeout is five minutes unless given. */
export interface WaitForBalanceOptions extends WaitOptions {
  /** The whole balance, not the deposit, with 12 decimals. */
  readonly atLeast: bigint;
  /** The client's own account unless given. */
  readonly owner?: AccountId | undefined;
}

const OPTIONS: OptionNames<WaitForBalanceOptions> = { atLeast: true, owner: true, signal: true, timeout: true };
const DEFAULT_TIMEOUT = 300_000;

function reaches({ amount, decimals }: NeoFsBalance, wanted: bigint): boolean {
  // A node may send any number here, and a power of it must not fill the memory.
  const scale = 10n ** BigInt(Math.min(decimals, 100));
  return amount * 10n ** BigInt(NEOFS_DECIMALS) >= wanted * scale;
}

/** A caller who took a passing failure for the answer might deposit again. */
function ignoreIfPassing(error: unknown): undefined {
  const isPassing = error instanceof NetworkError || error instanceof TimeoutError;
  if (isPassing || hasStatus(error, 'NODE_BUSY', 'NODE_INTERNAL', 'NODE_UNDER_MAINTENANCE')) return undefined;
  throw error;
}

/**
 * Waits until a NeoFS balance reaches an amount, and gives it. A deposit shows some blocks after it is mined, so a
 * timeout does not mean that it was lost.
 *
 * @example
 * ```ts
 * await waitForBalance(fs, { atLeast: parseUnits('5', NEOFS_DECIMALS) });
 * ```
 */
export async function waitForBalance(
  client: { readonly network: Pick<NeoFsNetwork, 'balance'> },
  options: WaitForBalanceOptions,
): Promise<NeoFsBalance> {
  const { atLeast, owner, signal, timeout = DEFAULT_TIMEOUT } = requireKnownOptions(options, OPTIONS, 'waitForBalance');
  const wanted = requireAmount(atLeast, 'atLeast');
  return withDeadline({ signal, timeout }, 'Waiting for the NeoFS balance, which may still come,', async (signal) => {
    for (let attempt = 0; ; attempt++) {
      const balance = await client.network.balance(owner, { signal }).catch(ignoreIfPassing);
      if (balance !== undefined && reaches(balance, wanted)) return balance;
      await sleep(backoff(attempt), signal);
    }
  });
}
