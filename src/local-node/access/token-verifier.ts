import { sha256 } from '#crypto';
import { bytesToLatin1, equalBytes } from '../../core/bytes.js';
import { isPublicKey } from '../../core/keys/public-key.js';
import { RecentMap } from '../../core/recent-map.js';
import { BearerToken as WireBearerToken } from '../../neofs/model/generated/acl.js';
import * as wire from '../../neofs/model/generated/session.js';
import { type MessageType, decodeMessage, encodeMessage, rawField } from '../../neofs/model/protobuf.js';
import { type NeoFsSignature, signatureAddress } from '../../neofs/model/signature.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { type BearerToken, bearerFromWire } from '../../neofs/model/tokens/bearer.js';
import { chainOf, hasSubject, nameCheckOf } from '../../neofs/model/tokens/delegation.js';
import { unsoundToken, verifyIssue } from '../../neofs/model/tokens/issuer.js';
import { lifetimeState } from '../../neofs/model/tokens/lifetime.js';
import { sessionV1FromWire } from '../../neofs/model/tokens/session-v1.js';
import { sessionV2FromWire } from '../../neofs/model/tokens/session-v2.js';
import { type SessionToken, verifySessionToken } from '../../neofs/model/tokens/session.js';
import type { Settings } from '../options.js';
import { badRequest, denied, refusingAs } from '../refusals.js';

export type SessionFields = Pick<wire.RequestMetaHeader, 'sessionToken' | 'sessionTokenV2'>;

export const BLOCK_SECONDS = 1n;
const CACHED_TOKENS = 256;
const MAX_CACHED_BYTES = 16 * 1024;

/** Gives what `verify` makes of a token, and remembers it: a client sends the same token with every request. */
function remembering<Wire, Token>(
  type: MessageType<Wire>,
  verify: (message: Wire, encoded: Uint8Array) => Token,
): (message: Wire) => Token {
  const verified = new RecentMap<string, Token>(CACHED_TOKENS);
  return (message) => {
    const encoded = encodeMessage(type, message);
    // Decoded afresh, since `message` is made of views that would keep its whole request in memory.
    const check = (): Token => verify(decodeMessage(type, encoded, 'the token'), encoded);
    return encoded.length > MAX_CACHED_BYTES ? check() : verified.obtain(bytesToLatin1(sha256(encoded)), check);
  };
}

/** Checks what is true of a token at any time: its form, its signatures and its delegation. */
export class TokenVerifier {
  readonly bearer: (message: WireBearerToken) => BearerToken;
  readonly #v1: (message: wire.SessionToken) => SessionToken;
  readonly #v2: (message: wire.SessionTokenV2) => SessionToken;

  constructor(settings: Settings) {
    const verified = (token: SessionToken): SessionToken => {
      verifySessionToken(token, settings);
      if (token.version === 2 || isPublicKey(token.sessionKey)) return token;
      throw unsoundToken('session token', 'has a session key that is not a public key');
    };
    this.#v1 = remembering(wire.SessionToken, (message) => verified(sessionV1FromWire(message)));
    this.#v2 = remembering(wire.SessionTokenV2, (message) => verified(sessionV2FromWire(message)));
    this.bearer = remembering(WireBearerToken, (message, encoded) => {
      const token = refusingAs(badRequest, () => bearerFromWire(message));
      if (!message.body?.lifetime || !token.signature)
        throw badRequest('the bearer token lacks a lifetime or a signature');
      refusingAs(denied, () => verifyIssue('bearer token', token, rawField(encoded, 1)!, settings.magic));
      return token;
    });
  }

  session({ sessionToken, sessionTokenV2 }: SessionFields): SessionToken | undefined {
    if (sessionToken && sessionTokenV2) throw unsoundToken('session token', 'is given in both versions');
    return sessionTokenV2 ? this.#v2(sessionTokenV2) : sessionToken && this.#v1(sessionToken);
  }

  sizeOf({ sessionToken, sessionTokenV2 }: SessionFields): number {
    if (sessionTokenV2) return encodeMessage(wire.SessionTokenV2, sessionTokenV2).length;
    return sessionToken ? encodeMessage(wire.SessionToken, sessionToken).length : 0;
  }
}

export function requireCurrent(session: SessionToken, epoch: bigint, { strictSettings }: Settings): void {
  const [now, unit] = session.version === 1 ? [epoch, 'epoch'] : [BigInt(Math.round(Date.now() / 1000)), 'Unix time'];
  // A real node goes by the last block's time, which is up to a block old (neofs-node, internal/chaintime).
  const earliest = session.version === 2 && strictSettings ? now - BLOCK_SECONDS : now;
  if (lifetimeState(session.lifetime, earliest) === 'early') {
    throw unsoundToken('session token', `is not valid yet at ${unit} ${earliest}`);
  }
  if (lifetimeState(session.lifetime, now) === 'expired') {
    throw new NeoFsError(
      'SESSION_EXPIRED',
      `the token ended at ${unit} ${session.lifetime.expiresAt}, and it is ${now}`,
    );
  }
}

/** Whether the session was issued to the key that made `signature`. */
export function isIssuedTo(session: SessionToken, signature: NeoFsSignature, { names }: Settings): boolean {
  if (session.version === 1) return equalBytes(session.sessionKey, signature.key);
  return hasSubject(session, signatureAddress(signature), nameCheckOf(names));
}

/**
 * Refuses a session in the hands of anyone but its issuers and those whom it was issued to. A real node does not, but
 * here the token in an object's header must not let that object's readers write.
 */
export function requireHolder(session: SessionToken, signature: NeoFsSignature, settings: Settings): void {
  if (isIssuedTo(session, signature, settings)) return;
  const sender = signatureAddress(signature);
  if ((session.version === 1 ? [session] : chainOf(session)).some(({ issuer }) => issuer === sender)) return;
  throw denied(`the session token was not issued to ${sender}`);
}
