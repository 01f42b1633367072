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

/** A key may have several values: a part of a split object is judged with its parent's headers too. */
type Values = ReadonlyMap<string, readonly { readonly text: string; number?: bigint | null }[]>;

const NO_VALUES: Values = new Map();

function valuesOf(headers: Attributes = []): Values {
  const values = new Map<string, { text: string }[]>();
  for (const [key, text] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
    const known = values.get(key);
    if (known === undefined) values.set(key, [{ text }]);
    else known.push({ text });
  }
  return values;
}

function holds({ key, match, value }: EaclFilter, values: Values): boolean {
  const found = values.get(key) ?? [];
  if (match === 'absent') return found.length === 0;
  if (match === 'equals' || match === 'notEquals')
    return found.some(({ text }) => (text === value) === (match === 'equals'));
  const bound = parseDecimal(value);
  if (match === 'unspecified' || bound === undefined) return false;
  return found.some((each) => {
    // Kept, since numbers have no limit on their length and many filters may test one.
    if (each.number === undefined) each.number = parseDecimal(each.text) ?? null;
    if (each.number === null) return false;
    const { number } = each;
    return { gt: number > bound, gte: number >= bound, lt: number < bound, lte: number <= bound }[match];
  });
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
  const headers = {
    object: valuesOf(request.object),
    request: valuesOf(request.request),
    service: NO_VALUES,
    unspecified: NO_VALUES,
  };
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
