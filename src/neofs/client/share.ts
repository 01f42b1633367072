import type { AccountId } from '../../core/address.js';
import { InvalidInputError } from '../../core/errors.js';
import { toList } from '../../core/list.js';
import { FINAL_BIT, hasAclBit } from '../model/acl/basic.js';
import { type EaclRule, buildEacl } from '../model/acl/eacl-builder.js';
import type { Container } from '../model/container.js';
import { type Expiry, toLastEpoch } from '../model/expiry.js';
import { type ObjectAddress, type ObjectId, parseObjectAddress } from '../model/ids.js';
import { type BearerToken, createBearerToken } from '../model/tokens/bearer.js';
import type { Call } from './call.js';
import { orNothing } from './chains.js';
import type { CallOptions } from './context.js';
import { head } from './download.js';
import { fetchInfo, knownContainer } from './network-state.js';
import { layoutOf } from './parts.js';

/** Taken by `share`. */
export interface ShareOptions extends CallOptions {
  /** The last epoch of the token, or a date until which it is to serve. It cannot be withdrawn sooner. */
  readonly expiresAt: Expiry;
  /** The only account that may use the token. Without one, anyone who holds it may. */
  readonly grantee?: AccountId | undefined;
}

const READING = ['get', 'head', 'range'] as const;
/** Of objects and their parts. Each takes about 250 bytes of a token, which goes with every request. */
const MAX_SHARED_IDS = 1000;
/** No network reaches this epoch, and Unix time passed this number in 2001. */
const UNIX_TIME_FROM = 1_000_000_000;

function obstacleTo({ owner, basicAcl }: Container, signer: string): string | undefined {
  const advice = "A basic ACL never changes. Create a container with 'eacl-public-read' and an eACL that denies others";
  if (owner !== signer) return `only its owner, ${owner}, can sign a token for it`;
  if ((basicAcl & FINAL_BIT) !== 0) return `its basic ACL is final, so nodes ignore tokens. ${advice}`;
  for (const operation of ['get', 'head'] as const) {
    if (!hasAclBit(basicAcl, 'others', operation)) {
      return `its basic ACL does not let others ${operation}, and a token cannot widen that. ${advice}`;
    }
    if (!hasAclBit(basicAcl, 'bearer', operation)) return `its basic ACL takes no token for ${operation}. ${advice}`;
  }
  return undefined;
}

/** A verified range reads an object's parts by their own IDs. */
async function idsToRead(call: Call, address: ObjectAddress): Promise<ObjectId[]> {
  const layout = await orNothing(layoutOf(call, await head(call, address)));
  return [address.object, ...(layout?.parts.map(({ id }) => id) ?? []), ...(layout?.link ? [layout.link] : [])];
}

export async function share(
  call: Call,
  objects: ObjectAddress | string | readonly (ObjectAddress | string)[],
  options: ShareOptions,
): Promise<BearerToken> {
  const addresses = toList(objects).map((each) => parseObjectAddress(each));
  const container = addresses[0]?.container;
  if (
    container === undefined ||
    addresses.length > MAX_SHARED_IDS ||
    addresses.some((each) => each.container !== container)
  ) {
    throw new InvalidInputError(
      `One token can share from 1 to ${MAX_SHARED_IDS} objects, which must be in one container.`,
    );
  }
  const { signer } = call.context;
  const obstacle = obstacleTo(await knownContainer(call, container), signer.address);
  if (obstacle !== undefined) {
    throw new InvalidInputError(`Objects of container ${container} cannot be shared: ${obstacle}.`, {
      code: 'CANNOT_SHARE',
    });
  }
  if (typeof options?.expiresAt === 'number' && options.expiresAt >= UNIX_TIME_FROM) {
    throw new InvalidInputError(
      `expiresAt is ${options.expiresAt}, which looks like Unix time. A number is an epoch, so this token would never end. ` +
        'Pass a Date, or a bigint if you mean that epoch.',
    );
  }
  const network = await fetchInfo(call);
  const expiresAt = toLastEpoch(options?.expiresAt, network, 'expiresAt');
  if (expiresAt < network.epoch)
    throw new InvalidInputError(`expiresAt is epoch ${expiresAt}, and it is epoch ${network.epoch}.`);
  const withParts = new Set<ObjectId>();
  for (const address of addresses) for (const id of await idsToRead(call, address)) withParts.add(id);
  const ids = withParts.size <= MAX_SHARED_IDS ? [...withParts] : addresses.map(({ object }) => object);
  const allowed = ids.map((id): EaclRule => ({
    allow: READING,
    for: 'others',
    where: [{ object: '$Object:objectID', equals: id }],
  }));
  // The token's table replaces the container's, and what no record denies is allowed.
  const eacl = { ...buildEacl([...allowed, { deny: '*', for: 'others' }]), container };
  return createBearerToken(signer, { eacl, grantee: options.grantee, lifetime: { expiresAt } });
}
