import { DecodeError, quote } from '../../../core/errors.js';
import { parseJson, stringifyJson } from '../../../core/json/text.js';
import { array, converted, oneOf, readJson, string, withDefault } from '../../../core/json/values.js';
import { message } from '../proto-json.js';
import {
  type AccessCondition,
  type AccessRule,
  CONTAINER_ACTIONS,
  OBJECT_ACTIONS,
  STATUSES,
  kindOf,
  resourcePrefix,
  resourceProblem,
} from './rule.js';

function checkRule(rule: AccessRule): AccessRule {
  const [kind, otherKind] = new Set(rule.actions.map(kindOf));
  if (kind === undefined) throw new DecodeError('the rule has no action.');
  if (otherKind !== undefined) throw new DecodeError('one rule cannot mix object and container actions.');
  if (rule.conditions.some(({ key }) => key === '')) throw new DecodeError('a condition has no key.');
  if (rule.resources.length === 0) throw new DecodeError('the rule has no resource.');
  const prefix = resourcePrefix(kind);
  for (const name of rule.resources) {
    const problem = name.startsWith(prefix) ? resourceProblem(kind, name.slice(prefix.length)) : `it lacks ${prefix}`;
    if (problem) throw new DecodeError(`${quote(name)} is not a valid ${kind} resource: ${problem}.`);
  }
  return rule;
}

const condition = message<AccessCondition>({
  on: oneOf(['resource', 'request']),
  key: string,
  op: oneOf(['=', '!=']),
  value: string,
});

export const rulesShape = array(
  converted(
    message<AccessRule>({
      status: oneOf(STATUSES),
      actions: array(oneOf([...OBJECT_ACTIONS, ...CONTAINER_ACTIONS])),
      match: withDefault(oneOf(['all', 'any']), 'all'),
      conditions: withDefault(array(condition), []),
      resources: array(string),
    }),
    checkRule,
    (rule) => rule,
  ),
);

/** A checked copy of rules that came from outside. */
export function readRules(rules: unknown): AccessRule[] {
  return [...readJson(rulesShape, rules, 'the access rules')];
}

export function rulesFromJson(text: string): AccessRule[] {
  return readRules(parseJson(text, 'the access rules'));
}

/** A chain of rules as JSON text, which `parseAccessRules` reads back. */
export function accessRulesToJson(rules: readonly AccessRule[]): string {
  return stringifyJson(rulesShape.write(readRules(rules))!, 2);
}
