import { type AccountId, toAddress } from '../../../core/address.js';
import { equalBytes } from '../../../core/bytes.js';
import { publicKeyAddress } from '../../../core/script/standard.js';
import type { Attributes } from '../attributes.js';
import type { AclOperation } from './basic.js';
import {
  ACCOUNT_LENGTH,
  type EaclFilter,
  type EaclRecord,
  type EaclTable,
  type EaclTarget,
  PUBLIC_KEY_LENGTH,
  parseDecimal,
} from './eacl.js';

/** What an extended ACL is asked about. */
export interface EaclRequest {
  readonly operation: AclOperation;
  readonly role: 'owner' | 'others';
  /** The sender's account. Unless given, it is that of `publicKey`. */
  readonly account?: AccountId | undefined;
  readonly publicKey?: Uint8Array | undefined;
  /** The object's attributes and `$Object:` fields. Leave it out when the object is not at hand. */
  readonly object?: Attributes | undefined;
  /** The request's X-headers. */
  readonly request?: Attributes | undefined;
}

/** The answer of an extended ACL. */
export interface EaclDecision {
  /** `undecided` when a record tests the object, which was not given. */
  readonly action: 'allow' | 'deny' | 'undecided';
  /** The record that decided. When none matches, the request is allowed. */
  readonly record?: EaclRecord;
  /** That record's place in the table. */
  readonly index?: number;
}

type Pairs = readonly (readonly [string, string])[];

function pairsOf(headers: Attributes = []): Pairs {
  return Symbol.iterator in headers ? [...headers] : Object.entries(headers);
}

function passes({ match, value }: EaclFilter, found: string): boolean {
  if (match === 'equals' || match === 'notEquals') return (found === value) === (match === 'equals');
  if (match === 'absent' || match === 'unspecified') return false;
  const [left, right] = [parseDecimal(found), parseDecimal(value)];
  if (left === undefined || right === undefined) return false;
  return { gt: left > right, gte: left >= right, lt: left < right, lte: left <= right }[match];
}

/** A key may have several values: a part of a split object is judged with its parent's headers too. */
function holds(filter: EaclFilter, headers: Pairs): boolean {
  const found = headers.filter(([key]) => key === filter.key);
  return filter.match === 'absent' ? found.length === 0 : found.some(([, value]) => passes(filter, value));
}

function targets({ role, subjects }: EaclTarget, request: EaclRequest, address: string | undefined): boolean {
  if (role === 'system') return false;
  const named = subjects.filter(
    (each) => typeof each === 'string' || each.length === PUBLIC_KEY_LENGTH || each.length === ACCOUNT_LENGTH,
  );
  if (named.length === 0) return role === request.role;
  const { publicKey } = request;
  return named.some((each) => (typeof each === 'string' ? each === address : publicKey && equalBytes(each, publicKey)));
}

/** Decides a request as a storage node does, once the basic ACL has allowed it. */
export function evaluateEacl(table: EaclTable, request: EaclRequest): EaclDecision {
  const { account, publicKey } = request;
  const address = account === undefined ? publicKey && publicKeyAddress(publicKey) : toAddress(account);
  const headers = { object: pairsOf(request.object), request: pairsOf(request.request), service: [], unspecified: [] };
  for (const [index, record] of table.records.entries()) {
    if (record.operation !== request.operation) continue;
    if (!record.targets.some((target) => targets(target, request, address))) continue;
    if (request.object === undefined && record.filters.some(({ on }) => on === 'object')) {
      return { action: 'undecided', record, index };
    }
    if (record.filters.every((filter) => holds(filter, headers[filter.on]))) {
      return { action: record.action === 'allow' ? 'allow' : 'deny', record, index };
    }
  }
  return { action: 'allow' };
}
