import type { AccessAction, AccessCondition, AccessRule, AccessStatus } from './rule.js';

/** What a chain of access rules is asked about. */
export interface AccessRequest {
  readonly action: AccessAction;
  /** The full name, as `native:object//<container>/<object>` or `native:container//<container>`. */
  readonly resource: string;
  readonly resourceProperties?: Readonly<Record<string, string>>;
  readonly requestProperties?: Readonly<Record<string, string>>;
}

/** The answer of a chain, with the rule that gave it and that rule's place in the chain. */
export type AccessDecision =
  | { readonly status: AccessStatus; readonly rule: AccessRule; readonly index: number }
  | { readonly status: 'no-match' };

function holds({ on, key, op, value }: AccessCondition, request: AccessRequest): boolean {
  const properties = on === 'resource' ? request.resourceProperties : request.requestProperties;
  return (properties?.[key] === value) === (op === '=');
}

function matches({ actions, resources, match, conditions }: AccessRule, request: AccessRequest): boolean {
  const covers = (name: string): boolean =>
    name.endsWith('*') ? request.resource.startsWith(name.slice(0, -1)) : request.resource === name;
  if (!actions.includes(request.action) || !resources.some(covers)) return false;
  const met = (condition: AccessCondition): boolean => holds(condition, request);
  return match === 'any' && conditions.length > 0 ? conditions.some(met) : conditions.every(met);
}

/** The first matching deny decides, wherever it stands; without one, the first matching allow. */
export function evaluateAccessRules(rules: readonly AccessRule[], request: AccessRequest): AccessDecision {
  let decision: AccessDecision = { status: 'no-match' };
  for (const [index, rule] of rules.entries()) {
    if (!matches(rule, request)) continue;
    if (rule.status !== 'allow') return { status: rule.status, rule, index };
    if (decision.status === 'no-match') decision = { status: 'allow', rule, index };
  }
  return decision;
}
