import type { AccessAction } from '../../neofs/model/ape/rule.js';
import type { Container } from '../../neofs/model/container.js';
import type { VerifiedRequest } from '../../neofs/model/envelope.js';
import type { SignatureRFC6979 } from '../../neofs/model/generated/refs.js';
import type { ContainerId } from '../../neofs/model/ids.js';
import { containerSignatureFromWire, signatureAddress, verifyData } from '../../neofs/model/signature.js';
import { type SessionToken, allowsVerb, coversTarget, sessionIssuer } from '../../neofs/model/tokens/session.js';
import type { SessionVerb } from '../../neofs/model/tokens/verbs.js';
import type { NodeContext } from '../node-context.js';
import { denied, refused } from '../refusals.js';
import { actorOf, requestProperties } from './actor.js';
import { type SessionFields, isIssuedTo, requireCurrent, requireHolder } from './token-verifier.js';

type Request = Pick<VerifiedRequest<unknown>, 'sender' | 'signature'> & Partial<Pick<VerifiedRequest<unknown>, 'meta'>>;

/** An override can deny a container call. It cannot allow one that its owner did not sign. */
export function checkContainerOverrides(
  node: NodeContext,
  action: AccessAction,
  request: Request,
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

/**
 * Checks that the owner, or a session of the owner's, signed the change. Where a network's inner ring would stay
 * silent and let the call time out, this denies it at once.
 */
export function authorizeChange(node: NodeContext, request: Request, change: ContainerChange): void {
  const { verb, id, container } = change;
  if (change.signature === undefined) throw refused(`the signature for ${verb} is missing`);
  const session = node.tokens.session(change.tokens);
  if (session) {
    requireCurrent(session, node.engine.epoch);
    // The container does not exist yet, so a node holds only a session for all containers to cover it.
    const target = verb === 'container.put' ? undefined : id;
    if (!allowsVerb(session, verb, target) || (session.version === 1 && !coversTarget(session, target))) {
      throw refused(`the session token does not allow ${verb} on this container`);
    }
    if (sessionIssuer(session) !== container.owner) throw refused("the container's owner did not issue the session");
  }
  const signature = containerSignatureFromWire(change.signature);
  if (!verifyData(change.signed, signature, node.magic)) throw denied(`the signature for ${verb} is wrong`);
  if (session?.version === 2) requireHolder(session, signature, node);
  else if (session ? !isIssuedTo(session, signature, node) : signatureAddress(signature) !== container.owner) {
    throw denied(`${verb} must be signed by ${session ? "the session's key" : `the owner, ${container.owner}`}`);
  }
  const signer = { ...request, signature, sender: signatureAddress(signature) };
  checkContainerOverrides(node, change.action, signer, id, container, session);
}
