import { NeoError, messageOf } from '../core/errors.js';
import { NeoFsError } from '../neofs/model/status.js';

export const denied = (reason: string): NeoFsError => new NeoFsError('ACCESS_DENIED', reason);
export const badRequest = (reason: string): NeoFsError => new NeoFsError('BAD_REQUEST', reason);

/** A real node answers many mistakes of a client with status 1024, as it does its own failures. */
export const refused = (reason: string): NeoFsError => new NeoFsError('NODE_INTERNAL', reason);

/** Runs a check, and turns a failure that has no status yet into `refusal`. */
export function refusingAs<Result>(refusal: (reason: string) => NeoFsError, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof NeoError && !(error instanceof NeoFsError) ? refusal(error.message) : error;
  }
}

export function statusOf(error: unknown): NeoFsError {
  return error instanceof NeoFsError ? error : refused(messageOf(error));
}
