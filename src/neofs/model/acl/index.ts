export {
  type AclOperation,
  type AclRole,
  type BasicAcl,
  type BasicAclPreset,
  type BasicAclRules,
  basicAclAllows,
  basicAclBits,
  basicAclRules,
} from './basic.js';
export { type EaclCondition, type EaclOperations, type EaclRule, type EaclSubject, buildEacl } from './eacl-builder.js';
export { type EaclDecision, type EaclRequest, evaluateEacl } from './eacl-evaluate.js';
export { decodeEacl, eaclToJson, encodeEacl } from './eacl-file.js';
export type { EaclFilter, EaclRecord, EaclTable, EaclTarget } from './eacl.js';
