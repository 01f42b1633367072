import type { Hash160, Hash256 } from '../../core/hash.js';
import { attributesOf } from './attributes.js';
import type { Receipt } from './engine/types.js';
import type { StandIn } from './hosted/stand-in.js';
import type { Origin } from './origin.js';
import { PersistentMap } from './state/persistent-map.js';

/** What a ledger knows beside its state. */
export interface Indexes<Ancestor> {
  /** The blocks before the last, by height in hex and by hash. */
  readonly ancestors: PersistentMap<Ancestor>;
  readonly receipts: PersistentMap<Receipt>;
  /** By a hash that a Conflicts attribute names, then a signer: the last block with such a transaction. */
  readonly conflicts: PersistentMap<number>;
  readonly standIns: PersistentMap<StandIn>;
  /** The hash that a deployment gets in place of its own. */
  readonly placements: PersistentMap<Hash160 | undefined>;
  readonly origin?: Origin;
}

const empty = new PersistentMap<never>();

export const NO_INDEXES: Indexes<never> = {
  ancestors: empty,
  receipts: empty,
  conflicts: empty,
  standIns: empty,
  placements: empty,
};

export const conflictKey = (hash: Hash256, account: Hash160): string => account + hash.slice(2);

export function withReceipts<Ancestor>(indexes: Indexes<Ancestor>, added: readonly Receipt[]): Indexes<Ancestor> {
  let { receipts, conflicts } = indexes;
  for (const receipt of added) {
    receipts = receipts.set(receipt.hash, receipt);
    for (const { hash } of attributesOf(receipt.transaction, 'Conflicts')) {
      for (const { account } of receipt.transaction.signers) {
        conflicts = conflicts.set(conflictKey(hash, account), receipt.height);
      }
    }
  }
  return { ...indexes, receipts, conflicts };
}
