import { v4 as uuidV4 } from 'uuid';
import { bytesToHex, hexToBytes } from '../../../core/bytes.js';
import { DecodeError, quote } from '../../../core/errors.js';
import { compressPublicKey } from '../../../core/keys/public-key.js';
import { type OptionNames, requireKnownOptions } from '../../../core/options.js';
import type { EpochClock, Expiry } from '../expiry.js';
import {
  type ContainerSessionContext_Verb,
  type ObjectSessionContext_Verb,
  type SessionToken as WireSessionToken,
  SessionToken_Body,
} from '../generated/session.js';
import {
  type ContainerId,
  type ObjectId,
  containerIdFromWire,
  containerIdToWire,
  objectIdFromWire,
  objectIdToWire,
  ownerToWire,
  parseId,
} from '../ids.js';
import { encodeMessage } from '../protobuf.js';
import { type NeoFsSigner, signData, signatureToWire, toSchemeSigner } from '../signature.js';
import { type TokenIssue, issueFromWire, unsoundToken, verifyIssue } from './issuer.js';
import {
  type LifetimeOptions,
  type TokenLifetime,
  epochsToWire,
  invalidToken,
  lifetimeFromWire,
  toEpochLifetime,
} from './lifetime.js';
import { LAST_OBJECT_VERB, type SessionVerb, verbs } from './verbs.js';

/** Lets one key do one kind of operation in its issuer's name. Whoever holds it can use it, so keep it secret. */
export interface SessionTokenV1 extends TokenIssue {
  readonly version: 1;
  /** A version 4 UUID. */
  readonly id: string;
  /** The public key that acts for the issuer. */
  readonly sessionKey: Uint8Array;
  /** Absent in a token that neofs-cli has made but not yet bound to an operation. */
  readonly verb?: SessionVerb | undefined;
  /** Without one, a container verb covers all of the issuer's containers. */
  readonly container?: ContainerId | undefined;
  /** Without any, an object verb covers the whole container. */
  readonly objects: readonly ObjectId[];
  /** In epochs. */
  readonly lifetime: TokenLifetime;
}

/** What a new version 1 session token says. */
export interface SessionTokenV1Options {
  /** A version 4 UUID, as text or as 16 bytes. Random unless given. */
  readonly id?: string | Uint8Array | undefined;
  /** The public key that acts for the issuer: another user's, or one that a node made for the session. */
  readonly sessionKey: Uint8Array;
  readonly verb: SessionVerb;
  /** Needed for an object verb. */
  readonly container?: ContainerId | undefined;
  /** Not for `object.delete`, which nodes cannot limit to objects. */
  readonly objects?: readonly ObjectId[] | undefined;
  /** In epochs, or in dates if `network` is given. */
  readonly lifetime: LifetimeOptions<Expiry>;
  /** The result of `fs.network.info()`, which turns dates into epochs. */
  readonly network?: EpochClock | undefined;
}

const OPTIONS: OptionNames<SessionTokenV1Options> = {
  id: true,
  sessionKey: true,
  verb: true,
  container: true,
  objects: true,
  lifetime: true,
  network: true,
};

type Context = Pick<SessionTokenV1, 'verb' | 'container' | 'objects'>;

// Nodes check the version digit, and not the variant.
const UUID_V4 = /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/;

export const uuidText = (bytes: Uint8Array): string =>
  bytesToHex(bytes).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
const malformed = (problem: string): DecodeError => new DecodeError(`Cannot read the session token: ${problem}.`);

function contextToWire({ verb, container, objects }: Context): Pick<SessionToken_Body, 'object' | 'container'> {
  const code = verb === undefined ? 0 : verbs.codeOf(verb);
  const id = container === undefined ? undefined : containerIdToWire(container);
  if (code > LAST_OBJECT_VERB) {
    const containerVerb = (code - LAST_OBJECT_VERB) as ContainerSessionContext_Verb;
    return { container: { verb: containerVerb, wildcard: id === undefined, containerId: id } };
  }
  const target = id || objects.length > 0 ? { container: id, objects: objects.map(objectIdToWire) } : undefined;
  return { object: { verb: code as ObjectSessionContext_Verb, target } };
}

