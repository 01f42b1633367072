import { v4 as uuidV4 } from 'uuid';
import type { AccountId } from '../../core/address.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { type BasicAcl, basicAclBits } from '../model/acl/basic.js';
import type { EaclTable } from '../model/acl/eacl.js';
import { type Attributes, toAttributeMap } from '../model/attributes.js';
import { type Container, NAME_ATTRIBUTE, ZONE_ATTRIBUTE } from '../model/container.js';
import { type ContainerId, containerIdFromWire, ownerToWire, parseId } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { checkPlacementPolicy } from '../model/placement/check.js';
import { parsePlacementPolicy } from '../model/placement/parse.js';
import type { PlacementPolicy } from '../model/placement/policy.js';
import { API_VERSION } from '../model/version.js';
import type { Call } from './call.js';
import { changeAttribute, createContainer, deleteContainer, getEacl, setEacl } from './container-changes.js';
import type { CallOptions, Context } from './context.js';
import { getContainer } from './network-state.js';

/** What a new container is like. */
export interface CreateContainerOptions extends CallOptions {
  /** In the policy language, such as `REP 3`, or as data. */
  readonly policy: string | PlacementPolicy;
  /** `private` unless given. It can never be changed. */
  readonly basicAcl?: BasicAcl | undefined;
  readonly attributes?: Attributes | undefined;
  /** An NNS name to register for it: `photos` stands for `photos.container`. */
  readonly name?: string | undefined;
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
const SYSTEM_ATTRIBUTES = ['NAME', 'ZONE', 'LOCK_UNTIL', 'METAINFO_CONSISTENCY'].map((name) => `__NEOFS__${name}`);
const TIME_ATTRIBUTES = ['Timestamp', '__NEOFS__LOCK_UNTIL'];
const NNS_LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

function nameAttributes(name: string | undefined): [string, string][] {
  if (name === undefined) return [];
  const [label = '', ...zone] = typeof name === 'string' ? name.trim().split('.') : [];
  if (![label, ...zone].every((each) => NNS_LABEL.test(each))) {
    throw new InvalidInputError(`The name ${quote(name)} must be lower-case letters, digits and inner hyphens.`);
  }
  return [
    [NAME_ATTRIBUTE, label],
    [ZONE_ATTRIBUTE, zone.join('.') || 'container'],
  ];
}

export function toPolicy(given: string | PlacementPolicy): PlacementPolicy {
  if (typeof given !== 'string' && !Array.isArray(given?.replicas)) {
    throw new InvalidInputError(`A container needs a placement policy, such as 'REP 1', not ${quote(given)}.`);
  }
  const policy = typeof given === 'string' ? parsePlacementPolicy(given) : given;
  checkPlacementPolicy(policy);
  return policy;
}

/** The inner ring refuses a container in silence, so its rules are checked here. */
function describeContainer(owner: string, options: CreateContainerOptions): Container {
  const attributes = toAttributeMap([...toAttributeMap(options.attributes), ...nameAttributes(options.name)]);
  const refused = [...attributes.keys()].find((key) => key.startsWith('__NEOFS__') && !SYSTEM_ATTRIBUTES.includes(key));
  if (refused !== undefined) {
    const message = `Networks refuse the attribute ${quote(refused)}. The system ones are ${SYSTEM_ATTRIBUTES.join(', ')}.`;
    throw new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE' });
  }
  const badTime = TIME_ATTRIBUTES.find((key) => !/^-?\d{1,18}$/.test(attributes.get(key) ?? '0'));
  if (badTime !== undefined) {
    const message = `A container's ${badTime} is in Unix seconds, not ${quote(attributes.get(badTime))}.`;
    throw new InvalidInputError(message, { code: 'INVALID_ATTRIBUTE' });
  }
  return {
    version: API_VERSION,
    owner,
    nonce: uuidV4(undefined, new Uint8Array(16)),
    basicAcl: basicAclBits(options.basicAcl ?? 'private'),
    attributes,
    policy: toPolicy(options.policy),
  };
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
    create: (options) =>
      context.perform(patiently(options), 'Creating a container, which may still appear,', (call) =>
        createContainer(call, describeContainer(call.actor, options ?? {})),
      ),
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
        toAttributeMap([[key, value]]);
        return changeAttribute(call, id, key, value);
      }),
    removeAttribute: (container, key, options) =>
      about(container, 'Removing an attribute of', patiently(options), (call, id) => changeAttribute(call, id, key)),
  };
}
