// What a node demands of a header before it takes the payload. The engine checks IDs, signatures and hashes.
import { quote } from '../../core/errors.js';
import { ASSOCIATE_ATTRIBUTE, EXPIRATION_ATTRIBUTE, toAttributeMap } from '../../neofs/model/attributes.js';
import type { Container } from '../../neofs/model/container.js';
import { SessionToken, SessionTokenV2 } from '../../neofs/model/generated/session.js';
import { type ObjectHeader, type SignedHeader, encodeObjectHeader, parentOf } from '../../neofs/model/header.js';
import { type ObjectId, parseId } from '../../neofs/model/ids.js';
import { MAX_PARTS } from '../../neofs/model/link.js';
import { parseUint64 } from '../../neofs/model/placement/check.js';
import { decodeMessage } from '../../neofs/model/protobuf.js';
import { signatureAddress } from '../../neofs/model/signature.js';
import { sessionIssuer } from '../../neofs/model/tokens/session.js';
import { isAtLeast } from '../../neofs/model/version.js';
import { isIssuedTo } from '../access/token-verifier.js';
import type { NodeContext } from '../node-context.js';
import { refused } from '../refusals.js';

const ERASURE_PREFIX = '__NEOFS__EC_';
// A part takes at most 44 bytes of a link.
const MAX_LINK_BYTES = MAX_PARTS * 44;

export const isMark = ({ type }: ObjectHeader): boolean => type === 'TOMBSTONE' || type === 'LOCK';

/** The object that a tombstone or a lock is for. */
export function targetOf({ type, attributes }: ObjectHeader): ObjectId {
  const target = attributes.get(ASSOCIATE_ATTRIBUTE);
  if (target === undefined) throw refused(`a ${type} object needs the attribute ${ASSOCIATE_ATTRIBUTE}`);
  return parseId(target, `The target of a ${type} object`);
}

async function checkExpiration(node: NodeContext, header: ObjectHeader, id: ObjectId | undefined): Promise<void> {
  const text = header.attributes.get(EXPIRATION_ATTRIBUTE);
  if (text === undefined) {
    if (isMark(header)) throw refused(`a ${header.type} object needs the attribute ${EXPIRATION_ATTRIBUTE}`);
    return;
  }
  const expiration = parseUint64(text);
  if (expiration === undefined) throw refused(`${EXPIRATION_ATTRIBUTE} is ${quote(text)}, which is not an epoch`);
  const { epoch } = node.engine;
  if (expiration >= epoch) return;
  if (id !== undefined && (await node.engine.status({ container: header.container, object: id })).locked) return;
  throw refused(`the object expired in epoch ${expiration}, and it is epoch ${epoch}`);
}

function checkSplit({ type, split }: ObjectHeader): void {
  if (split?.first === undefined) return;
  if (split.splitId !== undefined) throw refused('a part cannot have both a split ID and a first part');
  if (type === 'LINK' && (!split.parentHeader || !split.parentSignature))
    throw refused('the link lacks its signed parent');
  if (type !== 'LINK' && split.previous === undefined) throw refused('the part does not name the one before it');
}

/** For any header, finished or not. */
export async function checkHeader(node: NodeContext, header: ObjectHeader, id?: ObjectId): Promise<void> {
  // A node takes a missing or nonsensical version for the latest.
  if (isAtLeast(header.version, 7) && !isAtLeast(header.version, 18)) {
    throw refused(`new objects need API version 2.18 or later, not 2.${header.version!.minor}`);
  }
  if (header.type === 'STORAGE_GROUP') throw refused('storage groups are no longer supported');
  if (header.sessionToken && header.sessionTokenV2) throw refused('the header has session tokens of both versions');
  if (isMark(header)) targetOf(header);
  const erasureKey = [...toAttributeMap(header.attributes).keys()].find((key) => key.startsWith(ERASURE_PREFIX));
  if (erasureKey !== undefined) throw refused(`only nodes may set ${quote(erasureKey)}`);
  checkSplit(header);
  await checkExpiration(node, header, id);
}

export async function checkBlankHeader(node: NodeContext, header: ObjectHeader): Promise<void> {
  encodeObjectHeader(header);
  if (header.split !== undefined) throw refused('a part of a split object must be signed by whoever cut it');
  await checkHeader(node, header);
}

/** Only the token's signatures count here, not its lifetime: a copy of an old object is as good as it ever was. */
function checkSession(node: NodeContext, { sessionToken, sessionTokenV2, signature, owner }: SignedHeader): void {
  const session = node.tokens.session({
    sessionToken: sessionToken && decodeMessage(SessionToken, sessionToken, 'the session token'),
    sessionTokenV2: sessionTokenV2 && decodeMessage(SessionTokenV2, sessionTokenV2, 'the session token'),
  });
  if (session === undefined) return;
  if (session.version === 1 && !session.verb?.startsWith('object.'))
    throw refused("the header's session is for containers");
  if (!signature || !isIssuedTo(session, signature, node)) throw refused("the header's session is not for its signer");
  if (sessionIssuer(session) !== owner) throw refused("the object's owner did not issue the session in its header");
}

function checkSigner(node: NodeContext, header: SignedHeader): void {
  const { sessionToken, sessionTokenV2, signature, owner, id } = header;
  if (signature === undefined) throw refused(`object ${id} is not signed`);
  if (sessionToken || sessionTokenV2) {
    checkSession(node, header);
    return;
  }
  // The engine lets this pass in headers with no version, as old objects need.
  if (signatureAddress(signature) !== owner) throw refused(`object ${id} is not signed by its owner, ${owner}`);
}

export async function checkSignedHeader(node: NodeContext, { policy }: Container, header: SignedHeader): Promise<void> {
  const { type, size, split } = header;
  if (policy.erasureCoding.length > 0 && type === 'REGULAR') {
    throw refused('in an erasure-coded container the node cuts and signs objects, so send the header unsigned');
  }
  // A link grows with the number of parts, which a limit lowered for tests should not cap.
  const limit = type === 'LINK' ? MAX_LINK_BYTES : node.maxObjectSize;
  if (size > limit) throw refused(`the payload of ${size} bytes is over the limit of ${limit} for one object`);
  if (header.payloadHash === undefined) throw refused('the header has no payload hash');
  if (isMark(header) && !isAtLeast(header.version, 18))
    throw refused(`a ${type} object needs API version 2.18 or later`);
  await checkHeader(node, header, header.id);
  checkSigner(node, header);
  if (split?.parentHeader === undefined) return;
  if (split.parentHeader.container !== header.container) throw refused("the part's parent is in another container");
  await checkHeader(node, split.parentHeader, split.parent);
  // Only the first part of a chain carries its parent unfinished.
  if (split.first === undefined && split.splitId === undefined) return;
  const parent = parentOf(header);
  if (parent === undefined) throw refused("the part carries its parent's header without its ID");
  checkSigner(node, parent);
}
