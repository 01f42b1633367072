import { DecodeError, InvalidInputError, quote } from '../../../core/errors.js';
import { enumNames } from '../enum-names.js';
import {
  Action,
  type EACLRecord,
  type EACLRecord_Target,
  type EACLTable,
  HeaderType,
  MatchType,
  Operation,
  Role,
} from '../generated/acl.js';
import { type ContainerId, containerIdFromWire, containerIdToWire, ownerFromWire, ownerToWire } from '../ids.js';
import type { ApiVersion } from '../version.js';
import type { AclOperation } from './basic.js';

/** An extended ACL: records that narrow what a container's basic ACL allows. The first that matches decides. */
export interface EaclTable {
  readonly version: ApiVersion;
  /** Absent in a bearer token that serves all of its issuer's containers. */
  readonly container?: ContainerId | undefined;
  readonly records: readonly EaclRecord[];
}

/** One record of an extended ACL. Other tools leave some fields `unspecified`, in records that only carry data. */
export interface EaclRecord {
  readonly action: 'allow' | 'deny' | 'unspecified';
  readonly operation: AclOperation | 'unspecified';
  /** One of them must match. */
  readonly targets: readonly EaclTarget[];
  /** All of them must match. */
  readonly filters: readonly EaclFilter[];
  readonly comment?: string;
}

/** Whom a record is about. When there are subjects, the role is ignored. */
export interface EaclTarget {
  /** Networks refuse `system` in new tables. */
  readonly role?: 'owner' | 'others' | 'system';
  /** Addresses, and 33-byte public keys. */
  readonly subjects: readonly (string | Uint8Array)[];
}

/** A test of an object's attribute, of a header field such as `$Object:ownerID`, or of a request's X-header. */
export interface EaclFilter {
  readonly on: 'object' | 'request' | 'service' | 'unspecified';
  readonly key: string;
  readonly match: 'equals' | 'notEquals' | 'absent' | 'gt' | 'gte' | 'lt' | 'lte' | 'unspecified';
  /** Decimal for the numeric matches, and empty for `absent`. */
  readonly value: string;
}

const actions = enumNames('eACL action', { unspecified: 0, allow: Action.ALLOW, deny: Action.DENY });
const roles = enumNames('eACL role', { owner: Role.USER, system: Role.SYSTEM, others: Role.OTHERS });
const operations = enumNames('eACL operation', {
  unspecified: 0,
  get: Operation.GET,
  head: Operation.HEAD,
  put: Operation.PUT,
  delete: Operation.DELETE,
  search: Operation.SEARCH,
  range: Operation.GETRANGE,
  hash: Operation.GETRANGEHASH,
});
const headerTypes = enumNames('eACL header type', {
  unspecified: 0,
  request: HeaderType.REQUEST,
  object: HeaderType.OBJECT,
  service: HeaderType.SERVICE,
});
const matches = enumNames('eACL match type', {
  unspecified: 0,
  equals: MatchType.STRING_EQUAL,
  notEquals: MatchType.STRING_NOT_EQUAL,
  absent: MatchType.NOT_PRESENT,
  gt: MatchType.NUM_GT,
  gte: MatchType.NUM_GE,
  lt: MatchType.NUM_LT,
  lte: MatchType.NUM_LE,
});

export const NUMERIC_MATCHES: readonly string[] = ['gt', 'gte', 'lt', 'lte'];
export const ACCOUNT_LENGTH = 25;
export const PUBLIC_KEY_LENGTH = 33;

export function parseDecimal(text: string): bigint | undefined {
  return /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
}

function recordToWire({ operation, action, filters, targets, comment = '' }: EaclRecord): EACLRecord {
  return {
    operation: operations.codeOf(operation),
    action: actions.codeOf(action),
    filters: filters.map(({ on, match, key, value }) => ({
      headerType: headerTypes.codeOf(on),
      matchType: matches.codeOf(match),
      key,
      value,
    })),
    targets: targets.map(({ role, subjects }) => ({
      role: role === undefined ? Role.ROLE_UNSPECIFIED : roles.codeOf(role),
      keys: subjects.map((subject) => (typeof subject === 'string' ? ownerToWire(subject).value : subject)),
    })),
    comment,
  };
}

export function eaclToWire(table: EaclTable): EACLTable {
  if (!Array.isArray(table?.records)) {
    throw new InvalidInputError(`An eACL table must come from buildEacl or decodeEacl. This is ${quote(table)}.`);
  }
  return {
    version: table.version,
    containerId: table.container === undefined ? undefined : containerIdToWire(table.container),
    records: table.records.map(recordToWire),
  };
}

function subjectFromWire(value: Uint8Array): string | Uint8Array {
  try {
    return value.length === ACCOUNT_LENGTH ? ownerFromWire({ value }) : value;
  } catch {
    // Nodes take any bytes here, so a table that they hold must stay readable.
    return value;
  }
}

function targetFromWire({ role, keys }: EACLRecord_Target): EaclTarget {
  return { ...(role !== Role.ROLE_UNSPECIFIED && { role: roles.nameOf(role) }), subjects: keys.map(subjectFromWire) };
}

function recordFromWire({ action, operation, targets, filters, comment }: EACLRecord): EaclRecord {
  if (comment.includes('\0')) throw new DecodeError('The comment of an eACL record holds a NUL character.');
  return {
    action: actions.nameOf(action),
    operation: operations.nameOf(operation),
    targets: targets.map(targetFromWire),
    filters: filters.map(({ headerType, key, matchType, value }) => ({
      on: headerTypes.nameOf(headerType),
      key,
      match: matches.nameOf(matchType),
      value,
    })),
    ...(comment && { comment }),
  };
}

export function eaclFromWire({ version, containerId, records }: EACLTable): EaclTable {
  return {
    // A node writes a missing version as an empty one before it checks the table's signature.
    version: version ?? { major: 0, minor: 0 },
    ...(containerId && { container: containerIdFromWire(containerId) }),
    records: records.map(recordFromWire),
  };
}

/** Refuses what the inner ring refuses in a container's table, where the only sign of it would be a timeout. */
export function checkEacl(table: EaclTable): void {
  for (const [index, { targets, filters, comment }] of table.records.entries()) {
    const refuse = (problem: string): InvalidInputError =>
      new InvalidInputError(`Record ${index + 1} of the eACL table ${problem}.`, { code: 'INVALID_EACL' });
    if (comment?.includes('\0')) throw refuse('has a NUL character in its comment');
    if (targets.some(({ role }) => role === 'system')) throw refuse('is about system nodes, which no table may bind');
    for (const { key, match, value } of filters) {
      if (match === 'absent' && value !== '') throw refuse(`gives a value for the absent ${quote(key)}`);
      if (NUMERIC_MATCHES.includes(match) && parseDecimal(value) === undefined) {
        throw refuse(`compares ${quote(key)} with ${quote(value)}, which is not a whole number`);
      }
    }
  }
}
