import { NeoError, VerificationError } from '../../core/errors.js';
import { isPublicKey } from '../../core/keys/public-key.js';
import { publicKeyAddress } from '../../core/script/standard.js';
import type { SignedHeader } from '../model/header.js';
import { needsChainToVerify, verifyObjectHeader } from '../model/object.js';
import { signatureAddress } from '../model/signature.js';
import { chainOf, hasSubject } from '../model/tokens/delegation.js';
import { decodeSessionToken } from '../model/tokens/files.js';
import {
  type SessionToken,
  allowsVerb,
  coversTarget,
  sessionIssuer,
  verifySessionToken,
} from '../model/tokens/session.js';

function holds(token: SessionToken, address: string, namesCount: boolean): boolean {
  if (token.version === 2) return hasSubject(token, address, () => namesCount);
  return isPublicKey(token.sessionKey) && publicKeyAddress(token.sessionKey) === address;
}

/** Whether `address` may sign in the session. The client has no chain to ask, so an NNS name is taken to include it. */
export const isSessionFor = (token: SessionToken, address: string): boolean => holds(token, address, true);

function sessionOf({ sessionToken, sessionTokenV2 }: SignedHeader): SessionToken | undefined {
  const bytes = sessionTokenV2 ?? sessionToken;
  return bytes && decodeSessionToken(bytes);
}

/** Whether an N3 witness signs the object, its session token, or a token that this is delegated from. */
export function restsOnWitness(header: SignedHeader): boolean {
  const token = sessionOf(header);
  const tokens = token?.version === 2 ? chainOf(token) : [token];
  return [header, ...tokens].some((signed) => signed?.signature?.scheme === 'N3');
}

/** The ID covers an object's token but not its signature, so what is left to check is that the two agree. */
export function verifyObjectSession(header: SignedHeader): void {
  const token = sessionOf(header);
  if (token === undefined) return;
  const signer = signatureAddress(header.signature!);
  if (isSessionFor(token, signer)) return;
  throw new VerificationError(`Object ${header.id} is signed by ${signer}, who is not named in its session token.`, {
    code: 'INVALID_SIGNATURE',
  });
}

/** For a verified header: whether its signature is proven to speak for its owner, with nothing taken on trust. */
export function isSignedForOwner(header: SignedHeader, magic: number | undefined): boolean {
  if (header.signature === undefined || needsChainToVerify(header)) return false;
  const signer = signatureAddress(header.signature);
  const token = sessionOf(header);
  if (token === undefined) return signer === header.owner;
  try {
    verifySessionToken(token, { magic });
  } catch (error) {
    if (error instanceof NeoError) return false;
    throw error;
  }
  return sessionIssuer(token) === header.owner && holds(token, signer, false);
}

function allowsMaking(token: SessionToken, { type, container }: SignedHeader): boolean {
  const verb = type === 'TOMBSTONE' ? 'object.delete' : 'object.put';
  return allowsVerb(token, verb, container) && (token.version === 2 || coversTarget(token, container));
}

/**
 * Whether the header is proven to come from its `owner`. Nodes also serve headers for which that is only a claim: those
 * from before API 2.18, erasure-coded parts, and those that only the chain can check. An N3 witness needs the FS
 * chain's `magic`.
 */
export function isOwnerProven(header: SignedHeader, options: { readonly magic?: number | undefined } = {}): boolean {
  try {
    verifyObjectHeader(header, options.magic);
    const token = sessionOf(header);
    return isSignedForOwner(header, options.magic) && (token === undefined || allowsMaking(token, header));
  } catch (error) {
    if (error instanceof NeoError) return false;
    throw error;
  }
}
