import type { Hash256 } from '../../core/hash.js';
import type { JsonObject } from '../../core/json/text.js';
import { type Execution, type Notification, executionJson, notificationJson } from '../../core/rpc/application-log.js';
import { stackItemJson } from '../../core/stack-item/json.js';
import type { Ledger, Outcome } from '../ledger/index.js';

// Where an item cannot be written, neo-go puts the reason in its place.

export function notificationWire(notification: Notification): JsonObject {
  return { state: 'error: too big: size', ...notificationJson.write(notification) };
}

export function executionWire(outcome: Outcome): JsonObject {
  const { results, notifications, exception, invocations } = outcome;
  const written = executionJson.write({ ...outcome, stack: [], notifications: [] });
  return {
    ...written,
    stack: results.map((item) => (typeof item === 'string' ? `error: ${item}` : stackItemJson.write(item)!)),
    notifications: notifications.map(notificationWire),
    exception: exception ?? null,
    invocations: invocations?.length ? written.invocations! : null,
  };
}

export interface ContainedExecution {
  /** The transaction, or the block for `OnPersist` and `PostPersist`. */
  readonly container: Hash256;
  readonly execution: Outcome;
}

/** All that ran in the ledger's last block, in order. */
export function executionsOf({ blockHash, log, receipts }: Ledger): ContainedExecution[] {
  const around: readonly Outcome[] = log.executions;
  // A fork has not run the block that it starts from.
  if (around.length === 0) return [];
  const [before, after] = around.map((execution) => ({ container: blockHash, execution }));
  return [before!, ...receipts.map(({ hash, execution }) => ({ container: hash, execution })), after!];
}

/** The events that took effect. A FAULT's are in its log only. */
export function eventsOf({ state, notifications }: Execution): readonly Notification[] {
  return state === 'HALT' ? notifications : [];
}
