import { sha256 } from '#crypto';
import { DecodeError } from '../../core/errors.js';
import { attributesFromWire, attributesToWire } from './attributes.js';
import { Container as WireContainer } from './generated/container.js';
import { type ContainerId, idFromBytes, ownerFromWire, ownerToWire } from './ids.js';
import { type PlacementPolicy, policyFromWire, policyToWire } from './placement/policy.js';
import { decodeMessage, encodeMessage } from './protobuf.js';
import type { ApiVersion } from './version.js';

/** A set of objects with one owner, one placement policy and one set of access rules. */
export interface Container {
  readonly version?: ApiVersion | undefined;
  /** The owner's address. */
  readonly owner: string;
  /** The 16 bytes of a version 4 UUID, which tell like containers apart. */
  readonly nonce: Uint8Array;
  /** Its bits; `basicAclRules` spells them out. */
  readonly basicAcl: number;
  /** In their stored order. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly policy: PlacementPolicy;
}

export const NAME_ATTRIBUTE = '__NEOFS__NAME';
export const ZONE_ATTRIBUTE = '__NEOFS__ZONE';
/** Before API 2.23, a container without it takes only objects that have a Tillich-Zémor hash. */
export const NO_HASHING_ATTRIBUTE = '__NEOFS__DISABLE_HOMOMORPHIC_HASHING';
/** The only attributes that can be set or removed after creation. */
export const MUTABLE_ATTRIBUTES: readonly string[] = [
  'CORS',
  'S3_TAGS',
  'S3_SETTINGS',
  'S3_NOTIFICATIONS',
  '__NEOFS__LOCK_UNTIL',
];

export function containerToWire({ version, owner, nonce, basicAcl, attributes, policy }: Container): WireContainer {
  return {
    version,
    ownerId: ownerToWire(owner),
    nonce,
    basicAcl,
    attributes: attributesToWire(attributes),
    placementPolicy: policyToWire(policy),
  };
}

export function containerFromWire(wire: WireContainer | undefined): Container {
  if (wire?.placementPolicy === undefined)
    throw new DecodeError('Cannot read the container: it has no placement policy.');
  return {
    ...(wire.version && { version: wire.version }),
    owner: ownerFromWire(wire.ownerId),
    nonce: wire.nonce,
    basicAcl: wire.basicAcl,
    attributes: attributesFromWire(wire.attributes),
    policy: policyFromWire(wire.placementPolicy),
  };
}

/** The bytes that the owner signs. */
export function encodeContainer(container: Container): Uint8Array {
  return encodeMessage(WireContainer, containerToWire(container));
}

export function decodeContainer(bytes: Uint8Array): Container {
  return containerFromWire(decodeMessage(WireContainer, bytes, 'the container'));
}

/** The ID that a container gets when it is created. It keeps that ID when an attribute is set later. */
export function hashContainer(container: Container): ContainerId {
  return idFromBytes(sha256(encodeContainer(container)));
}
