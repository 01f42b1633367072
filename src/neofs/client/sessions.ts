import { bytesToHex } from '../../core/bytes.js';
import { RecentMap } from '../../core/recent-map.js';
import { publicKeyAddress } from '../../core/script/standard.js';
import { type ContainerId, ownerToWire } from '../model/ids.js';
import { METHODS } from '../model/methods.js';
import { hasStatus } from '../model/status.js';
import { createSessionTokenV1 } from '../model/tokens/session-v1.js';
import { createSessionTokenV2 } from '../model/tokens/create-session-v2.js';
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
  });
}

/** The sessions that the client opens by itself, one for each node and scope. */
export class Sessions {
  readonly #version: 1 | 2 | undefined;
  readonly #slots = new RecentMap<string, { token?: SessionToken }>(256);

  constructor(version: 1 | 2 | undefined) {
    this.#version = version;
  }

  /**
   * Runs `work` in a session, and once more in a new one if the node has lost it. Work that cannot be repeated gets a
   * new session from the start.
   */
  async within<Result>(
    call: Call,
    node: Connection,
    scope: SessionScope,
    work: (call: Call) => Promise<Result>,
    isRepeatable = true,
  ): Promise<Result> {
    try {
      return await work(call.withSession(await this.obtain(call, node, scope, !isRepeatable)));
    } catch (error) {
      if (!isRepeatable || !hasStatus(error, 'SESSION_NOT_FOUND', 'SESSION_EXPIRED')) throw error;
      await node.probe();
      return work(call.withSession(await this.obtain(call, node, scope, true)));
    }
  }

  async obtain(call: Call, node: Connection, scope: SessionScope, renew = false): Promise<SessionToken> {
    const slot = this.#slots.obtain(`${bytesToHex(node.info!.publicKey)} ${scope.verb} ${scope.container}`, () => ({}));
    const kept = renew ? undefined : slot.token;
    let token: SessionToken;
    if ((this.#version ?? (isAtLeast(node.version, 21) ? 2 : 1)) === 2) {
      const isUsable = kept !== undefined && kept.lifetime.expiresAt > unixTime() + CLOCK_TOLERANCE_IN_SECONDS;
      token = isUsable ? kept : await openV2(call, node, scope);
    } else {
      const { body } = await call.withoutTokens().askNode(node, METHODS.networkInfo, {});
      const epoch = body.networkInfo?.currentEpoch ?? 0n;
      token = kept !== undefined && kept.lifetime.expiresAt > epoch ? kept : await openV1(call, node, scope, epoch);
    }
    return (slot.token = token);
  }
}
