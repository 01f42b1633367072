export { formatPlacementPolicy } from './format.js';
export { placementPolicyToJson } from './json.js';
export { parsePlacementPolicy } from './parse.js';
export type {
  ErasureCodingRule,
  InitialPlacement,
  NodeCondition,
  NodeFilter,
  NodeSelector,
  PlacementPolicy,
  ReplicaRule,
} from './policy.js';
export { PolicySyntaxError } from './syntax-error.js';
export { type PlacementNode, selectContainerNodes, selectObjectNodes } from './select.js';
