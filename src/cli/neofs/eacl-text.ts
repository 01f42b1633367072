import { bytesToHex } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { ACL_OPERATIONS, type AclOperation } from '../../neofs/model/acl/basic.js';
import { type EaclRule, buildEacl } from '../../neofs/model/acl/eacl-builder.js';
import { decodeEacl } from '../../neofs/model/acl/eacl-file.js';
import type { EaclRecord, EaclTable } from '../../neofs/model/acl/eacl.js';
import { readDocument } from '../files.js';
import { parsePublicKey } from '../keys.js';

export interface EaclOptions {
  readonly rule?: readonly string[];
  readonly eacl?: string;
}

const RULE_FORM = "Write it as 'allow|deny OPERATIONS WHO [KEY=VALUE]...', such as 'allow get,head others Public=yes'";

/** `allow get,head others Key=Value`: operations or `*`, then `owner`, `others`, addresses or keys, then attributes. */
export function parseRule(text: string): EaclRule {
  const [action, operationList, who, ...conditions] = text.trim().split(/\s+/);
  const isWhole =
    operationList !== undefined && who !== undefined && conditions.every((each) => /^[^=!<>^]+=[^"']+$/.test(each));
  if (!isWhole || (action !== 'allow' && action !== 'deny')) {
    throw new InvalidInputError(`Cannot read the rule ${quote(text)}. ${RULE_FORM}.`);
  }
  const names = operationList === '*' ? ACL_OPERATIONS : operationList.split(',');
  const unknown = names.find((name) => !ACL_OPERATIONS.includes(name as AclOperation));
  if (unknown !== undefined) {
    throw new InvalidInputError(`${quote(unknown)} is not an operation. There are ${ACL_OPERATIONS.join(', ')} and *.`);
  }
  const operations = names as readonly AclOperation[];
  return {
    ...(action === 'allow' ? { allow: operations } : { deny: operations }),
    for: who
      .split(',')
      .map((subject) => (/^0[23]/.test(subject) && subject.length > 40 ? parsePublicKey(subject) : subject)),
    where: conditions.map((each) => ({
      object: each.slice(0, each.indexOf('=')),
      equals: each.slice(each.indexOf('=') + 1),
    })),
  };
}

/** The table of `--rule` or `--eacl`, if either is given. */
export async function readEacl({ rule, eacl }: EaclOptions): Promise<EaclTable | undefined> {
  if (eacl !== undefined) return decodeEacl(await readDocument(eacl));
  return rule === undefined ? undefined : buildEacl(rule.map(parseRule));
}

/** As `readEacl`, for a table that must be there, and must not name another container. */
export async function requireEacl(options: EaclOptions, container: string): Promise<EaclTable> {
  const table = await readEacl(options);
  if (table === undefined) throw new InvalidInputError('Give the rules with --rule, or their file with --eacl.');
  if ((table.container ?? container) === container) return { ...table, container };
  throw new InvalidInputError(`The table is for container ${table.container}, and not for ${container}.`);
}

/** `eaclLines`, and what the rules leave open: a table replaces the last one, and a request that matches none passes. */
export function explainedEacl(table: EaclTable): string[] {
  const lines = eaclLines(table);
  if (lines.at(-1) === 'deny * others') return lines;
  return [...lines, "(anything else is ALLOWED if the basic ACL allows it; end with 'deny * others' to close it)"];
}

function subjectsAndFilters({ targets, filters }: EaclRecord): string {
  const subjects = targets.flatMap(({ role, subjects }) => [...(role ? [role] : []), ...subjects]);
  const conditions = filters.map(({ on, key, match, value }) =>
    on === 'object' && match === 'equals' && !/\s/.test(key + value)
      ? `${key}=${value}`
      : `(${on} ${JSON.stringify(key)} ${match} ${JSON.stringify(value)})`,
  );
  return [subjects.map((each) => (typeof each === 'string' ? each : bytesToHex(each))).join(','), ...conditions].join(
    ' ',
  );
}

/** One line for each run of records that differ only in their operation. */
export function eaclLines({ records }: EaclTable): string[] {
  const runs: { action: string; rest: string; operations: string[] }[] = [];
  for (const record of records) {
    const last = runs.at(-1);
    const rest = subjectsAndFilters(record);
    if (last?.action === record.action && last.rest === rest) last.operations.push(record.operation);
    else runs.push({ action: record.action, rest, operations: [record.operation] });
  }
  return runs.map(({ action, operations, rest }) => {
    const isAll = ACL_OPERATIONS.every((operation) => operations.includes(operation));
    return `${action} ${isAll ? '*' : operations.join(',')} ${rest}`;
  });
}
