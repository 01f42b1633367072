import { InvalidInputError, quote } from '../../../core/errors.js';
import { requireWholeNumber } from '../../../core/integer.js';

/** What access lists allow or deny. A ranged read is `get` on current nodes, and `range` on older ones. */
export type AclOperation = 'get' | 'head' | 'put' | 'delete' | 'search' | 'range' | 'hash';

/** Who asks: the container's owner, one of its storage nodes, an inner ring node, or anyone else. */
export type AclRole = 'owner' | 'container' | 'inner-ring' | 'others';

/** A well-known basic ACL. Only those that start with `eacl-` let an extended ACL narrow them. */
export type BasicAclPreset = `${'' | 'eacl-'}${'private' | 'public-read' | 'public-read-write' | 'public-append'}`;

/** The bits of a basic ACL, spelt out. */
export interface BasicAclRules {
  readonly owner?: readonly AclOperation[];
  /** The container's storage nodes. They may always get, head, put, search and hash, which replication needs. */
  readonly container?: readonly AclOperation[];
  readonly others?: readonly AclOperation[];
  /** The operations for which a bearer token's table replaces the container's extended ACL. */
  readonly bearer?: readonly AclOperation[];
  /** No extended ACL applies. */
  readonly final?: boolean;
  /** Only an object's owner may put it. */
  readonly sticky?: boolean;
}

/** A basic ACL: a preset, its 32 bits as a number or in hex, or the rules spelt out. */
export type BasicAcl = BasicAclPreset | `0x${string}` | number | BasicAclRules;

/** In the order of their nibbles, from the lowest. */
export const ACL_OPERATIONS: readonly AclOperation[] = ['get', 'head', 'put', 'delete', 'search', 'range', 'hash'];

const NIBBLE_BITS = { owner: 8, container: 4, others: 2, bearer: 1 } as const;
type Holder = keyof typeof NIBBLE_BITS;
const HOLDERS = Object.keys(NIBBLE_BITS) as Holder[];
export const FINAL_BIT = 1 << 28;
export const STICKY_BIT = 1 << 29;

const PRESETS = new Map([
  ['private', 0x1c8c8ccc],
  ['public-read', 0x1fbf8cff],
  ['public-read-write', 0x1fbfbfff],
  ['public-append', 0x1fbf9fff],
]);

function bitOf(holder: Holder, operation: AclOperation): number {
  const nibble = ACL_OPERATIONS.indexOf(operation);
  if (nibble >= 0) return NIBBLE_BITS[holder] << (nibble * 4);
  throw new InvalidInputError(`${quote(operation)} is not an operation. Use one of ${ACL_OPERATIONS.join(', ')}.`);
}

export function hasAclBit(bits: number, holder: Holder, operation: AclOperation): boolean {
  return (bits & bitOf(holder, operation)) !== 0;
}

function parseBasicAcl(text: string): number {
  const name = text.trim().toLowerCase();
  if (/^0x[\da-f]{1,8}$/.test(name)) return Number(name);
  const preset = PRESETS.get(name.replace(/^eacl-/, ''));
  if (preset !== undefined) return name.startsWith('eacl-') ? preset & ~FINAL_BIT : preset;
  throw new InvalidInputError(
    `${quote(text)} is not a basic ACL. Use one of ${[...PRESETS.keys()].join(', ')}, ` +
      'with or without "eacl-" in front, or 0x and up to 8 hex digits.',
  );
}

/** The 32 bits of a basic ACL given in any form. */
export function basicAclBits(acl: BasicAcl): number {
  if (typeof acl === 'string') return parseBasicAcl(acl);
  if (typeof acl !== 'object' || acl === null) return requireWholeNumber(acl, 'A basic ACL', 0, 0xffffffff);
  const fields = [...HOLDERS, 'final', 'sticky'];
  const unknown = Object.keys(acl).find((key) => !fields.includes(key));
  if (unknown !== undefined) {
    throw new InvalidInputError(`A basic ACL has no ${quote(unknown)}. Its fields are ${fields.join(', ')}.`);
  }
  let bits = (acl.final ? FINAL_BIT : 0) | (acl.sticky ? STICKY_BIT : 0);
  for (const holder of HOLDERS) {
    for (const operation of acl[holder] ?? []) bits |= bitOf(holder, operation);
  }
  return bits;
}

/** Spells out a basic ACL given in any form. */
export function basicAclRules(acl: BasicAcl): Required<BasicAclRules> {
  const bits = basicAclBits(acl);
  const held = (holder: Holder): AclOperation[] => ACL_OPERATIONS.filter((each) => hasAclBit(bits, holder, each));
  return {
    owner: held('owner'),
    container: held('container'),
    others: held('others'),
    bearer: held('bearer'),
    final: (bits & FINAL_BIT) !== 0,
    sticky: (bits & STICKY_BIT) !== 0,
  };
}

const AUDIT_OPERATIONS: readonly AclOperation[] = ['get', 'head', 'search', 'hash'];

/** Whether a basic ACL lets a role do an operation. An extended ACL may still deny it. */
export function basicAclAllows(acl: BasicAcl, role: AclRole, operation: AclOperation): boolean {
  if (role === 'inner-ring') return AUDIT_OPERATIONS.includes(operation);
  if (role === 'container' && (operation === 'put' || AUDIT_OPERATIONS.includes(operation))) return true;
  return hasAclBit(basicAclBits(acl), role, operation);
}
