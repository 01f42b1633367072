import { AbortError, NetworkError, TimeoutError } from '../../core/errors.js';
import { formatUnits } from '../../core/units.js';
import type { NetworkInfo } from '../../neofs/model/netmap.js';
import { NEOFS_DECIMALS } from '../../neofs/money/estimates.js';
import type { Context } from '../context.js';
import { type Row, formatTime } from '../terminal/text.js';
import { UnknownOutcome, endpointFlag } from '../unknown-outcome.js';

export const fsGas = (fractions: bigint): string => `${formatUnits(fractions, NEOFS_DECIMALS)} GAS`;

export const networkRow = ({ magic, epoch }: NetworkInfo): Row => ['Network', `NeoFS ${magic}, in epoch ${epoch}`];

/** An epoch with the earliest time at which it can end. */
export function epochText(last: bigint, { epoch, epochDuration }: NetworkInfo): string {
  return `epoch ${last} (about ${formatTime(Date.now() + Number(last - epoch) * epochDuration * 1000)})`;
}

/** Makes a change that a network may still carry out after the call has ended. `check` follows `neo-sdk fs`. */
export async function change<Result>(
  context: Context,
  check: string,
  make: (options: { signal: AbortSignal; timeout: number | undefined }) => Promise<Result>,
): Promise<Result> {
  // The clock starts anew, since the question may have taken any time.
  const options = { signal: context.deadline(), timeout: context.options.timeout };
  try {
    return await make(options);
  } catch (error) {
    if (!(error instanceof TimeoutError || error instanceof AbortError || error instanceof NetworkError)) throw error;
    const command = `neo-sdk fs ${check}${endpointFlag('neofs', context.endpoint('neofs'))}`;
    throw new UnknownOutcome('The change', { check: command }, error);
  }
}
