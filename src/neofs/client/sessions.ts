import { randomBytes } from '#crypto';
import { bytesToHex } from '../../core/bytes.js';
import { publicKeyAddress } from '../../core/script/standard.js';
import { type ContainerId, ownerToWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { hasStatus } from '../model/status.js';
import { createSessionTokenV2 } from '../model/tokens/create-session-v2.js';
import { createSessionTokenV1 } from '../model/tokens/session-v1.js';
import type { SessionToken } from '../model/tokens/session.js';
import { isAtLeast } from '../model/version.js';
import type { Call } from './call.js';
import type { Connection } from './connection.js';

/**
 * A token ends up in the headers of what is put under it, where readers see it. So each is for one verb in one
 * container, and lives briefly. A node looks at it only when a stream starts.
 */
export interface SessionScope {
  readonly verb: 'object.put' | 'object.get';
  readonly container: ContainerId;
}

// A node drops a session's key as its last epoch begins, so this leaves at least one whole epoch.
const LIFETIME_IN_EPOCHS = 2n;
// Nodes go by the time of the last block, and our clock may be off.
const CLOCK_TOLERANCE_IN_SECONDS = 300;
const USE_IN_SECONDS = 300;

const unixTime = (): number => Math.floor(Date.now() / 1000);

async function openV1(call: Call, node: Connection, scope: SessionScope, epoch: bigint): Promise<SessionToken> {
  const { signer } = call.context;
  const expiration = epoch + LIFETIME_IN_EPOCHS;
  const request = { ownerId: ownerToWire(signer.address), expiration };
  const { body } = await call.withoutTokens().askNode(node, METHODS.createSession, request);
  const lifetime = { issuedAt: epoch, notBefore: epoch, expiresAt: expiration };
  return createSessionTokenV1(signer, { id: body.id, sessionKey: body.sessionKey, ...scope, lifetime });
}

/** It names the node's own key, so it needs no request and outlives a restart. */
function openV2({ context }: Call, node: Connection, { verb, container }: SessionScope): Promise<SessionToken> {
  const { signer, requests } = context;
  const standIn = requests.standIn.address === signer.address ? [] : [requests.standIn.address];
  const start = BigInt(unixTime() - CLOCK_TOLERANCE_IN_SECONDS);
  const end = BigInt(unixTime() + USE_IN_SECONDS + CLOCK_TOLERANCE_IN_SECONDS);
  return createSessionTokenV2(signer, {
    subjects: [publicKeyAddress(node.info!.publicKey), ...standIn],
    contexts: [{ container, verbs: [verb] }],
    lifetime: { issuedAt: start, notBefore: start, expiresAt: end },
    final: true,
    // Two sessions of one second would be the same token, and so would make the same objects.
    appData: randomBytes(8),
  });
}

/** The client's own session for this node and scope: the one that it has, or a new one. */
export async function obtainSession(
  call: Call,
  node: Connection,
  scope: SessionScope,
  renew = false,
): Promise<SessionToken> {
  const { sessions, sessionVersion } = call.context;
  const slot = sessions.obtain(`${bytesToHex(node.info!.publicKey)} ${scope.verb} ${scope.container}`, () => ({}));
  const kept = renew ? undefined : slot.token;
  let token: SessionToken;
  if ((sessionVersion ?? (isAtLeast(node.version, 21) ? 2 : 1)) === 2) {
    const isUsable = kept?.version === 2 && kept.lifetime.expiresAt > unixTime() + CLOCK_TOLERANCE_IN_SECONDS;
    token = isUsable ? kept : await openV2(call, node, scope);
  } else {
    const { body } = await call.withoutTokens().askNode(node, METHODS.networkInfo, {});
    const epoch = body.networkInfo?.currentEpoch ?? 0n;
    token = kept?.version === 1 && kept.lifetime.expiresAt > epoch ? kept : await openV1(call, node, scope, epoch);
  }
  slot.token = token;
  return token;
}

/**
 * Runs `work` in a session, and once more in a new one if the node has lost it. Work that cannot be repeated gets a
 * new session from the start.
 */
export async function inSession<Result>(
  call: Call,
  node: Connection,
  scope: SessionScope,
  work: (call: Call) => Promise<Result>,
  isRepeatable: boolean,
): Promise<Result> {
  try {
    return await work(call.withSession(await obtainSession(call, node, scope, !isRepeatable)));
  } catch (error) {
    if (!isRepeatable || !hasStatus(error, 'SESSION_NOT_FOUND', 'SESSION_EXPIRED')) throw error;
    await node.probe();
    return work(call.withSession(await obtainSession(call, node, scope, true)));
  }
}
