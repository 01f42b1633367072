import { type AccountId, toAddress } from '../../../core/address.js';
import { isBytes } from '../../../core/bytes.js';
import { InvalidInputError, quote } from '../../../core/errors.js';
import { toBigInt } from '../../../core/integer.js';
import { compressPublicKey } from '../../../core/keys/public-key.js';
import { type ContainerId, parseId } from '../ids.js';
import { API_VERSION } from '../version.js';
import { ACL_OPERATIONS, type AclOperation } from './basic.js';
import {
  type EaclFilter,
  type EaclRecord,
  type EaclTable,
  type EaclTarget,
  NUMERIC_MATCHES,
  checkEacl,
} from './eacl.js';

/** One operation, several, or `*` for all. */
export type EaclOperations = AclOperation | '*' | readonly AclOperation[];

/** `'owner'`, `'others'`, an account, or a public key. */
export type EaclSubject = AccountId | Uint8Array;

/** Tests of one attribute or header field of the object, or of one X-header of the request. */
export type EaclCondition = ({ readonly object: string } | { readonly request: string }) & {
  readonly equals?: string;
  /** A missing attribute does not match. */
  readonly notEquals?: string;
  readonly absent?: true;
  readonly gt?: bigint | number;
  readonly gte?: bigint | number;
  readonly lt?: bigint | number;
  readonly lte?: bigint | number;
};

/** A rule for `buildEacl`. It becomes one record for each operation. */
export type EaclRule = ({ readonly allow: EaclOperations } | { readonly deny: EaclOperations }) & {
  readonly for: EaclSubject | readonly EaclSubject[];
  readonly where?: readonly EaclCondition[];
  readonly comment?: string;
};

const HEADER_FIELDS = [
  'version',
  'objectID',
  'containerID',
  'ownerID',
  'creationEpoch',
  'payloadLength',
  'payloadHash',
  'objectType',
  'homomorphicHash',
].map((field) => `$Object:${field}`);

const refuse = (message: string): InvalidInputError => new InvalidInputError(message, { code: 'INVALID_EACL' });

const listOf = <Item>(value: Item | readonly Item[]): readonly Item[] =>
  Array.isArray(value) ? (value as readonly Item[]) : [value as Item];

/** The one of two keys that `value` has, its value, and the other entries. */
function either<Key extends string>(
  value: object,
  keys: readonly Key[],
  what: string,
): [Key, unknown, [string, unknown][]] {
  const entries = Object.entries<unknown>({ ...value });
  const [chosen, second] = entries.filter(([key]) => keys.includes(key as Key));
  if (chosen === undefined || second !== undefined) throw refuse(`${what} needs exactly one of ${keys.join(' and ')}.`);
  return [chosen[0] as Key, chosen[1], entries.filter((entry) => entry !== chosen)];
}

function filtersOf(condition: EaclCondition): EaclFilter[] {
  const [on, key, tests] = either(condition, ['object', 'request'], 'An eACL condition');
  if (typeof key !== 'string' || key === '') throw refuse(`An eACL condition needs a key, not ${quote(key)}.`);
  // A misspelt field is never present, so a denial on it would never apply.
  if (on === 'object' && key.startsWith('$Object:') && !HEADER_FIELDS.includes(key)) {
    throw refuse(`${quote(key)} is not one of ${HEADER_FIELDS.join(', ')}.`);
  }
  if (tests.length === 0) throw refuse(`The eACL condition on ${quote(key)} has no test, such as equals.`);
  return tests.map(([name, operand]) => {
    const match = name as EaclFilter['match'];
    const what = `${quote(name)} in the eACL condition on ${quote(key)}`;
    if (NUMERIC_MATCHES.includes(match)) return { on, key, match, value: String(toBigInt(operand as bigint, what)) };
    if (match === 'absent' && operand === true) return { on, key, match, value: '' };
    if ((match === 'equals' || match === 'notEquals') && typeof operand === 'string') {
      return { on, key, match, value: operand };
    }
    throw refuse(`${what} is not a test. Use equals or notEquals with text, absent: true, or gt, gte, lt or lte.`);
  });
}

function targetsOf(given: readonly EaclSubject[]): EaclTarget[] {
  if (given.length === 0) throw refuse('An eACL rule needs someone in "for".');
  const isRole = (subject: EaclSubject): subject is 'owner' | 'others' => subject === 'owner' || subject === 'others';
  const word = given.find(
    (subject) => typeof subject === 'string' && /^[a-z]{1,20}$/i.test(subject) && !isRole(subject),
  );
  if (word !== undefined)
    throw refuse(`An eACL rule must be for 'owner', 'others', accounts or keys, not ${quote(word)}.`);
  const subjects = given
    .filter((subject): boolean => !isRole(subject))
    .map((subject) => (isBytes(subject) ? compressPublicKey(subject) : toAddress(subject)));
  return [
    ...given.filter(isRole).map((role) => ({ role, subjects: [] })),
    ...(subjects.length > 0 ? [{ subjects }] : []),
  ];
}

function recordsOf(rule: EaclRule): EaclRecord[] {
  const [action, named, rest] = either(rule, ['allow', 'deny'], 'An eACL rule');
  const unknown = rest.find(([key]) => !['for', 'where', 'comment'].includes(key));
  if (unknown) throw refuse(`An eACL rule has no ${quote(unknown[0])}. Its other fields are for, where and comment.`);
  const operations = named === '*' ? ACL_OPERATIONS : listOf(named as AclOperation);
  if (operations.length === 0 || !operations.every((operation) => ACL_OPERATIONS.includes(operation))) {
    throw refuse(`${action} in an eACL rule takes '*', or one or more of ${ACL_OPERATIONS.join(', ')}.`);
  }
  const targets = targetsOf(listOf(rule.for ?? []));
  const filters = listOf(rule.where ?? []).flatMap(filtersOf);
  const { comment } = rule;
  return operations.map((operation) => ({ action, operation, targets, filters, ...(comment && { comment }) }));
}

/**
 * Makes an extended ACL. The first rule that matches decides, and a request that matches none is allowed.
 *
 * @example
 * ```ts
 * buildEacl([
 *   { allow: ['get', 'head'], for: 'others', where: [{ object: 'Visibility', equals: 'public' }] },
 *   { deny: '*', for: 'others' },
 * ]);
 * ```
 */
export function buildEacl(rules: readonly EaclRule[], options: { readonly container?: ContainerId } = {}): EaclTable {
  const table = {
    version: API_VERSION,
    ...(options.container !== undefined && { container: parseId(options.container, 'The container ID') }),
    records: listOf(rules).flatMap(recordsOf),
  };
  checkEacl(table);
  return table;
}
