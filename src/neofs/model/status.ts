import { utf8ToBytes } from '../../core/bytes.js';
import { NeoError } from '../../core/errors.js';
import type { Status } from './generated/status.js';

/** Each failure's number on the wire, and what it means. */
const STATUSES = {
  INCOMPLETE: [1, 'The node did only part of the work'],
  NODE_INTERNAL: [1024, 'The node could not serve the request'],
  WRONG_MAGIC: [1025, 'The request is for another network'],
  SIGNATURE_REJECTED: [1026, "The node rejected the request's signature"],
  NODE_UNDER_MAINTENANCE: [1027, 'The node is under maintenance'],
  BAD_REQUEST: [1028, 'The node found the request invalid'],
  NODE_BUSY: [1029, 'The node is busy'],
  ACCESS_DENIED: [2048, 'Access is denied'],
  OBJECT_NOT_FOUND: [2049, 'The object was not found'],
  OBJECT_LOCKED: [2050, 'The object is locked'],
  LOCK_NON_REGULAR: [2051, 'Only a regular object can be locked'],
  OBJECT_REMOVED: [2052, 'The object has been removed'],
  OUT_OF_RANGE: [2053, "The range is outside the object's payload"],
  QUOTA_EXCEEDED: [2054, 'The storage quota is used up'],
  CONTAINER_NOT_FOUND: [3072, 'The container was not found'],
  EACL_NOT_FOUND: [3073, 'The container has no eACL table'],
  CONTAINER_LOCKED: [3074, 'The container is locked'],
  CONTAINER_AWAIT_TIMEOUT: [3075, 'The node stopped waiting for the change, which may still happen'],
  SESSION_NOT_FOUND: [4096, 'The node does not know the session'],
  SESSION_EXPIRED: [4097, 'The session has expired'],
  // These have no number of their own. A node gives them as internal failures, and their text tells them apart.
  INSUFFICIENT_BALANCE: [1024, "The owner's NeoFS balance does not cover the fee, so GAS must be deposited first"],
  NAME_TAKEN: [1024, 'Another container has this name'],
  CONTAINER_UNPAID: [1024, 'The container is unpaid, and its data will be deleted unless its owner deposits GAS'],
} as const satisfies Record<Exclude<NeoFsErrorCode, 'UNKNOWN_STATUS'>, readonly [number, string]>;

/** One code for each NeoFS status, and three for common refusals that share status 1024. */
export type NeoFsErrorCode =
  | 'INCOMPLETE'
  | 'NODE_INTERNAL'
  | 'WRONG_MAGIC'
  | 'SIGNATURE_REJECTED'
  | 'NODE_UNDER_MAINTENANCE'
  | 'BAD_REQUEST'
  | 'NODE_BUSY'
  | 'ACCESS_DENIED'
  | 'OBJECT_NOT_FOUND'
  | 'OBJECT_LOCKED'
  | 'LOCK_NON_REGULAR'
  | 'OBJECT_REMOVED'
  | 'OUT_OF_RANGE'
  | 'QUOTA_EXCEEDED'
  | 'CONTAINER_NOT_FOUND'
  | 'EACL_NOT_FOUND'
  | 'CONTAINER_LOCKED'
  | 'CONTAINER_AWAIT_TIMEOUT'
  | 'SESSION_NOT_FOUND'
  | 'SESSION_EXPIRED'
  | 'INSUFFICIENT_BALANCE'
  | 'NAME_TAKEN'
  | 'CONTAINER_UNPAID'
  | 'UNKNOWN_STATUS';

export type KnownStatus = keyof typeof STATUSES;

/** The texts are those of the container contract, and of neofs-node's `put/streamer.go`. */
const TOLD_BY_TEXT = new Map<KnownStatus, RegExp>([
  ['INSUFFICIENT_BALANCE', /insufficient balance to create container/],
  ['NAME_TAKEN', /name is already taken|committee or container contract must own registered domain/],
  ['CONTAINER_UNPAID', /container is unpaid since epoch/],
]);

const CODES = new Map<number, KnownStatus>(
  (Object.keys(STATUSES) as KnownStatus[])
    .filter((code) => !TOLD_BY_TEXT.has(code))
    .map((code) => [STATUSES[code][0], code]),
);
const MAX_REASON_LENGTH = 1000;
const ACCESS_DENIED_REASON = 0;

/** A NeoFS status other than success, from a node or from the storage engine. */
export class NeoFsError extends NeoError {
  declare readonly code: NeoFsErrorCode;
  /** The protocol's number, such as 2048 for `ACCESS_DENIED`. */
  readonly status: number;
  /** The particulars, without the status's general meaning. */
  readonly reason: string;

  constructor(status: Exclude<NeoFsErrorCode, 'UNKNOWN_STATUS'> | number, reason = '', options?: ErrorOptions) {
    const code = typeof status === 'number' ? CODES.get(status) : status;
    const [number, meaning] = code === undefined ? [Number(status), 'The node reported a failure'] : STATUSES[code];
    const particulars = reason === '' ? '' : `: ${reason.replace(/\.$/, '')}`;
    super(code ?? 'UNKNOWN_STATUS', `${meaning} (status ${number})${particulars}.`, options);
    this.status = number;
    this.reason = reason;
  }
}

export function hasStatus(error: unknown, ...codes: readonly NeoFsErrorCode[]): error is NeoFsError {
  return error instanceof NeoFsError && codes.includes(error.code);
}

export function statusToWire({ status, code, reason, message }: NeoFsError): Status {
  const details = code === 'ACCESS_DENIED' ? [{ id: ACCESS_DENIED_REASON, value: utf8ToBytes(reason) }] : [];
  return { code: status, message: reason === '' ? message : reason, details };
}

const PLACEMENT_FAILURE = 'incomplete object PUT by placement';

/** Whether a node allowed a put or a delete, and then no node of the container took the object. */
export function isPlacementFailure(error: unknown): error is NeoFsError {
  return error instanceof NeoFsError && error.reason.startsWith(PLACEMENT_FAILURE);
}

/** A refusal met while storing, such as a lock's, comes as an internal failure whose text quotes the true status. */
function trueCodeOf({ code, message }: Status): number | KnownStatus {
  if (CODES.get(code) !== 'NODE_INTERNAL') return code;
  for (const [named, text] of TOLD_BY_TEXT) if (text.test(message)) return named;
  if (!message.startsWith(PLACEMENT_FAILURE)) return code;
  const quoted = [...message.matchAll(/status: code = (\d{4})\b/g)].map((match) => Number(match[1]));
  // Lower ones tell of another node's health, which is not this node's.
  return quoted.find((each) => each >= STATUSES.ACCESS_DENIED[0]) ?? code;
}

/** `undefined` for success. */
export function statusFromWire(status: Status | undefined): NeoFsError | undefined {
  if (status === undefined || status.code === 0) return undefined;
  const denied = CODES.get(status.code) === 'ACCESS_DENIED';
  const detail = denied ? status.details.find(({ id }) => id === ACCESS_DENIED_REASON)?.value : undefined;
  const reason = detail?.length ? new TextDecoder().decode(detail) : status.message;
  const bare = new NeoFsError(status.code);
  if (reason === bare.message) return bare;
  // A node's text ends up on terminals and in logs.
  return new NeoFsError(
    trueCodeOf(status),
    reason.slice(0, MAX_REASON_LENGTH).replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' '),
  );
}
