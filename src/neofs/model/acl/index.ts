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
