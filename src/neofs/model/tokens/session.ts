import type { RequestMetaHeader } from '../generated/session.js';
import type { ContainerId, ObjectId } from '../ids.js';
import { chainOf, verifySessionV2 } from './delegation.js';
import type { TokenIssue, VerifyTokenOptions } from './issuer.js';
import { invalidToken } from './lifetime.js';
import { type SessionTokenV1, sessionV1ToWire, verifySessionV1 } from './session-v1.js';
import { type SessionTokenV2, sessionV2ToWire } from './session-v2.js';
import type { SessionVerb } from './verbs.js';

/** A session token of either version. */
export type SessionToken = SessionTokenV1 | SessionTokenV2;

/** The token at the start of the delegation, whose issuer all requests are judged as. */
export function rootOf(token: SessionToken): TokenIssue {
  return token.version === 1 ? token : chainOf(token).at(-1)!;
}

/** The address in whose name the session acts, and which owns what is made under it: its first issuer. */
export function sessionIssuer(token: SessionToken): string {
  const { issuer } = rootOf(token);
  if (issuer === undefined) throw invalidToken('The session token has no issuer: it has not been signed yet.');
  return issuer;
}

/** The token under its field's name in a meta header or an object header. */
export function sessionFields(token?: SessionToken): Pick<RequestMetaHeader, 'sessionToken' | 'sessionTokenV2'> {
  if (token === undefined) return {};
  return token.version === 1 ? { sessionToken: sessionV1ToWire(token) } : { sessionTokenV2: sessionV2ToWire(token) };
}

// Version 1 holds one verb, so it also allows the calls that carrying it out takes.
const IMPLIED_BY: Partial<Record<SessionVerb, readonly (SessionVerb | undefined)[]>> = {
  'object.head': ['object.get', 'object.delete', 'object.range'],
  'object.search': ['object.delete'],
};

export function allowsVerb(token: SessionToken, verb: SessionVerb, container: ContainerId | undefined): boolean {
  if (token.version === 1) return token.verb === verb || (IMPLIED_BY[verb]?.includes(token.verb) ?? false);
  return token.contexts.some((each) => (each.container ?? container) === container && each.verbs.includes(verb));
}

export function coversTarget(token: SessionTokenV1, container: ContainerId | undefined, object?: ObjectId): boolean {
  if (container !== undefined && (token.container ?? container) !== container) return false;
  // A tombstone has an ID of its own, so a node cannot hold a removal to the listed objects.
  if (object === undefined || token.objects.length === 0 || token.verb === 'object.delete') return true;
  return token.objects.includes(object);
}

/**
 * Throws a `VerificationError` unless the token is whole, signed by its issuer and, if delegated, within what each
 * origin allows. Its lifetime is not compared with the present.
 */
export function verifySessionToken(token: SessionToken, options: VerifyTokenOptions = {}): void {
  if (token.version === 1) verifySessionV1(token, options.magic);
  else verifySessionV2(token, options);
}
