import { readRules } from './json.js';
import type { AccessCondition, AccessRule } from './rule.js';

function formatText(text: string): string {
  return /^[\w$:./@*+-]+$/.test(text) ? text : JSON.stringify(text);
}

function formatCondition({ on, key, op, value }: AccessCondition): string {
  return `${on === 'resource' ? 'Resource' : 'Request'}Condition:${formatText(key)}${op}${formatText(value)}`;
}

/** Writes a chain of rules, one a line, as `parseAccessRules` reads them back. */
export function formatAccessRules(rules: readonly AccessRule[]): string {
  const lines = readRules(rules).map(({ status, actions, match, conditions, resources }) =>
    [status, ...actions, ...(match === 'any' ? [match] : []), ...conditions.map(formatCondition), ...resources].join(
      ' ',
    ),
  );
  return lines.join('\n');
}
