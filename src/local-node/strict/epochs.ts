// What happens on a network as epochs pass: objects expire, unpaid ones are deleted, and the last epoch is paid for.
import { compareBytes } from '../../core/bytes.js';
import { EXPIRATION_ATTRIBUTE } from '../../neofs/model/attributes.js';
import { type ContainerId, idToBytes } from '../../neofs/model/ids.js';
import { UNPAID_EPOCHS } from '../../neofs/model/storage-cost.js';
import type { ApiVersion } from '../../neofs/model/version.js';
import type { StorageEngine } from '../../storage/index.js';
import type { ContainerStore } from '../state/container-store.js';
import { type Bill, billOf, settleEpochs } from './billing.js';
import type { Chain } from './chain.js';
import { plays } from '../releases.js';
import type { SharedParts } from './shared-parts.js';

export interface EpochContext {
  readonly engine: StorageEngine;
  readonly containers: ContainerStore;
  readonly version: ApiVersion;
  readonly chain: Chain;
  readonly sharedParts: SharedParts;
}

async function billsOf({ engine, containers, chain }: EpochContext): Promise<Bill[]> {
  await engine.collectGarbage();
  const bills = [];
  for (const [id, { container }] of containers.all()) {
    const { physicalBytes } = await engine.containerStats(id);
    bills.push(billOf(id, container, physicalBytes, chain.settings.storagePrice));
  }
  return bills.sort((left, right) => compareBytes(idToBytes(left.id), idToBytes(right.id)));
}

/** The first epoch without an object, or a lock, that is there now. */
async function nextExpiry(engine: StorageEngine, id: ContainerId): Promise<bigint | undefined> {
  const filters = [{ key: EXPIRATION_ATTRIBUTE, gte: engine.epoch }];
  const { hits } = await engine.searchPage(id, filters, { attributes: [EXPIRATION_ATTRIBUTE], pageSize: 1 });
  return hits[0] && BigInt(hits[0].attributes.get(EXPIRATION_ATTRIBUTE)!) + 1n;
}

/** The epoch at whose start each unpaid container is emptied. */
function deadlinesOf({ chain, version }: EpochContext): [ContainerId, bigint][] {
  if (!plays(version, 'unpaidDataDeleted') || chain.settings.storagePrice === 0n) return [];
  return [...chain.state.unpaidSince].map(([id, since]) => [id, since + UNPAID_EPOCHS]);
}

/** The last epoch, up to `target`, before which no container's size changes. */
async function endOfSameBills(context: EpochContext, bills: readonly Bill[], target: bigint): Promise<bigint> {
  const ends = deadlinesOf(context).map(([, deadline]) => deadline - 1n);
  for (const { id, payments } of bills) {
    if (payments.length > 0) ends.push((await nextExpiry(context.engine, id)) ?? target);
  }
  return ends.reduce((least, end) => (end < least ? end : least), target);
}

/** Moves the engine to the ledger's epoch. The ledger is written first, so this also mends what a kill left undone. */
export async function enterSettledEpoch({ engine, containers, chain, sharedParts }: EpochContext): Promise<void> {
  const { epoch } = chain.state;
  if (engine.epoch >= epoch) return;
  const expiring = await Promise.all(containers.all().map(([id]) => sharedParts.expiringBefore(id, epoch)));
  await engine.setEpoch(epoch);
  for (const [address, family] of expiring.flatMap((families) => [...families])) {
    if (!(await engine.exists(address))) await sharedParts.destroy(family);
  }
  await sharedParts.collect();
}

/** Call it within the chain's turn. */
export async function passEpochs(context: EpochContext, target: bigint): Promise<void> {
  const { engine, containers, chain } = context;
  while (engine.epoch < target) {
    const { epoch } = engine;
    // Nodes look for unpaid containers as an epoch begins, and the inner ring collects payments later in it.
    for (const [id, deadline] of deadlinesOf(context)) {
      if (epoch + 1n >= deadline) await engine.deleteContainer(id);
    }
    const bills = await billsOf(context);
    const balances = new Map(chain.state.balances);
    const unpaidSince = new Map([...chain.state.unpaidSince].filter(([id]) => containers.has(id)));
    const books = { balances, unpaidSince, startingBalance: chain.settings.startingBalance };
    const count = settleEpochs(books, bills, epoch, (await endOfSameBills(context, bills, target)) - epoch);
    await chain.record({ balances, unpaidSince, epoch: epoch + count });
    await enterSettledEpoch(context);
  }
}
