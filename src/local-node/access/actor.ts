import { bytesToHex } from '../../core/bytes.js';
import type { RequestMetaHeader } from '../../neofs/model/generated/session.js';
import type { NeoFsSignature } from '../../neofs/model/signature.js';
import { type SessionToken, rootOf, sessionIssuer } from '../../neofs/model/tokens/session.js';
import type { NodeContext } from '../node-context.js';
import { badRequest } from '../refusals.js';
import type { Fields } from './header-fields.js';

// Each is compared with each filter of a table, which may come with the same request.
const MAX_X_HEADERS = 256;

/** Whom a request is judged as: its signer or, under a session, that session's first issuer. */
export interface Actor {
  readonly address: string;
  readonly key: Uint8Array;
  readonly role: 'owner' | 'container' | 'others';
}

export function actorOf(
  node: NodeContext,
  owner: string,
  request: { readonly sender: string; readonly signature: NeoFsSignature },
  session: SessionToken | undefined,
): Actor {
  const address = session ? sessionIssuer(session) : request.sender;
  const { key } = session ? rootOf(session).signature! : request.signature;
  if (address === owner) return { address, key, role: 'owner' };
  return { address, key, role: address === node.account.address ? 'container' : 'others' };
}

export function xHeadersOf(meta: RequestMetaHeader | undefined): Fields {
  const headers = meta?.xHeaders ?? [];
  if (headers.length > MAX_X_HEADERS) throw badRequest(`the request has over ${MAX_X_HEADERS} X-headers`);
  return headers.map(({ key, value }) => [key, value]);
}

/** What an override's request conditions see. The actor's come last, so no X-header can stand in for them. */
export function requestProperties(actor: Actor, meta: RequestMetaHeader | undefined): Record<string, string> {
  return {
    ...Object.fromEntries(xHeadersOf(meta)),
    '$Actor:address': actor.address,
    '$Actor:publicKey': bytesToHex(actor.key),
    '$Actor:role': actor.role,
  };
}
