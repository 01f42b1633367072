import { type Hash160, hashToBytes } from '../../../core/hash.js';
import type { VmInteger } from '../../../vm/items.js';
import { fieldsIn, serialize, structOf } from '../formats/item-binary.js';
import { table } from './native-ids.js';
import type { State } from './state.js';

const deposits = table('Notary', 1);

export const MAX_NOT_VALID_BEFORE_DELTA = table('Notary', 10)();

/** GAS that pays for an account's fallback transactions. */
export interface NotaryDeposit {
  readonly amount: bigint;
  /** The block until which it cannot be withdrawn. */
  readonly till: number;
}

export function depositOf(state: State, account: Hash160): NotaryDeposit | undefined {
  const record = state.get(deposits(hashToBytes(account)));
  if (record === undefined) return undefined;
  const [amount, till] = fieldsIn<[VmInteger, number]>(record);
  return { amount: BigInt(amount), till };
}

export function saveDeposit(state: State, account: Hash160, deposit: NotaryDeposit | undefined): void {
  const key = deposits(hashToBytes(account));
  if (deposit === undefined) state.delete(key);
  else state.put(key, serialize(structOf(deposit.amount, deposit.till)));
}
