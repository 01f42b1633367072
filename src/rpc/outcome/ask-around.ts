import { backoff } from '../../core/backoff.js';
import { RpcError } from '../../core/rpc/errors.js';
import { sleep } from '../../core/wait.js';
import { isUnknown } from '../errors.js';

const ATTEMPTS = 7;

/** Between calls that are repeated in the hope of reaching another node. */
export const QUICK_PAUSES = { first: 50, longest: 800 };

export const isNotOffered = (error: unknown): boolean =>
  error instanceof RpcError && (error.code === 'RPC_METHOD_NOT_FOUND' || error.code === 'RPC_ACCESS_DENIED');

/**
 * Repeats one call while the node that it reaches lacks the block or the method. Starting a series of calls over would
 * not do: where nodes take turns, the same call can fall to the same node every time.
 */
export async function askAround<Result>(
  ask: () => Promise<Result>,
  signal: AbortSignal | undefined,
  lacksBlock: (error: unknown) => boolean = isUnknown,
): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await ask();
    } catch (error) {
      if (attempt === ATTEMPTS || !(lacksBlock(error) || isNotOffered(error))) throw error;
      if (lacksBlock(error)) await sleep(backoff(attempt - 1, QUICK_PAUSES), signal);
    }
  }
}
