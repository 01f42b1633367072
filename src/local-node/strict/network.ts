import { sha256 } from '#crypto';
import { type AccountId, toAddress } from '../../core/address.js';
import { utf8ToBytes } from '../../core/bytes.js';
import { InvalidInputError } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import { Account } from '../../core/keys/account.js';
import { type ContainerId, parseId } from '../../neofs/model/ids.js';
import type { PlacementNode } from '../../neofs/model/placement/select.js';
import type { ApiVersion } from '../../neofs/model/version.js';
import type { StorageEngine } from '../../storage/index.js';
import type { ContainerStore } from '../state/container-store.js';
import { Chain } from './chain.js';
import { ChangeQueue, type IgnoredChange } from './change-queue.js';
import { type EpochContext, enterSettledEpoch } from './epochs.js';
import { type StrictSettings, requireAmount } from './options.js';
import { plays } from '../releases.js';
import { SharedParts } from './shared-parts.js';

/** `LocalNode.network`: what a test controls of the network that a strict node plays. Amounts have 12 decimals. */
export interface StrictNetwork {
  balanceOf(account: AccountId): bigint;
  /** Sets an account's NeoFS balance. An unpaid container is paid for again when the next epoch begins. */
  setBalance(account: AccountId, amount: bigint): Promise<void>;
  /** The first epoch that was not paid for, or `undefined` while the container is paid. */
  unpaidSince(container: ContainerId): bigint | undefined;
  /** Limits the bytes that a container takes, counting every copy. 0 lifts the limit. */
  setContainerQuota(container: ContainerId, bytes: number): Promise<void>;
  /** Limits the bytes that all of an account's containers take. 0 lifts the limit. */
  setAccountQuota(account: AccountId, bytes: number): Promise<void>;
  /**
   * Keeps container changes out of blocks, so that their calls time out with status 3075. The function that it gives
   * lets them in, and resolves once they are made.
   */
  holdChanges(): () => Promise<void>;
  /** The last 100 container changes that were dropped with no word to their sender, and why. */
  ignoredChanges(): IgnoredChange[];
}

/** All that a strict node has and a default one lacks. */
export interface Strictness extends EpochContext {
  readonly changes: ChangeQueue;
  /** The network map. Its first node is this one. */
  nodes(): readonly PlacementNode[];
}

interface NodeParts {
  readonly engine: StorageEngine;
  readonly containers: ContainerStore;
  readonly version: ApiVersion;
  readonly account: Account;
}

function nodesOf({ publicKey }: Account, { nodes }: StrictSettings): PlacementNode[] {
  const keyOf = (index: number): Uint8Array => Account.fromPrivateKey(sha256(utf8ToBytes(`node ${index}`))).publicKey;
  return nodes.map((attributes, index) => ({ attributes, publicKey: index === 0 ? publicKey : keyOf(index) }));
}

export async function openStrictness(
  { engine, containers, version, account }: NodeParts,
  settings: StrictSettings,
  ledgerPath: string,
  warn: (message: string) => void,
): Promise<Strictness> {
  if (engine.epochInterval !== undefined) {
    throw new InvalidInputError(
      "This folder's epochs follow the clock, and a strict node bills in advanceEpoch. Pass storage.epochInterval: null.",
    );
  }
  const chain = await Chain.open(ledgerPath, settings, containers);
  let nodes: PlacementNode[] | undefined;
  const strictness = {
    engine,
    containers,
    version,
    chain,
    sharedParts: new SharedParts(engine, chain),
    changes: new ChangeQueue(chain, plays(version, 'awaitedChanges'), warn),
    nodes: () => (nodes ??= nodesOf(account, settings)),
  };
  await chain.inTurn(() => enterSettledEpoch(strictness));
  return strictness;
}

function withQuota(quotas: ReadonlyMap<string, bigint>, of: string, bytes: number): Map<string, bigint> {
  const changed = new Map(quotas).set(of, BigInt(requireWholeNumber(bytes, 'A quota')));
  if (bytes === 0) changed.delete(of);
  return changed;
}

export function controlsOf({ chain, changes, containers }: Strictness): StrictNetwork {
  function existing(container: ContainerId): ContainerId {
    const id = parseId(container, 'The container ID');
    containers.get(id);
    return id;
  }
  return {
    balanceOf: (account) => chain.balanceOf(toAddress(account)),
    setBalance: (account, amount) =>
      chain.inTurn(() => {
        const balances = new Map(chain.state.balances).set(toAddress(account), requireAmount(amount, 'A balance'));
        return chain.record({ balances });
      }),
    unpaidSince: (container) => chain.state.unpaidSince.get(existing(container)),
    setContainerQuota: (container, bytes) =>
      chain.inTurn(() =>
        chain.record({ containerQuotas: withQuota(chain.state.containerQuotas, existing(container), bytes) }),
      ),
    setAccountQuota: (account, bytes) =>
      chain.inTurn(() =>
        chain.record({ accountQuotas: withQuota(chain.state.accountQuotas, toAddress(account), bytes) }),
      ),
    holdChanges: () => changes.hold(),
    ignoredChanges: () => changes.ignored.map((change) => ({ ...change })),
  };
}
