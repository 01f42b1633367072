import { NeoError, messageOf } from '../core/errors.js';
import { NeoFsError } from '../neofs/model/status.js';

type Refusal = (reason: string, options?: ErrorOptions) => NeoFsError;

export const denied: Refusal = (reason, options) => new NeoFsError('ACCESS_DENIED', reason, options);
export const badRequest: Refusal = (reason, options) => new NeoFsError('BAD_REQUEST', reason, options);

/** A real node answers many mistakes of a client with status 1024, as it does its own failures. */
export const refused: Refusal = (reason, options) => new NeoFsError('NODE_INTERNAL', reason, options);

/** A status that is answered together with a body. */
export class StatusWithBody extends NeoFsError {
  readonly body: unknown;

  constructor({ status, reason }: NeoFsError, body: unknown) {
    super(status, reason);
    this.body = body;
  }
}

/** Runs a check, and turns a failure that has no status yet into `refusal`. */
export function refusingAs<Result>(refusal: Refusal, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof NeoError && !(error instanceof NeoFsError)
      ? refusal(error.message, { cause: error })
      : error;
  }
}

export function statusOf(error: unknown): NeoFsError {
  return error instanceof NeoFsError ? error : refused(messageOf(error), { cause: error });
}
