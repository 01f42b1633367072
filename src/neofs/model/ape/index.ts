export { type AccessDecision, type AccessRequest, evaluateAccessRules } from './evaluate.js';
export { formatAccessRules } from './format.js';
export { accessRulesToJson } from './json.js';
export { parseAccessRules } from './parse.js';
export type { AccessAction, AccessCondition, AccessRule, AccessStatus } from './rule.js';
