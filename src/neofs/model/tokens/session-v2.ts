import { DecodeError, quote } from '../../../core/errors.js';
import { SessionTokenV2_Body, type SessionTokenV2 as WireSessionTokenV2, type Target } from '../generated/session.js';
import { type ContainerId, containerIdFromWire, containerIdToWire, ownerFromWire, ownerToWire } from '../ids.js';
import { encodeMessage } from '../protobuf.js';
import { signatureToWire } from '../signature.js';
import { type TokenIssue, issueFromWire } from './issuer.js';
import { type TokenLifetime, lifetimeFromWire, lifetimeToWire } from './lifetime.js';
import { type SessionVerb, verbs } from './verbs.js';

/** What a version 2 session allows in one container or, without `container`, in all. */
export interface SessionContext {
  readonly container?: ContainerId | undefined;
  readonly verbs: readonly SessionVerb[];
}

/** Lets its subjects act in the name of its first issuer. Whoever holds it can use it, so keep it secret. */
export interface SessionTokenV2 extends TokenIssue {
  readonly version: 2;
  /** Addresses and NNS names. */
  readonly subjects: readonly string[];
  readonly contexts: readonly SessionContext[];
  /** In Unix seconds. */
  readonly lifetime: TokenLifetime;
  /** It cannot be delegated further. */
  readonly final: boolean;
  /** The application's own bytes. Nodes ignore them. */
  readonly appData: Uint8Array;
  /** The token that this one is delegated from. */
  readonly origin?: SessionTokenV2 | undefined;
}

// The field counts revisions within version 2.
const REVISION = 0;

export const isAddress = (subject: string): boolean => /^N[1-9A-HJ-NP-Za-km-z]{33}$/.test(subject);

function bodyOf(token: SessionTokenV2): SessionTokenV2_Body {
  return {
    version: REVISION,
    appdata: token.appData,
    issuer: token.issuer === undefined ? undefined : ownerToWire(token.issuer),
    subjects: token.subjects.map((each) => (isAddress(each) ? { ownerId: ownerToWire(each) } : { nnsName: each })),
    lifetime: lifetimeToWire(token.lifetime),
    contexts: token.contexts.map((context) => ({
      container: context.container === undefined ? undefined : containerIdToWire(context.container),
      verbs: context.verbs.map((verb) => verbs.codeOf(verb)),
    })),
    final: token.final,
  };
}

/** What the issuer signs. The origin is not part of it. */
export function sessionV2Body(token: SessionTokenV2): Uint8Array {
  return encodeMessage(SessionTokenV2_Body, bodyOf(token));
}

export function sessionV2ToWire(token: SessionTokenV2): WireSessionTokenV2 {
  return {
    body: bodyOf(token),
    signature: token.signature && signatureToWire(token.signature),
    origin: token.origin && sessionV2ToWire(token.origin),
  };
}

const malformed = (problem: string): DecodeError => new DecodeError(`Cannot read the session token: ${problem}.`);

function subjectFromWire({ ownerId, nnsName }: Target): string {
  if (ownerId !== undefined && nnsName === undefined) return ownerFromWire(ownerId, "the token's subject");
  if (ownerId !== undefined || !nnsName) throw malformed('a subject must be either an account or an NNS name');
  if (isAddress(nnsName)) throw malformed(`${quote(nnsName)} is not an NNS name`);
  return nnsName;
}

export function sessionV2FromWire({ body, signature, origin }: WireSessionTokenV2): SessionTokenV2 {
  if (body === undefined) throw malformed('it has no body');
  if (body.version !== REVISION) throw malformed(`its revision is ${body.version}, and only ${REVISION} is known`);
  return {
    version: 2,
    subjects: body.subjects.map(subjectFromWire),
    contexts: body.contexts.map((context) => ({
      ...(context.container && { container: containerIdFromWire(context.container) }),
      verbs: context.verbs.map((verb) => verbs.nameOf(verb)),
    })),
    lifetime: lifetimeFromWire(body.lifetime),
    final: body.final,
    appData: body.appdata,
    ...(origin && { origin: sessionV2FromWire(origin) }),
    ...issueFromWire(body.issuer, signature),
  };
}
