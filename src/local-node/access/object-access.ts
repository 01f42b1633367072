import { isPublicKey } from '../../core/keys/public-key.js';
import { FINAL_BIT, STICKY_BIT, basicAclAllows, hasAclBit } from '../../neofs/model/acl/basic.js';
import { evaluateEacl } from '../../neofs/model/acl/eacl-evaluate.js';
import type { EaclTable } from '../../neofs/model/acl/eacl.js';
import type { AccessAction } from '../../neofs/model/ape/rule.js';
import type { Container } from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type { ContainerId } from '../../neofs/model/ids.js';
import type { BearerToken } from '../../neofs/model/tokens/bearer.js';
import { lifetimeState } from '../../neofs/model/tokens/lifetime.js';
import { type SessionToken, allowsVerb, coversTarget } from '../../neofs/model/tokens/session.js';
import type { NodeContext } from '../node-context.js';
import { findHeader } from '../objects/lookup.js';
import { badRequest, denied, refusingAs } from '../refusals.js';
import { plays } from '../releases.js';
import { requireNodes } from '../strict/puts.js';
import { type Actor, actorOf, requestProperties, xHeadersOf } from './actor.js';
import { type Fields, addressFields, familyFields } from './header-fields.js';
import { type ObjectAccess, describeObject } from './object-resources.js';
import { requireCurrent, requireHolder } from './token-verifier.js';

/** A request that may go ahead. */
export interface Grant {
  readonly container: Container;
  readonly session: SessionToken | undefined;
}

type Request = VerifiedRequest<unknown>;

const ACTIONS: Record<ObjectAccess['operation'], AccessAction> = {
  get: 'GetObject',
  head: 'HeadObject',
  put: 'PutObject',
  delete: 'DeleteObject',
  search: 'SearchObject',
  range: 'RangeObject',
};

function sessionOf(node: NodeContext, request: Request, access: ObjectAccess): SessionToken | undefined {
  const session = node.tokens.session(request.meta);
  if (session === undefined) return undefined;
  if (session.version === 1 && !session.verb?.startsWith('object.')) {
    throw badRequest('the session token is for containers, not objects');
  }
  requireCurrent(session, node.engine.epoch, node);
  if (session.version === 1 && !coversTarget(session, access.container, access.object)) {
    throw badRequest('the session token is for another container or object');
  }
  if (!allowsVerb(session, `object.${access.operation}`, access.container)) {
    const refusal = node.strict && !plays(node.version, 'missingVerbDenied') ? badRequest : denied;
    throw refusal(`the session token does not allow object.${access.operation} in this container`);
  }
  requireHolder(session, request.signature, node);
  return session;
}

function bearerOf(node: NodeContext, { meta }: Request): BearerToken | undefined {
  const bearer = meta.bearerToken && node.tokens.bearer(meta.bearerToken);
  const state = bearer && lifetimeState(bearer.lifetime, node.engine.epoch);
  if (state === 'expired') throw denied('the bearer token has expired');
  if (state === 'early') throw denied('the bearer token is not valid yet');
  return bearer;
}

function checkBearer({ issuer, eacl, grantee }: BearerToken, id: ContainerId, owner: string, actor: Actor): void {
  if (issuer !== owner) throw denied("the bearer token's issuer is not the container's owner");
  if ((eacl.container ?? id) !== id) throw denied('the bearer token is for another container');
  if ((grantee ?? actor.address) !== actor.address) throw denied(`the bearer token was not issued to ${actor.address}`);
}

function checkBasicAcl({ basicAcl }: Container, actor: Actor, { operation, incoming }: ObjectAccess): void {
  if (!basicAclAllows(basicAcl, actor.role, operation)) throw denied(`the basic ACL does not allow ${operation}`);
  if (incoming === undefined || actor.role === 'container' || (basicAcl & STICKY_BIT) === 0) return;
  // A node derives the account from the key here, so an N3 witness never passes.
  if (incoming.owner !== actor.address || !isPublicKey(actor.key)) {
    throw denied("the basic ACL is sticky, so only an object's owner may put it");
  }
}

/** What an eACL sees of the object, which depends on the call. */
async function eaclFields(node: NodeContext, access: ObjectAccess): Promise<Fields> {
  const { operation, container, object, incoming } = access;
  if (incoming === undefined) {
    if (object === undefined) return [];
    if (operation !== 'get' && operation !== 'head') return addressFields(container, object);
    return familyFields(await node.engine.head({ container, object }), object);
  }
  const { split } = incoming;
  if (split === undefined || split.splitId !== undefined) return familyFields(incoming, object);
  if (split.parentHeader !== undefined) return familyFields(split.parentHeader, object);
  if (split.first === undefined) return [];
  const first = await findHeader(node, { container, object: split.first });
  if (first === undefined) throw denied(`the extended ACL needs the first part, ${split.first}, which is missing`);
  return first.split?.parentHeader ? familyFields(first.split.parentHeader, object) : [];
}

async function checkEacl(
  node: NodeContext,
  table: EaclTable,
  request: Request,
  actor: Actor,
  access: ObjectAccess,
): Promise<void> {
  if (actor.role === 'container') return;
  const { operation } = access;
  const asked = {
    operation,
    role: actor.role,
    account: actor.address,
    publicKey: actor.key,
    request: xHeadersOf(request.meta),
  };
  let decision = evaluateEacl(table, asked);
  if (decision.action === 'undecided')
    decision = evaluateEacl(table, { ...asked, object: await eaclFields(node, access) });
  if (decision.action === 'deny') throw denied(`record ${decision.index! + 1} of the extended ACL denies ${operation}`);
}

/** Checks the tokens, the overrides, the basic ACL and the extended ACL, in that order. */
export async function authorizeObject(node: NodeContext, request: Request, access: ObjectAccess): Promise<Grant> {
  const session = refusingAs(badRequest, () => sessionOf(node, request, access));
  const bearer = bearerOf(node, request);
  const { container, eacl } = node.containers.get(access.container);
  if (node.strict) requireNodes(node.strict, access.container, container);
  const actor = actorOf(node, container.owner, request, session);
  if (bearer) checkBearer(bearer, access.container, container.owner, actor);

  const action = ACTIONS[access.operation];
  if (node.overrides.concern(action)) {
    const asked = { action, requestProperties: requestProperties(actor, request.meta) };
    const resources = await describeObject(node, access);
    if (node.overrides.allow(...resources.map((resource) => ({ ...asked, ...resource }))))
      return { container, session };
  }

  checkBasicAcl(container, actor, access);
  const table = bearer && hasAclBit(container.basicAcl, 'bearer', access.operation) ? bearer.eacl : eacl;
  if (table && (container.basicAcl & FINAL_BIT) === 0) await checkEacl(node, table, request, actor, access);
  return { container, session };
}
