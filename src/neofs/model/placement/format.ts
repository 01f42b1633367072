import { InvalidInputError, quote } from '../../../core/errors.js';
import { EVERY_NODE, type NodeCondition, type NodeSelector, type PlacementPolicy } from './policy.js';
import { isName, isQuotedString } from './scanner.js';

function unwritable(what: string): InvalidInputError {
  return new InvalidInputError(`The policy language cannot express ${what}. Use placementPolicyToJson.`);
}

function formatName(name: string): string {
  if (!isName(name)) throw unwritable(`the name ${quote(name)}`);
  return name;
}

function formatText(text: string): string {
  const written = isName(text) ? text : [`"${text}"`, `'${text}'`].find(isQuotedString);
  if (written === undefined) throw unwritable(`the text ${quote(text)}`);
  return written;
}

function formatCondition(condition: NodeCondition, parent?: 'AND' | 'OR'): string {
  if (condition.op === '@') return `@${formatName(condition.filter)}`;
  if (!('conditions' in condition)) {
    const { key, op, value } = condition;
    return `${formatText(key)} ${op} ${/^(0|[1-9]\d*)$/.test(value) ? value : formatText(value)}`;
  }
  const { op, conditions } = condition;
  if (conditions.length === 0) throw unwritable(`an ${op} of no conditions`);
  const text = conditions.map((inner) => formatCondition(inner, op)).join(` ${op} `);
  return parent === undefined || (parent === 'OR' && op === 'AND') ? text : `(${text})`;
}

function formatSelector({ count, clause, attribute, filter, name }: NodeSelector): string {
  if (clause === 'SAME' && !attribute) throw unwritable('SAME with no attribute');
  const grouping = attribute ? ` IN ${clause ? `${clause} ` : ''}${formatName(attribute)}` : '';
  const source = filter === EVERY_NODE ? filter : formatName(filter);
  return `SELECT ${count}${grouping} FROM ${source}${name ? ` AS ${formatName(name)}` : ''}`;
}

/** Writes a policy in the policy language, one statement a line. `initial` and `subnet` have no words in it. */
export function formatPlacementPolicy(policy: PlacementPolicy): string {
  const within = (selector?: string): string => (selector ? ` IN ${formatName(selector)}` : '');
  return [
    ...policy.replicas.map(({ count, selector }) => `REP ${count}${within(selector)}`),
    ...policy.erasureCoding.map((rule) => `EC ${rule.dataParts}/${rule.parityParts}${within(rule.selector)}`),
    ...(policy.backupFactor ? [`CBF ${policy.backupFactor}`] : []),
    ...policy.selectors.map(formatSelector),
    ...policy.filters.map(({ name, condition }) => `FILTER ${formatCondition(condition)} AS ${formatName(name)}`),
  ].join('\n');
}
