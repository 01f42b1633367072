import { type Json, isJsonObject, stringifyJson } from '../../../core/json/text.js';
import { type Shape, lazy, optional, readJson, string } from '../../../core/json/values.js';
import { eaclShape } from '../acl/eacl-file.js';
import { readCliFile } from '../cli-file.js';
import { BearerToken as WireBearerToken } from '../generated/acl.js';
import { type Signature, SignatureScheme } from '../generated/refs.js';
import * as wire from '../generated/session.js';
import { bytes, enumeration, flag, identifier, message, nested, repeated, uint32, uint64 } from '../proto-json.js';
import { decodeMessage, encodeMessage, rawField } from '../protobuf.js';
import { type BearerToken, bearerFromWire, bearerToWire } from './bearer.js';
import { sessionV1FromWire, sessionV1ToWire } from './session-v1.js';
import { sessionV2FromWire, sessionV2ToWire } from './session-v2.js';
import type { SessionToken } from './session.js';

const id = nested(identifier);
const lifetime = nested(message({ exp: uint64, nbf: uint64, iat: uint64 }));
const signature = nested(
  message<Signature>({ key: bytes, sign: ['signature', bytes], scheme: enumeration(SignatureScheme) }),
);

const bearerShape = message<WireBearerToken>({
  body: nested(
    message<NonNullable<WireBearerToken['body']>>({
      eaclTable: nested(eaclShape),
      ownerId: ['ownerID', id],
      lifetime,
      issuer: id,
    }),
  ),
  signature,
});

const v1Shape = message<wire.SessionToken>({
  body: nested(
    message<wire.SessionToken_Body>({
      id: bytes,
      ownerId: ['ownerID', id],
      lifetime,
      sessionKey: bytes,
      object: optional(
        message<wire.ObjectSessionContext>({
          verb: enumeration(wire.ObjectSessionContext_Verb),
          target: nested(message<wire.ObjectSessionContext_Target>({ container: id, objects: repeated(identifier) })),
        }),
      ),
      container: optional(
        message<wire.ContainerSessionContext>({
          verb: enumeration(wire.ContainerSessionContext_Verb),
          wildcard: flag,
          containerId: ['containerID', id],
        }),
      ),
    }),
  ),
  signature,
});

const v2Shape: Shape<wire.SessionTokenV2> = message<wire.SessionTokenV2>({
  body: nested(
    message<wire.SessionTokenV2_Body>({
      version: uint32,
      appdata: bytes,
      issuer: id,
      subjects: repeated(
        message<wire.Target>({ ownerId: ['ownerID', optional(identifier)], nnsName: optional(string) }),
      ),
      lifetime,
      contexts: repeated(message<wire.SessionContextV2>({ container: id, verbs: repeated(enumeration(wire.Verb)) })),
      final: flag,
    }),
  ),
  signature,
  origin: nested(lazy(() => v2Shape)),
});

/** The token in the binary form of neofs-cli. */
export function encodeBearerToken(token: BearerToken): Uint8Array {
  return encodeMessage(WireBearerToken, bearerToWire(token));
}

/** The token as the JSON text of neofs-cli. */
export function bearerTokenToJson(token: BearerToken): string {
  return stringifyJson(bearerShape.write(bearerToWire(token))!, 2);
}

/** Reads a bearer token in either form of neofs-cli, binary or JSON, or in a gateway's base64. Its signature is not checked. */
export function decodeBearerToken(source: string | Uint8Array): BearerToken {
  const what = 'the bearer token';
  return bearerFromWire(
    readCliFile(source, what, {
      binary: (encoded) => decodeMessage(WireBearerToken, encoded, what),
      json: (json) => readJson(bearerShape, json, what),
    }),
  );
}

/** The token in the binary form of neofs-cli. */
export function encodeSessionToken(token: SessionToken): Uint8Array {
  return token.version === 1
    ? encodeMessage(wire.SessionToken, sessionV1ToWire(token))
    : encodeMessage(wire.SessionTokenV2, sessionV2ToWire(token));
}

/** The token as the JSON text of neofs-cli. */
export function sessionTokenToJson(token: SessionToken): string {
  const json = token.version === 1 ? v1Shape.write(sessionV1ToWire(token)) : v2Shape.write(sessionV2ToWire(token));
  return stringifyJson(json!, 2);
}

const SESSION = 'the session token';

// Neither form names its version, but only the body of version 1 has an ID, as its first field.
function sessionFromBinary(encoded: Uint8Array): SessionToken {
  return rawField(encoded, 1, 1) === undefined
    ? sessionV2FromWire(decodeMessage(wire.SessionTokenV2, encoded, SESSION))
    : sessionV1FromWire(decodeMessage(wire.SessionToken, encoded, SESSION));
}

function sessionFromJson(json: Json): SessionToken {
  return isJsonObject(json) && isJsonObject(json.body) && 'id' in json.body
    ? sessionV1FromWire(readJson(v1Shape, json, SESSION))
    : sessionV2FromWire(readJson(v2Shape, json, SESSION));
}

/** Reads a session token of either version, in either form of neofs-cli or in base64. Its signature is not checked. */
export function decodeSessionToken(source: string | Uint8Array): SessionToken {
  return readCliFile(source, SESSION, { binary: sessionFromBinary, json: sessionFromJson });
}
