import { InvalidInputError } from '../../core/errors.js';
import { toBigInt } from '../../core/integer.js';

/** An epoch, or a date. A number is always an epoch, never Unix time. */
export type Expiry = bigint | number | Date;

/** What turns a date into an epoch. The result of `fs.network.info()` is one. */
export interface EpochClock {
  readonly epoch: bigint;
  /** In seconds. */
  readonly epochDuration: number;
}

/**
 * The first epoch that is sure to last until `date`, given that the current one may end at once. A date that has
 * passed gives the current epoch. `what` names the date in errors, as "expiresAt".
 */
export function epochAt(date: Date, { epoch, epochDuration }: EpochClock, what: string): bigint {
  if (Number.isNaN(date.getTime())) throw new InvalidInputError(`${what} is an invalid Date.`);
  if (!(epochDuration > 0)) {
    throw new InvalidInputError(`${what} is a Date, but the length of an epoch is not known. Pass an epoch.`);
  }
  const secondsLeft = Math.max(date.getTime() - Date.now(), 0) / 1000;
  return epoch + BigInt(Math.ceil(secondsLeft / epochDuration));
}

/** The last epoch of something that is to last until `expiry`. */
export function toLastEpoch(expiry: Expiry, clock: EpochClock, what: string): bigint {
  if (!(expiry instanceof Date)) return toBigInt(expiry, what);
  if (expiry.getTime() < Date.now())
    throw new InvalidInputError(`${what} is ${expiry.toISOString()}, which has passed.`);
  return epochAt(expiry, clock, what);
}
