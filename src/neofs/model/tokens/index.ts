export { type BearerToken, type BearerTokenOptions, createBearerToken, verifyBearerToken } from './bearer.js';
export { type SessionTokenV2Options, createSessionTokenV2 } from './create-session-v2.js';
export {
  bearerTokenToJson,
  decodeBearerToken,
  decodeSessionToken,
  encodeBearerToken,
  encodeSessionToken,
  sessionTokenToJson,
} from './files.js';
export type { TokenIssue, VerifyTokenOptions } from './issuer.js';
export type { LifetimeOptions, TokenLifetime } from './lifetime.js';
export { type SessionTokenV1, type SessionTokenV1Options, createSessionTokenV1 } from './session-v1.js';
export type { SessionContext, SessionTokenV2 } from './session-v2.js';
export { type SessionToken, sessionIssuer, verifySessionToken } from './session.js';
export type { SessionVerb } from './verbs.js';
