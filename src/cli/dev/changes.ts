import type { Hash160 } from '../../core/hash.js';
import { InvalidInputError } from '../../core/errors.js';
import { withStoredValue } from '../../mock-chain/controls/storage.js';
import type { ChainNode, NodeSnapshot } from '../../mock-chain/node/chain-node.js';

const MAX_SNAPSHOTS = 10_000;
const MAX_IMPERSONATED = 10_000;

/** What a control does to the chain outside any block. */
export type Change =
  | { readonly type: 'balance'; readonly account: Hash160; readonly token: 'GAS' | 'NEO'; readonly amount: bigint }
  | {
      readonly type: 'storage';
      readonly contract: Hash160;
      readonly key: Uint8Array;
      readonly value: Uint8Array | null;
    }
  | { readonly type: 'impersonate'; readonly account: Hash160 }
  | { readonly type: 'snapshot'; readonly time: number }
  | { readonly type: 'revert'; readonly snapshot: number };

/** Applies changes in one way, whether they come over RPC or from a kept chain. */
export class Changes {
  /** Hears of each change once it has been made. */
  onChange: ((change: Change) => void) | undefined;
  /** Snapshots are numbered from 1. */
  latestSnapshot = 0;
  readonly #snapshots = new Map<number, NodeSnapshot>();
  readonly #impersonated = new Set<Hash160>();

  constructor(readonly node: ChainNode) {}

  apply(change: Change): void {
    this.#make(change);
    this.onChange?.(change);
  }

  #make(change: Change): void {
    const { node } = this;
    switch (change.type) {
      case 'balance':
        node.adopt(node.ledger.withBalance(change.token, change.account, change.amount));
        return;
      case 'storage':
        node.adopt(withStoredValue(node.ledger, change.contract, change.key, change.value));
        return;
      case 'impersonate':
        this.#impersonate(change.account);
        return;
      case 'snapshot':
        this.latestSnapshot++;
        this.#snapshots.set(this.latestSnapshot, { ...node.snapshot(), time: change.time });
        this.#snapshots.delete(this.latestSnapshot - MAX_SNAPSHOTS);
        return;
      case 'revert':
        node.revert(this.#snapshot(change.snapshot));
    }
  }

  #impersonate(account: Hash160): void {
    if (this.#impersonated.size === MAX_IMPERSONATED && !this.#impersonated.has(account)) {
      throw new InvalidInputError(`At most ${MAX_IMPERSONATED} accounts can be impersonated on one chain.`);
    }
    this.#impersonated.add(account);
    this.node.impersonation.signerFor(account);
  }

  #snapshot(id: number): NodeSnapshot {
    const snapshot = this.#snapshots.get(id);
    if (snapshot !== undefined) return snapshot;
    const taken = `${this.latestSnapshot} have been taken, and the last ${MAX_SNAPSHOTS} are kept`;
    throw new InvalidInputError(`There is no snapshot ${id}: ${taken}.`);
  }
}
