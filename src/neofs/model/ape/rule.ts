import bs58 from 'bs58';

export const OBJECT_ACTIONS: readonly AccessAction[] = [
  'PutObject',
  'GetObject',
  'HeadObject',
  'DeleteObject',
  'SearchObject',
  'RangeObject',
  'HashObject',
];
export const CONTAINER_ACTIONS: readonly AccessAction[] = [
  'PutContainer',
  'GetContainer',
  'DeleteContainer',
  'SetContainerEACL',
  'GetContainerEACL',
];

/** What an access rule allows or denies. */
export type AccessAction =
  | `${'Put' | 'Get' | 'Head' | 'Delete' | 'Search' | 'Range' | 'Hash'}Object`
  | `${'Put' | 'Get' | 'Delete'}Container`
  | `${'Set' | 'Get'}ContainerEACL`;

/** What a matching access rule answers. */
export type AccessStatus = 'allow' | 'deny' | 'deny:QuotaLimitReached';
export const STATUSES: readonly AccessStatus[] = ['allow', 'deny', 'deny:QuotaLimitReached'];

/** A comparison of one property of the resource or of the request. A missing property equals nothing. */
export interface AccessCondition {
  readonly on: 'resource' | 'request';
  readonly key: string;
  readonly op: '=' | '!=';
  readonly value: string;
}

/** One rule of an access policy chain. */
export interface AccessRule {
  readonly status: AccessStatus;
  /** All on objects, or all on containers. */
  readonly actions: readonly AccessAction[];
  /** How many of the conditions must hold. A rule with no conditions always matches. */
  readonly match: 'all' | 'any';
  readonly conditions: readonly AccessCondition[];
  /** Full names, as `native:object//*`. A final `*` stands for any ending. */
  readonly resources: readonly string[];
}

export type ResourceKind = 'object' | 'container';

export const MAX_CHAIN_LENGTH = 1024 * 1024;

export function kindOf(action: AccessAction): ResourceKind {
  return action.endsWith('Object') ? 'object' : 'container';
}

export function resourcePrefix(kind: ResourceKind): string {
  return `native:${kind}/`;
}

// A mistyped ID would leave a deny rule matching nothing.
function isId(text: string): boolean {
  return text.length <= 44 && bs58.decodeUnsafe(text)?.length === 32;
}

/** What is wrong with a resource's name, given without its prefix. */
export function resourceProblem(kind: ResourceKind, name: string): string | undefined {
  if (name === '*') return undefined;
  const [namespace, ...path] = name.split('/');
  if (path.at(-1) === '') return 'it ends in a slash';
  const depth = kind === 'object' ? 2 : 1;
  const wildcard = path.at(-1) === '*';
  if (path.length > depth) return 'it has an extra segment';
  if (!/^[\w.-]*$/.test(namespace!) || (!wildcard && path.length < depth)) {
    const forms = kind === 'object' ? '/*, /container/* or /container/object' : '/* or /container';
    return `it is not *, or ${forms} with an optional namespace in front`;
  }
  return (wildcard ? path.slice(0, -1) : path).every(isId) ? undefined : 'an ID in it is not 32 bytes in base58';
}
