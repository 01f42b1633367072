import type { AccessAction } from '../../neofs/model/ape/rule.js';
import type { Container } from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type { SignatureRFC6979 } from '../../neofs/model/generated/refs.js';
import type { ContainerId } from '../../neofs/model/ids.js';
import {
  type NeoFsSignature,
  containerSignatureFromWire,
  signatureAddress,
  verifyData,
} from '../../neofs/model/signature.js';
import { type SessionToken, allowsVerb, coversTarget, sessionIssuer } from '../../neofs/model/tokens/session.js';
import type { SessionVerb } from '../../neofs/model/tokens/verbs.js';
import type { NodeContext } from '../node-context.js';
import { denied, refused } from '../refusals.js';
import { actorOf, requestProperties } from './actor.js';
import { type SessionFields, isIssuedTo, requireCurrent, requireHolder } from './token-verifier.js';

export type ChangeRequest = Pick<VerifiedRequest<unknown>, 'sender' | 'signature'> &
  Partial<Pick<VerifiedRequest<unknown>, 'meta'>>;

/** An override can deny a container call. It cannot allow one that its owner did not sign. */
export function checkContainerOverrides(
  node: NodeContext,
  action: AccessAction,
  request: ChangeRequest,
  id: ContainerId,
  container: Container,
  session?: SessionToken,
): void {
  if (!node.overrides.concern(action)) return;
  node.overrides.allow({
    action,
    resource: `native:container//${id}`,
    resourceProperties: { ...Object.fromEntries(container.attributes), '$Container:ownerID': container.owner },
    requestProperties: requestProperties(actorOf(node, container.owner, request, session), request.meta),
  });
}

/** A change to a container, with the signature inside the request that stands for its owner's will. */
export interface ContainerChange {
  readonly verb: SessionVerb;
  readonly action: AccessAction;
  readonly id: ContainerId;
  readonly container: Container;
  readonly signed: Uint8Array;
  readonly signature: SignatureRFC6979 | undefined;
  readonly tokens: SessionFields;
}

function signatureOf({ verb, signature }: ContainerChange): NeoFsSignature {
  if (signature === undefined) throw refused(`the signature for ${verb} is missing`);
  return containerSignatureFromWire(signature);
}

/** Gives the change's session, if it has one, once that is current, covers the change and is the owner's. */
export function checkChangeSession(node: NodeContext, change: ContainerChange): SessionToken | undefined {
  const { verb, id, container } = change;
  const session = sessionCovering(node, change.tokens, verb, id);
  if (session && sessionIssuer(session) !== container.owner) {
    throw refused("the container's owner did not issue the session");
  }
  return session;
}

function sessionCovering(
  node: NodeContext,
  tokens: SessionFields,
  verb: SessionVerb,
  id: ContainerId,
): SessionToken | undefined {
  const session = node.tokens.session(tokens);
  if (session === undefined) return undefined;
  requireCurrent(session, node.engine.epoch, node);
  // The container does not exist yet, so a node holds only a session for all containers to cover it.
  const target = verb === 'container.put' ? undefined : id;
  if (allowsVerb(session, verb, target) && (session.version === 2 || coversTarget(session, target))) return session;
  throw refused(`the session token does not allow ${verb} on this container`);
}

/** Checks that the owner, or the holder of the session, signed the change. */
export function checkChangeSignature(
  node: NodeContext,
  change: ContainerChange,
  session: SessionToken | undefined,
): void {
  const { verb, container } = change;
  const signature = signatureOf(change);
  if (!verifyData(change.signed, signature, node.magic)) throw denied(`the signature for ${verb} is wrong`);
  if (session?.version === 2) requireHolder(session, signature, node);
  else if (session ? !isIssuedTo(session, signature, node) : signatureAddress(signature) !== container.owner) {
    throw denied(`${verb} must be signed by ${session ? "the session's key" : `the owner, ${container.owner}`}`);
  }
}

export function checkChangeOverrides(
  node: NodeContext,
  request: ChangeRequest,
  change: ContainerChange,
  session: SessionToken | undefined,
): void {
  const signature = signatureOf(change);
  if (!node.overrides.concern(change.action)) return;
  const signer = { ...request, signature, sender: signatureAddress(signature) };
  checkContainerOverrides(node, change.action, signer, change.id, change.container, session);
}

/** The checks that a storage node makes itself. It leaves the signature, and a new container's owner, to the inner ring. */
export function admitChange(node: NodeContext, request: ChangeRequest, change: ContainerChange): void {
  const { verb, tokens, id } = change;
  const session = verb === 'container.put' ? sessionCovering(node, tokens, verb, id) : checkChangeSession(node, change);
  checkChangeOverrides(node, request, change, session);
}

/** Every check at once: where a network's inner ring would stay silent and let the call time out, this denies it. */
export function authorizeChange(node: NodeContext, request: ChangeRequest, change: ContainerChange): void {
  const session = checkChangeSession(node, change);
  checkChangeSignature(node, change, session);
  checkChangeOverrides(node, request, change, session);
}
