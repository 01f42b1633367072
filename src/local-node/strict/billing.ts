// What storage costs, and what becomes of a container whose owner cannot pay
// (neofs-contract, contracts/balance/contract.go, `SettleContainerPayment`).
import type { ContainerId } from '../../neofs/model/ids.js';
import type { PlacementPolicy } from '../../neofs/model/placement/policy.js';
import { storagePayments } from '../../neofs/model/storage-cost.js';

/** What one container owes for each epoch. */
export interface Bill {
  readonly id: ContainerId;
  readonly owner: string;
  /** One for each node that holds its data. */
  readonly payments: readonly bigint[];
}

export interface Books {
  readonly balances: Map<string, bigint>;
  readonly unpaidSince: Map<ContainerId, bigint>;
  readonly startingBalance: bigint;
}

export function billOf(
  id: ContainerId,
  { owner, policy }: { readonly owner: string; readonly policy: PlacementPolicy },
  bytes: number,
  price: bigint,
): Bill {
  return { id, owner, payments: storagePayments(policy, BigInt(bytes), price) };
}

const balanceIn = (books: Books, owner: string): bigint => books.balances.get(owner) ?? books.startingBalance;

/** Pays node by node, and stops at the first that cannot be paid. What was not paid is not owed later. */
function settle(books: Books, { id, owner, payments }: Bill, epoch: bigint): void {
  for (const payment of payments) {
    const balance = balanceIn(books, owner);
    if (balance < payment) {
      if (!books.unpaidSince.has(id)) books.unpaidSince.set(id, epoch);
      return;
    }
    books.balances.set(owner, balance - payment);
  }
  books.unpaidSince.delete(id);
}

/** Whether settling this bill again would change nothing. */
function isStuck(books: Books, { id, owner, payments: [first = 0n] }: Bill): boolean {
  return books.unpaidSince.has(id) && balanceIn(books, owner) < first;
}

/**
 * Settles `epoch`, and as many of the `most` epochs from it on as would all go alike. Gives their number, so that a
 * test may let a million epochs pass.
 */
export function settleEpochs(books: Books, bills: readonly Bill[], epoch: bigint, most: bigint): bigint {
  const moving = bills.filter((bill) => !isStuck(books, bill));
  const costs = new Map<string, bigint>();
  for (const { owner, payments } of moving) {
    for (const payment of payments) costs.set(owner, (costs.get(owner) ?? 0n) + payment);
  }
  let affordable = most;
  for (const [owner, cost] of costs) {
    const epochs = balanceIn(books, owner) / cost;
    if (epochs < affordable) affordable = epochs;
  }
  const count = affordable > 1n ? affordable : 1n;
  for (const bill of moving) settle(books, { ...bill, payments: bill.payments.map((each) => each * count) }, epoch);
  return count;
}
