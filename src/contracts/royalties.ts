import { type AccountId, toScriptHash } from '../core/address.js';
import type { Hash160 } from '../core/hash.js';
import { asBytes, asHash160, asInteger } from '../core/stack-item/convert.js';
import { type Decoder, asProperties, structOf } from './decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from './events.js';

/** A sale of a non-fungible token, on which royalties may be due (NEP-24). */
export interface TokenSale {
  readonly tokenId: Uint8Array;
  /** The fungible token that the buyer pays in. */
  readonly royaltyToken: AccountId;
  /** In that token's fractions. */
  readonly salePrice: bigint;
}

/** One payment that is due on a sale, in the token that the buyer pays in. */
export interface Royalty {
  readonly recipient: Hash160;
  readonly amount: bigint;
}

/** A marketplace paid one recipient. */
export type RoyaltyEvent = ContractEvent<
  'RoyaltiesTransferred',
  {
    readonly royaltyToken: Hash160;
    readonly recipient: Hash160;
    readonly buyer: Hash160;
    readonly tokenId: Uint8Array;
    readonly amount: bigint;
  }
>;

/** The standard has a pair. Contracts made from the C# example give a Map with the standard's names. */
export const asRoyalty: Decoder<Royalty> = (item) => {
  if (item?.type !== 'Map') return structOf<Royalty>({ recipient: asHash160, amount: asInteger })(item);
  const fields = asProperties(item);
  return { recipient: asHash160(fields.get('royaltyRecipient')), amount: asInteger(fields.get('royaltyAmount')) };
};

/** The royalties that a marketplace says it has paid. Those of a faulted transaction are left out. */
export function royaltyEvents(source: NotificationSource, marketplace: AccountId): RoyaltyEvent[] {
  return decodeEvents<RoyaltyEvent>(source, toScriptHash(marketplace), {
    RoyaltiesTransferred: structOf({
      royaltyToken: asHash160,
      recipient: asHash160,
      buyer: asHash160,
      tokenId: asBytes,
      amount: asInteger,
    }),
  });
}
