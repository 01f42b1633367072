import { backoff } from '../../core/backoff.js';
import { ClosedError, InvalidInputError, NeoError, UnsupportedError } from '../../core/errors.js';
import { sleep, withDeadline } from '../../core/wait.js';

const PAUSES = { first: 250, longest: 20_000 };
// Not OBJECT_NOT_FOUND: a new object may not have reached the node that was asked.
const LASTING = new Set([
  'ACCESS_DENIED',
  'BAD_REQUEST',
  'CONTAINER_NOT_FOUND',
  'INVALID_BLOCK',
  'OBJECT_REMOVED',
  'QUOTA_EXCEEDED',
  'SIGNATURE_REJECTED',
]);

function isLasting(error: unknown): boolean {
  const isMisuse = [InvalidInputError, ClosedError, UnsupportedError].some((kind) => error instanceof kind);
  return isMisuse || (error instanceof NeoError && LASTING.has(error.code));
}

/** Runs one request, with its timeout and its retries. `activity` starts a sentence, as in "Downloading block 5". */
export type Attempt = <Result>(activity: string, request: (signal: AbortSignal) => Promise<Result>) => Promise<Result>;

export function retrying({ retries, timeout }: { retries: number; timeout: number }, signal: AbortSignal): Attempt {
  return async (activity, request) => {
    for (let failures = 0; ; failures++) {
      try {
        return await withDeadline({ signal, timeout }, activity, request);
      } catch (error) {
        if (failures === retries || signal.aborted || isLasting(error)) throw error;
      }
      await sleep(backoff(failures, PAUSES), signal);
    }
  };
}