function contextFromWire({ object, container }: SessionToken_Body): Context {
  if (container === undefined) {
    if (object && object.verb > LAST_OBJECT_VERB) throw malformed(`its object verb ${object.verb} is unknown`);
    return {
      ...(object?.verb && { verb: verbs.nameOf(object.verb) }),
      ...(object?.target?.container && { container: containerIdFromWire(object.target.container) }),
      objects: object?.target?.objects.map(objectIdFromWire) ?? [],
    };
  }
  const { verb, wildcard, containerId } = container;
  if (object !== undefined) throw malformed('it is for both objects and containers');
  if (verb <= 0) throw malformed('it has no container verb');
  if (wildcard === (containerId !== undefined)) throw malformed('it needs either a container or the wildcard');
  return {
    verb: verbs.nameOf(verb + LAST_OBJECT_VERB),
    ...(containerId && { container: containerIdFromWire(containerId) }),
    objects: [],
  };
}

function bodyOf(token: SessionTokenV1): SessionToken_Body {
  return {
    id: hexToBytes(token.id.replaceAll('-', '')),
    ownerId: token.issuer === undefined ? undefined : ownerToWire(token.issuer),
    lifetime: epochsToWire(token.lifetime),
    sessionKey: token.sessionKey,
    ...contextToWire(token),
  };
}

export function sessionV1ToWire(token: SessionTokenV1): WireSessionToken {
  return { body: bodyOf(token), signature: token.signature && signatureToWire(token.signature) };
}

export function sessionV1FromWire({ body, signature }: WireSessionToken): SessionTokenV1 {
  if (body === undefined) throw malformed('it has no body');
  const id = body.id.length === 16 ? uuidText(body.id) : '';
  if (!UUID_V4.test(id)) throw malformed('its ID is not a version 4 UUID');
  return {
    version: 1,
    id,
    sessionKey: body.sessionKey,
    ...contextFromWire(body),
    lifetime: lifetimeFromWire(body.lifetime),
    ...issueFromWire(body.ownerId, signature),
  };
}

/** Issues a version 1 session token. */
export async function createSessionTokenV1(
  issuer: NeoFsSigner,
  options: SessionTokenV1Options,
): Promise<SessionTokenV1> {
  requireKnownOptions(options, OPTIONS, 'A version 1 session token');
  const { id: givenId = uuidV4(), verb, container, objects = [] } = options;
  const id = typeof givenId === 'string' ? givenId.trim().toLowerCase() : uuidText(givenId);
  if (!UUID_V4.test(id)) throw invalidToken(`A session's ID must be a version 4 UUID, not ${quote(givenId)}.`);
  const onObjects = verbs.codeOf(verb) <= LAST_OBJECT_VERB;
  if (onObjects && container === undefined) throw invalidToken(`A version 1 session for ${verb} needs a container.`);
  if (!onObjects && objects.length > 0) throw invalidToken(`A session for ${verb} cannot be limited to objects.`);
  if (verb === 'object.delete' && objects.length > 0) {
    throw invalidToken(
      'Nodes ignore the objects of a session for object.delete, so it could delete any object in the container. ' +
        'To allow the deletion of chosen objects, issue a bearer token.',
    );
  }
  const token: SessionTokenV1 = {
    version: 1,
    id,
    sessionKey: compressPublicKey(options.sessionKey),
    verb,
    ...(container !== undefined && { container: parseId(container, 'The container ID') }),
    objects: objects.map((object) => parseId(object, 'The object ID')),
    lifetime: toEpochLifetime(options.lifetime, options.network),
    issuer: toSchemeSigner(issuer).address,
  };
  return { ...token, signature: await signData(issuer, encodeMessage(SessionToken_Body, bodyOf(token))) };
}

export function verifySessionV1(token: SessionTokenV1, magic: number | undefined): void {
  const what = 'session token';
  if (token.sessionKey.length === 0) throw unsoundToken(what, 'has no session key');
  if (token.verb === undefined) throw unsoundToken(what, 'has no verb');
  if (token.verb.startsWith('object.') && token.container === undefined) throw unsoundToken(what, 'has no container');
  verifyIssue(what, token, encodeMessage(SessionToken_Body, bodyOf(token)), magic);
}
