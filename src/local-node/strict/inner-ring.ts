// What the inner ring asks of a container change (neofs-node, pkg/innerring/processors/container). It answers no one:
// a change that fails here is never made.
import { quote } from '../../core/errors.js';
import { FINAL_BIT } from '../../neofs/model/acl/basic.js';
import { type EaclTable, checkEacl } from '../../neofs/model/acl/eacl.js';
import { type Container, NAME_ATTRIBUTE, ZONE_ATTRIBUTE, hashContainer } from '../../neofs/model/container.js';
import { checkPlacementPolicy } from '../../neofs/model/placement/check.js';
import { type ContainerChange, checkChangeSession, checkChangeSignature } from '../access/container-access.js';
import { HASHING_ATTRIBUTE, LOCK_ATTRIBUTE, isHashingDisabled } from '../containers/attributes.js';
import type { NodeContext } from '../node-context.js';
import { refused } from '../refusals.js';
import { plays } from '../releases.js';

/** common.go */
export function approveSignature(node: NodeContext, change: ContainerChange): void {
  checkChangeSignature(node, change, checkChangeSession(node, change));
}

function systemAttributesOf({ version }: NodeContext): string[] {
  const locks = plays(version, 'containerLocks') ? [LOCK_ATTRIBUTE] : [];
  const hashing = plays(version, 'noHomomorphicHashes') ? [] : [HASHING_ATTRIBUTE];
  return [NAME_ATTRIBUTE, ZONE_ATTRIBUTE, ...locks, ...hashing];
}

/** process_container.go */
export function approveContainer(node: NodeContext, container: Container, networkHashes: boolean): void {
  const { attributes, policy, basicAcl, version } = container;
  const allowed = systemAttributesOf(node);
  const banned = [...attributes.keys()].find((key) => key.startsWith('__NEOFS__') && !allowed.includes(key));
  if (banned !== undefined) throw refused(`the system attribute ${quote(banned)} is not allowed`);
  if (policy.replicas.length > 0 && policy.erasureCoding.length > 0) throw refused('the policy mixes REP and EC rules');
  checkPlacementPolicy(policy);
  if (!plays(node.version, 'noHomomorphicHashes') && isHashingDisabled(container) === networkHashes) {
    throw refused(`on this network, ${HASHING_ATTRIBUTE} must ${networkHashes ? 'not ' : ''}be "true"`);
  }
  // The contract encodes the container anew and writes out zeros, where protobuf leaves them out.
  if (plays(node.version, 'containersRebuiltByContract') && !(basicAcl && version?.major && version.minor)) {
    throw refused('with a zero in its basic ACL or its version, a network files a container under another ID');
  }
}

/** process_eacl.go */
export function approveEacl(node: NodeContext, table: EaclTable, change: ContainerChange): void {
  checkEacl(table);
  if ((change.container.basicAcl & FINAL_BIT) !== 0) throw refused('the basic ACL is final, so it takes no eACL table');
  // It holds the session against the hash of the container as it is now, which is not its ID once an attribute is set.
  const id = plays(node.version, 'eaclSessionsMatchedByHash') ? hashContainer(change.container) : change.id;
  approveSignature(node, { ...change, id });
}
