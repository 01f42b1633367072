// What each API version knows. A node drops a field that it does not know, and then finds the signature wrong.
import { UnsupportedError } from '../../core/errors.js';
import type { EaclTable } from '../model/acl/eacl.js';
import { type Container, NO_HASHING_ATTRIBUTE } from '../model/container.js';
import type { NetworkInfo } from '../model/netmap.js';
import type { BearerToken } from '../model/tokens/bearer.js';
import type { SessionToken } from '../model/tokens/session.js';
import { type ApiVersion, isAtLeast } from '../model/version.js';

/** `feature` starts the error's sentence. */
export function requireApi(version: ApiVersion, minor: number, feature: string): void {
  if (isAtLeast(version, minor)) return;
  throw new UnsupportedError(`${feature} needs API 2.${minor}, and the node speaks ${version.major}.${version.minor}.`);
}

export function requireKnownEacl(version: ApiVersion, { records }: EaclTable): void {
  if (!isAtLeast(version, 25) && records.some(({ comment }) => comment))
    requireApi(version, 25, 'A comment in an eACL');
}

export function requireKnownTokens(
  version: ApiVersion,
  {
    session,
    bearerToken,
  }: { readonly session?: SessionToken | undefined; readonly bearerToken?: BearerToken | undefined },
): void {
  if (session?.version === 2) requireApi(version, 21, 'A version 2 session token');
  if (bearerToken !== undefined) requireKnownEacl(version, bearerToken.eacl);
}

export function requireKnownContainer(version: ApiVersion, { policy, attributes }: Container): void {
  if (policy.erasureCoding.length > 0) requireApi(version, 20, 'Erasure coding');
  if (attributes.has('__NEOFS__LOCK_UNTIL')) requireApi(version, 21, 'A lock on a container');
  if (policy.initial !== undefined) requireApi(version, 22, 'An initial placement');
}

/** Before API 2.23 a new container must say so when the network has hashing off. From then on it must not. */
export function wantsNoHashingAttribute(version: ApiVersion, { settings }: NetworkInfo): boolean {
  return !isAtLeast(version, 23) && (settings.get('HomomorphicHashingDisabled')?.some((byte) => byte !== 0) ?? false);
}

/** An old node goes by the container, which keeps the setting that the network had when it was made. */
export function wantsHomomorphicHash(version: ApiVersion, { attributes }: Container): boolean {
  return !isAtLeast(version, 23) && attributes.get(NO_HASHING_ATTRIBUTE) !== 'true';
}
