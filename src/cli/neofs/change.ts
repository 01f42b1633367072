import { bytesToHex } from '../../core/bytes.js';
import { AbortError, NetworkError, TimeoutError } from '../../core/errors.js';
import { formatUnits } from '../../core/units.js';
import { openOutcomeOf } from '../../neofs/client/open-outcome.js';
import type { NetworkInfo } from '../../neofs/model/netmap.js';
import { NEOFS_DECIMALS } from '../../neofs/money/estimates.js';
import type { AccessOptions } from '../actions/connect-fs.js';
import type { Context } from '../context.js';
import { type Row, formatTime } from '../terminal/text.js';
import { UnknownOutcome, endpointFlag, shellWord } from '../unknown-outcome.js';

export const fsGas = (fractions: bigint): string => `${formatUnits(fractions, NEOFS_DECIMALS)} GAS`;

export const networkRow = ({ magic, epoch }: NetworkInfo): Row => ['Network', `NeoFS ${magic}, in epoch ${epoch}`];

/** An epoch with the earliest time at which it can end. */
export function epochText(last: bigint, { epoch, epochDuration }: NetworkInfo): string {
  return `epoch ${last} (about ${formatTime(Date.now() + Number(last - epoch) * epochDuration * 1000)})`;
}

/** How to learn what became of a change. */
interface Check {
  /** Starts a sentence, as "The lock". */
  readonly what: string;
  /** The arguments after `neo-sdk fs`. */
  readonly words: readonly string[];
  /** The command's key and tokens, where the check needs them too. */
  readonly access?: AccessOptions;
}

const ACCESS_FLAGS = ['wallet', 'account', 'bearer', 'session'] as const;

/** For `catch`: an error that is no node's answer leaves the outcome unknown, unless `checkOf` knows that nothing left. */
export function unlessRefused(
  context: Context,
  checkOf: (error: Error) => Check | undefined,
): (error: unknown) => never {
  return (error) => {
    const isSilence = error instanceof TimeoutError || error instanceof AbortError || error instanceof NetworkError;
    const check = isSilence ? checkOf(error) : undefined;
    if (check === undefined) throw error;
    const { what, words, access = {} } = check;
    const flags = ACCESS_FLAGS.flatMap((name) => (access[name] === undefined ? [] : [`--${name}`, access[name]]));
    const command = ['neo-sdk', 'fs', ...words, ...flags].map(shellWord).join(' ');
    // The terminal has just echoed ^C.
    if (error instanceof AbortError && process.stderr.isTTY) context.tell('');
    throw new UnknownOutcome(what, { check: command + endpointFlag('neofs', context.endpoint('neofs')) }, error);
  };
}

/** For `catch` on a put or a patch, which has plainly failed unless its whole payload had left. */
export function unlessStored(context: Context, access: AccessOptions): (error: unknown) => never {
  return unlessRefused(context, (error) => {
    const open = openOutcomeOf(error);
    if (open === undefined) return undefined;
    const { container, object, payloadHash } = open;
    const words = payloadHash
      ? ['search', container, `$Object:payloadHash=${bytesToHex(payloadHash)}`]
      : ['head', `${container}/${object}`];
    return { what: 'The upload', words, access };
  });
}

/** Makes a change that a network may still carry out after the call has ended. */
export function change<Result>(
  context: Context,
  check: Check,
  make: (options: { signal: AbortSignal; timeout: number | undefined }) => Promise<Result>,
): Promise<Result> {
  // The clock starts anew, since the question may have taken any time.
  const options = { signal: context.deadline(), timeout: context.options.timeout };
  return make(options).catch(unlessRefused(context, () => check));
}
