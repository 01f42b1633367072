import { type Hash160, type Hash256, ZERO_HASH160 } from '../../core/hash.js';
import type { Notification } from '../../core/rpc/application-log.js';
import { asBytes, asHash160, asInteger } from '../../core/stack-item/convert.js';
import type { StackItem } from '../../core/stack-item/item.js';
import type { Ledger } from '../ledger/index.js';
import { eventsOf, executionsOf } from './wire.js';

export const MAX_TOKEN_ID_BYTES = 64;

interface Transfer {
  readonly asset: Hash160;
  readonly from: Hash160;
  readonly to: Hash160;
  readonly amount: bigint;
  readonly tokenId: Uint8Array | undefined;
}

/** One side of a transfer, as its account sees it. */
export interface HistoryEntry extends Pick<Transfer, 'asset' | 'tokenId'> {
  /** Negative for what was sent. */
  readonly change: bigint;
  /** Zero for minting and burning. */
  readonly counterparty: Hash160;
  readonly container: Hash256;
  readonly height: number;
  readonly timestamp: number;
}

const partyOf = (item: StackItem | undefined): Hash160 => (item?.type === 'Any' ? ZERO_HASH160 : asHash160(item));

function transferIn({ contract, eventName, state = [] }: Notification): Transfer | undefined {
  if (eventName !== 'Transfer' || state.length < 3 || state.length > 4) return undefined;
  try {
    const tokenId = state[3] && asBytes(state[3]);
    if (tokenId !== undefined && tokenId.length > MAX_TOKEN_ID_BYTES) return undefined;
    return { asset: contract, from: partyOf(state[0]), to: partyOf(state[1]), amount: asInteger(state[2]), tokenId };
  } catch {
    // Any contract may name an event Transfer.
    return undefined;
  }
}

/** An account's transfers, newest first. They are read from the logs, so a revert needs no undoing. */
export function* historyOf(account: Hash160, tip: Ledger): Generator<HistoryEntry> {
  if (account === ZERO_HASH160) return;
  for (let height = tip.height; height >= tip.firstHeight; height--) {
    const ledger = tip.at(height)!;
    for (const { container, execution } of executionsOf(ledger).reverse()) {
      for (const event of eventsOf(execution).toReversed()) {
        const transfer = transferIn(event);
        if (transfer === undefined) continue;
        const { asset, tokenId, from, to, amount } = transfer;
        const shared = { asset, tokenId, container, height, timestamp: ledger.block.timestamp };
        if (to === account) yield { ...shared, change: amount, counterparty: from };
        if (from === account) yield { ...shared, change: -amount, counterparty: to };
      }
    }
  }
}
