import { backoff } from '../../core/backoff.js';
import { NetworkError } from '../../core/errors.js';
import { sleep } from '../../core/wait.js';
import { NeoFsError } from '../model/status.js';
import type { Call } from './call.js';
import { type Connection, isNodeFailure } from './connection.js';

const POLL_PAUSES = { first: 50, longest: 1000 };

/** A change is a transaction. Old nodes do not wait for it, new ones wait 15 s, and all cache what they read. */
export async function until(call: Call, isVisible: () => Promise<boolean>, patience = Infinity): Promise<boolean> {
  for (let polls = 0, waited = 0; !(await isVisible()); polls++) {
    if (waited >= patience) return false;
    const pause = backoff(polls, POLL_PAUSES);
    await sleep(pause, call.deadline);
    waited += pause;
  }
  return true;
}

interface Change {
  /** Gives whether the node saw the change made. */
  readonly send: (node: Connection) => Promise<boolean>;
  readonly isVisible: () => Promise<boolean>;
  /** Throws if it finds why the change is not being made. */
  readonly explainDelay?: () => Promise<void>;
  /** How long to look for the change after a lost answer, in milliseconds. It is looked for once unless given. */
  readonly patience?: number;
}

/** The connection was never made, so the request cannot have left. */
function wasNeverSent(error: unknown): boolean {
  return error instanceof NetworkError && /ECONNREFUSED|ENOTFOUND|Name resolution failed/.test(error.message);
}

/** Makes a change, and waits until it shows. One whose answer was lost is looked for before it is sent again. */
export async function change(call: Call, { send, isVisible, explainDelay, patience = 0 }: Change): Promise<void> {
  let mayHaveArrived = false;
  let isLookupDue = false;
  const isConfirmed = await call.run(async (node) => {
    if (isLookupDue && (await until(call, isVisible, patience))) return true;
    isLookupDue = false;
    try {
      return await send(node);
    } catch (error) {
      // The earlier request may have been made meanwhile, and be the reason for this refusal.
      if (mayHaveArrived && error instanceof NeoFsError && (await isVisible())) return true;
      isLookupDue = !(error instanceof NeoFsError) && isNodeFailure(error) && !wasNeverSent(error);
      mayHaveArrived ||= isLookupDue;
      throw error;
    }
  });
  if (!isConfirmed && !(await isVisible())) await explainDelay?.();
  await until(call, isVisible);
}
