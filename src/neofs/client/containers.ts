import { v4 as uuidV4 } from 'uuid';
import type { AccountId } from '../../core/address.js';
import { AbortError, InvalidInputError, NetworkError, TimeoutError, messageOf, quote } from '../../core/errors.js';
import { type BasicAcl, basicAclBits } from '../model/acl/basic.js';
import type { EaclTable } from '../model/acl/eacl.js';
import { type Attributes, toAttributeMap } from '../model/attributes.js';
import { type Container, NO_HASHING_ATTRIBUTE, hashContainer } from '../model/container.js';
import { type ContainerId, containerIdFromWire, ownerToWire, parseId } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { checkPlacementPolicy } from '../model/placement/check.js';
import { parsePlacementPolicy } from '../model/placement/parse.js';
import type { PlacementPolicy } from '../model/placement/policy.js';
import type { Call } from './call.js';
import { checkChangedAttribute, checkNewAttributes, nameAttributes } from './container-attributes.js';
import {
  changeAttribute,
  createContainer,
  deleteContainer,
  getEacl,
  requireEaclFromStart,
  setEacl,
} from './container-changes.js';
import type { CallOptions, Context } from './context.js';
import { getContainer, recentInfo } from './network-state.js';
import { leaveOpen } from './open-outcome.js';
import { wantsNoHashingAttribute } from './versions.js';

/** What a new container is like. */
export interface CreateContainerOptions extends CallOptions {
  /** In the policy language, such as `REP 3`, or as data. */
  readonly policy: string | PlacementPolicy;
  /** `private` unless given. It can never be changed. */
  readonly basicAcl?: BasicAcl | undefined;
  readonly attributes?: Attributes | undefined;
  /** An NNS name to register for it: `photos` stands for `photos.container`. */
  readonly name?: string | undefined;
  /** An extended ACL that holds from the start. The basic ACL must allow one, as the `eacl-` presets do. */
  readonly eacl?: EaclTable | undefined;
}

/** `NeoFsClient.containers`. A change resolves once the network shows it, and times out after two minutes unless told. */
export interface NeoFsContainers {
  /** Creates a container and gives its ID. */
  create(options: CreateContainerOptions): Promise<ContainerId>;
  /** A container's owner, policy, basic ACL and attributes. */
  get(container: ContainerId, options?: CallOptions): Promise<Container>;
  /** The containers of `owner`, or of the client's own account. */
  list(owner?: AccountId, options?: CallOptions): Promise<ContainerId[]>;
  /** Deletes a container with all its objects. */
  delete(container: ContainerId, options?: CallOptions): Promise<void>;
  /** The extended ACL, or `undefined` when the container has none. */
  getEacl(container: ContainerId, options?: CallOptions): Promise<EaclTable | undefined>;
  /** Replaces the extended ACL. The basic ACL must allow one, as the `eacl-` presets do. */
  setEacl(container: ContainerId, table: EaclTable, options?: CallOptions): Promise<void>;
  /** Networks let only `CORS`, `S3_TAGS`, `S3_SETTINGS`, `S3_NOTIFICATIONS` and `__NEOFS__LOCK_UNTIL` change. */
  setAttribute(container: ContainerId, key: string, value: string, options?: CallOptions): Promise<void>;
  /** Removes one of the attributes that `setAttribute` sets. */
  removeAttribute(container: ContainerId, key: string, options?: CallOptions): Promise<void>;
}

const CHANGE_TIMEOUT = 120_000;

export function toPolicy(given: string | PlacementPolicy): PlacementPolicy {
  if (typeof given !== 'string' && !Array.isArray(given?.replicas)) {
    throw new InvalidInputError(`A container needs a placement policy, such as 'REP 1', not ${quote(given)}.`);
  }
  const policy = typeof given === 'string' ? parsePlacementPolicy(given) : given;
  checkPlacementPolicy(policy);
  return policy;
}

async function describeContainer(call: Call, options: CreateContainerOptions): Promise<Container> {
  const policy = toPolicy(options.policy);
  const basicAcl = basicAclBits(options.basicAcl ?? 'private');
  // The contract would file such a container under another ID, and still charge for it.
  if (basicAcl === 0) throw new InvalidInputError('A basic ACL must allow something, and this one has no bit set.');
  const attributes = toAttributeMap([...toAttributeMap(options.attributes), ...nameAttributes(options.name)]);
  const { version } = call.context.pool;
  const isHashingOff = wantsNoHashingAttribute(version, await recentInfo(call));
  if (isHashingOff) attributes.set(NO_HASHING_ATTRIBUTE, 'true');
  checkNewAttributes(attributes, isHashingOff);
  return { version, owner: call.actor, nonce: uuidV4(undefined, new Uint8Array(16)), basicAcl, attributes, policy };
}

/** A second call would make, and pay for, a second container. So a failure that leaves the outcome open names the ID. */
async function create(context: Context, options: CreateContainerOptions): Promise<ContainerId> {
  let id: ContainerId | undefined;
  try {
    return await context.perform(options, 'Creating a container, which may still appear,', async (call) => {
      const container = await describeContainer(call, options);
      if (options.eacl !== undefined) requireEaclFromStart(call, container);
      id = hashContainer(container);
      return createContainer(call, container, options.eacl);
    });
  } catch (cause) {
    const Kind = [TimeoutError, NetworkError, AbortError].find((each) => cause instanceof each);
    if (id === undefined || Kind === undefined) throw cause;
    const message = `${messageOf(cause)} Look for container ${id} before creating another.`;
    throw leaveOpen(new Kind(message, { cause }), { container: id });
  }
}

export function containersOf(context: Context): NeoFsContainers {
  async function about<Result>(
    container: ContainerId,
    verb: string,
    options: CallOptions,
    work: (call: Call, id: ContainerId) => Promise<Result>,
  ): Promise<Result> {
    const id = parseId(container, 'The container ID');
    return context.perform(options, `${verb} container ${id}`, (call) => work(call, id));
  }
  const patiently = (options: CallOptions = {}): CallOptions => ({
    ...options,
    timeout: options.timeout ?? CHANGE_TIMEOUT,
  });
  return {
    create: (options) => create(context, { ...options, ...patiently(options) }),
    get: (container, options = {}) => about(container, 'Reading', options, getContainer),
    list: (owner, options = {}) =>
      context.perform(options, 'Listing containers', async (call) => {
        const { body } = await call
          .withoutTokens()
          .ask(METHODS.listContainers, { ownerId: ownerToWire(owner ?? call.actor) });
        return body.containerIds.map(containerIdFromWire);
      }),
    delete: (container, options) => about(container, 'Deleting', patiently(options), deleteContainer),
    getEacl: (container, options = {}) => about(container, 'Reading the eACL of', options, getEacl),
    setEacl: (container, table, options) =>
      about(container, 'Setting the eACL of', patiently(options), (call, id) => setEacl(call, id, table)),
    setAttribute: (container, key, value, options) =>
      about(container, 'Setting an attribute of', patiently(options), (call, id) => {
        checkChangedAttribute(key, value);
        return changeAttribute(call, id, key, value);
      }),
    removeAttribute: (container, key, options) =>
      about(container, 'Removing an attribute of', patiently(options), (call, id) => changeAttribute(call, id, key)),
  };
}
