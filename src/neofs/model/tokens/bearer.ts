import { type AccountId, toAddress } from '../../../core/address.js';
import { DecodeError } from '../../../core/errors.js';
import { type OptionNames, requireKnownOptions } from '../../../core/options.js';
import { type EaclTable, eaclFromWire, eaclToWire } from '../acl/eacl.js';
import type { EpochClock, Expiry } from '../expiry.js';
import { BearerToken_Body, type BearerToken as WireBearerToken } from '../generated/acl.js';
import { ownerFromWire, ownerToWire } from '../ids.js';
import { encodeMessage } from '../protobuf.js';
import { type NeoFsSigner, signData, signatureToWire, toSchemeSigner } from '../signature.js';
import { type TokenIssue, type VerifyTokenOptions, issueFromWire, verifyIssue } from './issuer.js';
import {
  type LifetimeOptions,
  type TokenLifetime,
  epochsToWire,
  lifetimeFromWire,
  toEpochLifetime,
} from './lifetime.js';

/** An extended ACL, signed by a container's owner, that replaces the container's own for whoever presents it. */
export interface BearerToken extends TokenIssue {
  readonly eacl: EaclTable;
  /** The only address that may use it. Without one, anyone who holds the token may. */
  readonly grantee?: string | undefined;
  /** In epochs. */
  readonly lifetime: TokenLifetime;
}

/** What a new bearer token says. An unsigned `BearerToken` fits too. */
export interface BearerTokenOptions {
  readonly eacl: EaclTable;
  /** The only account that may use it. Without one, anyone who holds the token may. */
  readonly grantee?: AccountId | undefined;
  /** In epochs, or in dates if `network` is given. */
  readonly lifetime: LifetimeOptions<Expiry>;
  /** The result of `fs.network.info()`, which turns dates into epochs. */
  readonly network?: EpochClock | undefined;
}

function bodyOf({ eacl, grantee, lifetime, issuer }: BearerToken): BearerToken_Body {
  return {
    eaclTable: eaclToWire(eacl),
    ownerId: grantee === undefined ? undefined : ownerToWire(grantee),
    lifetime: epochsToWire(lifetime),
    issuer: issuer === undefined ? undefined : ownerToWire(issuer),
  };
}

export function bearerToWire(token: BearerToken): WireBearerToken {
  return { body: bodyOf(token), signature: token.signature && signatureToWire(token.signature) };
}

export function bearerFromWire({ body, signature }: WireBearerToken): BearerToken {
  if (body?.eaclTable === undefined) throw new DecodeError('Cannot read the bearer token: it has no eACL table.');
  return {
    eacl: eaclFromWire(body.eaclTable),
    ...(body.ownerId && { grantee: ownerFromWire(body.ownerId, "the token's grantee") }),
    lifetime: lifetimeFromWire(body.lifetime),
    ...issueFromWire(body.issuer, signature),
  };
}

// A token read from a file may be passed whole, to be signed anew.
const OPTIONS: OptionNames<BearerToken & BearerTokenOptions> = {
  network: true,
  eacl: true,
  grantee: true,
  lifetime: true,
  issuer: true,
  signature: true,
};

/** Issues a bearer token. It counts only in containers that `issuer` owns, and never widens their basic ACL. */
export async function createBearerToken(issuer: NeoFsSigner, options: BearerTokenOptions): Promise<BearerToken> {
  requireKnownOptions(options, OPTIONS, 'A bearer token');
  const token: BearerToken = {
    eacl: options.eacl,
    ...(options.grantee !== undefined && { grantee: toAddress(options.grantee) }),
    lifetime: toEpochLifetime(options.lifetime, options.network),
    issuer: toSchemeSigner(issuer).address,
  };
  return { ...token, signature: await signData(issuer, encodeMessage(BearerToken_Body, bodyOf(token))) };
}

/** Throws a `VerificationError` unless the token's issuer signed it. Its lifetime is not compared with the present. */
export function verifyBearerToken(token: BearerToken, options: VerifyTokenOptions = {}): void {
  verifyIssue('bearer token', token, encodeMessage(BearerToken_Body, bodyOf(token)), options.magic);
}
