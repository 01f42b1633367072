import { backoff } from '../../core/backoff.js';
import { throwIfAborted, untilAborted } from '../../core/deadline.js';
import { DecodeError, type NeoError, VerificationError } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';
import { isUnknown } from '../errors.js';
import { isTransient } from '../transport/verdict.js';
import type { ChainNotification, NotificationFilter } from './notifications.js';

/** A result that cannot be read may be one gateway's slip. After so many in a row, it is not. */
const MAX_UNREADABLE = 5;

/** Settings of a watch. It goes on until the loop is left, `signal` fires, `timeout` passes or the client closes. */
export interface WatchOptions {
  readonly signal?: AbortSignal | undefined;
  /** In milliseconds, for the whole watch. */
  readonly timeout?: number | undefined;
  /** Hears each failure that the watch rides out. Throwing here ends the watch. */
  readonly onError?: ((error: NeoError) => void) | undefined;
}

/** Settings of a watch that passes through every block. */
export interface WatchBlocksOptions extends WatchOptions {
  /** The first block's height: the next new block unless given. */
  readonly from?: number | undefined;
}

/** How far a watch has come: every event up to the end of this block has been handled. */
export interface WatchProgress {
  readonly blockIndex: number;
  /** For `after`, to go on with the next block. */
  readonly position: string;
}

/** Settings of `watchNotifications`. */
export interface WatchNotificationsOptions extends WatchBlocksOptions, NotificationFilter {
  /** Starts with the first event after this position. When it is given, `from` is not used. */
  readonly after?: string | undefined;
  /** Called as blocks pass, with or without events. The watch waits for a promise that it returns. */
  readonly onProgress?: ((progress: WatchProgress) => unknown) | undefined;
}

/** An event, with its place in the chain. */
export interface WatchedNotification extends ChainNotification {
  readonly blockIndex: number;
  /** Unique in the chain, and the same on every node and under any filter. Positions sort as text. */
  readonly position: string;
}

/** The context of one running watch. */
export interface Watch {
  readonly signal: AbortSignal;
  readonly onError: WatchOptions['onError'];
}

export const isUnreadable = (error: unknown): error is NeoError =>
  (error instanceof DecodeError && error.code === 'MALFORMED_DATA') || error instanceof VerificationError;

/** Tries until the node is back. After a restart or a failover it may also lack a block that was announced. */
export async function persist<Result>(
  attempt: () => Promise<Result>,
  { signal, onError }: Watch,
  pauseAfter: (failures: number) => number = backoff,
): Promise<Result> {
  for (let failures = 0, unreadable = 0; ; failures++) {
    try {
      return await untilAborted(attempt(), signal);
    } catch (error) {
      throwIfAborted(signal);
      if (isTransient(error) || isUnknown(error)) unreadable = 0;
      else if (isUnreadable(error) && unreadable < MAX_UNREADABLE) unreadable++;
      else throw error;
      onError?.(error as NeoError);
      await sleep(pauseAfter(failures), signal);
    }
  }
}
