import type { ContainerId, ObjectId } from '../model/ids.js';

/** What a call that failed may have made all the same: a container, or an object that its ID or its hash finds. */
export interface OpenOutcome {
  readonly container: ContainerId;
  readonly object?: ObjectId;
  readonly payloadHash?: Uint8Array;
}

// Beside the error, since that may be the caller's own.
const outcomes = /* @__PURE__ */ new WeakMap<object, OpenOutcome>();

export function leaveOpen<Failure>(error: Failure, outcome: OpenOutcome): Failure {
  if (typeof error === 'object' && error !== null) outcomes.set(error, outcome);
  return error;
}

/** It means something only for an error that is no node's refusal, and that ended no other call. */
export const openOutcomeOf = (error: object): OpenOutcome | undefined => outcomes.get(error);
