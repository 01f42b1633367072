import { InvalidInputError } from '../../core/errors.js';
import { type Attributes, attributesToWire, toAttributeMap } from '../model/attributes.js';
import { type SignedMeta, signMeta } from '../model/envelope.js';
import { METHODS, type Method } from '../model/methods.js';
import { type SchemeSigner, toSchemeSigner } from '../model/signature.js';
import { type BearerToken, bearerToWire } from '../model/tokens/bearer.js';
import { type SessionToken, sessionFields } from '../model/tokens/session.js';
import type { ApiVersion } from '../model/version.js';
import { metaHeader } from './connection.js';

/** What goes with a request, besides its signature. */
export interface Credentials {
  /** From the container's owner. Its table replaces the container's eACL. */
  readonly bearerToken?: BearerToken | undefined;
  /** Lets the client act as the token's issuer. */
  readonly session?: SessionToken | undefined;
  /** Extended headers, which eACL rules can test. */
  readonly xHeaders?: Attributes | undefined;
}

export function requireTokens(credentials: Credentials): Credentials {
  for (const name of ['bearerToken', 'session'] as const) {
    const token: unknown = credentials[name];
    if (token === undefined || (typeof token === 'object' && token !== null && 'lifetime' in token)) continue;
    const decoder = name === 'session' ? 'decodeSessionToken' : 'decodeBearerToken';
    throw new InvalidInputError(`${name} must be a token. Read its bytes or JSON with ${decoder}.`);
  }
  return credentials;
}

/** A node runs an N3 witness for these alone, and not for Get. */
const ACCEPT_N3 = new Set<Method>([
  METHODS.putObject,
  METHODS.headObject,
  METHODS.getRange,
  METHODS.deleteObject,
  METHODS.searchObjects,
]);
const NO_TOKEN = {};

/** Chooses who signs a request, and signs each distinct meta header once. */
export class RequestSigner {
  readonly #signer: SchemeSigner;
  /** Signs where the signer's scheme is not accepted. */
  readonly standIn: SchemeSigner;
  readonly #metas = new WeakMap<object, WeakMap<object, Map<string, SignedMeta>>>();

  constructor(signer: SchemeSigner, anonymous: SchemeSigner) {
    this.#signer = signer;
    if (signer.scheme !== 'N3') this.standIn = signer;
    else this.standIn = signer.key === undefined ? anonymous : toSchemeSigner(signer.key);
  }

  async meta(method: Method, version: ApiVersion, credentials: Credentials): Promise<SignedMeta> {
    const { bearerToken, session, xHeaders } = credentials;
    const signer = ACCEPT_N3.has(method) ? this.#signer : this.standIn;
    const sign = (): Promise<SignedMeta> => {
      const tokens = { bearerToken: bearerToken && bearerToWire(bearerToken), ...sessionFields(session) };
      return signMeta(
        { ...metaHeader(version), xHeaders: attributesToWire(toAttributeMap(xHeaders)), ...tokens },
        signer,
      );
    };
    if (xHeaders !== undefined) return sign();
    const bySession = this.#metas.get(bearerToken ?? NO_TOKEN) ?? new WeakMap<object, Map<string, SignedMeta>>();
    const metas = bySession.get(session ?? NO_TOKEN) ?? new Map<string, SignedMeta>();
    const key = `${version.minor} ${signer.scheme}`;
    const known = metas.get(key);
    if (known !== undefined) return known;
    const meta = await sign();
    metas.set(key, meta);
    bySession.set(session ?? NO_TOKEN, metas);
    this.#metas.set(bearerToken ?? NO_TOKEN, bySession);
    return meta;
  }
}
