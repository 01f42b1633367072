import type { Account } from '../../core/keys/account.js';
import { publicKeyAddress } from '../../core/script/standard.js';
import { NeoFsError } from '../../neofs/model/status.js';
import { hasSubject, nameCheckOf } from '../../neofs/model/tokens/delegation.js';
import type { SessionToken } from '../../neofs/model/tokens/session.js';
import type { NodeContext } from '../node-context.js';

/** The key with which the node signs what it makes for a request. */
export function signerFor(node: NodeContext, session: SessionToken | undefined): Account {
  if (session === undefined) return node.account;
  const key = node.sessionKeys.find(session.version === 1 ? [publicKeyAddress(session.sessionKey)] : session.subjects);
  // Unlike a token, a key is already gone in the epoch of its expiration.
  if (key !== undefined && key.expiration > node.engine.epoch) return key.account;
  if (session.version === 2 && hasSubject(session, node.account.address, nameCheckOf(node.names))) return node.account;
  if (key !== undefined) throw new NeoFsError('SESSION_EXPIRED', `its key expired in epoch ${key.expiration}`);
  throw new NeoFsError('SESSION_NOT_FOUND', 'the node holds no key of this session');
}
