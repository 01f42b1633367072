import type { AccountId } from '../core/address.js';
import { requireBytes } from '../core/bytes.js';
import type { Hash160 } from '../core/hash.js';
import type { ContractCall } from '../core/script/call.js';
import { type Argument, hash160 } from '../core/script/parameter.js';
import { asBytes, asHash160, asInteger } from '../core/stack-item/convert.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { recipient, requireAmount } from './arguments.js';
import { asProperties, listOf, orNull, structOf } from './decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from './events.js';
import { ContractHandle } from './handle.js';
import type { Nep17Transfer } from './nep17.js';
import type { ContractReader } from './reader.js';
import { type Royalty, type TokenSale, asRoyalty } from './royalties.js';
import { Token } from './token.js';

/** A change of a whole token's owner. */
export interface Nep11Transfer {
  readonly to: AccountId;
  readonly tokenId: Uint8Array;
  /** Handed to a contract that receives the token. */
  readonly data?: Argument;
}

/** A payment in shares of one token. */
export interface Nep11ShareTransfer extends Nep17Transfer {
  readonly tokenId: Uint8Array;
}

/** A non-fungible token moved. Minting has no `from`, and burning no `to`. */
export type Nep11Event = ContractEvent<
  'Transfer',
  { readonly from: Hash160 | null; readonly to: Hash160 | null; readonly amount: bigint; readonly tokenId: Uint8Array }
>;

/** The writes of a non-fungible token. */
export interface Nep11Calls {
  transfer(transfer: Nep11Transfer): ContractCall;
}

/** The writes of a divisible non-fungible token. */
export interface DivisibleNep11Calls {
  /** Moves shares, or with no `from` and `amount`, a whole token that has one owner. */
  transfer(transfer: Nep11ShareTransfer | Nep11Transfer): ContractCall;
}

const requireId = (tokenId: Uint8Array): Uint8Array => requireBytes(tokenId, 'A token ID');

export function nep11TransferCall(token: Hash160, { to, tokenId, data = null }: Nep11Transfer): ContractCall {
  return {
    contract: token,
    method: 'transfer',
    args: [recipient(to), requireId(tokenId), data],
    failsIfFalse: "the token's sole owner has not signed",
  };
}

function shareTransferCall(token: Hash160, transfer: Nep11ShareTransfer): ContractCall {
  const { from, to, amount, tokenId, data = null } = transfer;
  return {
    contract: token,
    method: 'transfer',
    args: [hash160(from), recipient(to), requireAmount(amount), requireId(tokenId), data],
    failsIfFalse: `${from.trim()} holds less than ${amount} of the token, or has not signed`,
  };
}

/** What both kinds of NEP-11 token have. */
export abstract class NonFungibleToken extends Token {
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
  }

  /** The ID of every token. The standard leaves it optional. */
  tokens(options?: ReadOptions): AsyncIterable<Uint8Array> {
    return this.#contract.iterate('tokens', [], asBytes, options);
  }

  tokensOf(owner: AccountId, options?: ReadOptions): AsyncIterable<Uint8Array> {
    return this.#contract.iterate('tokensOf', [hash160(owner)], asBytes, options);
  }

  /** The standard leaves it optional. */
  async properties(tokenId: Uint8Array, options?: ReadOptions): Promise<Map<string, StackItem>> {
    return this.#contract.read('properties', [requireId(tokenId)], asProperties, options);
  }

  /** Who is owed what on a sale. Only a contract that follows NEP-24 has it. */
  async royaltyInfo({ tokenId, royaltyToken, salePrice }: TokenSale, options?: ReadOptions): Promise<Royalty[]> {
    const args = [requireId(tokenId), hash160(royaltyToken), requireAmount(salePrice, 'A sale price')];
    return this.#contract.read('royaltyInfo', args, listOf(asRoyalty), options);
  }

  /** This token's transfers. Those of a faulted transaction are left out. */
  events(source: NotificationSource): Nep11Event[] {
    const party = orNull(asHash160);
    return decodeEvents<Nep11Event>(source, this.hash, {
      Transfer: structOf({ from: party, to: party, amount: asInteger, tokenId: asBytes }),
    });
  }
}

/** A non-fungible token whose every token has one owner. */
export class Nep11 extends NonFungibleToken {
  readonly calls: Nep11Calls = { transfer: (transfer) => nep11TransferCall(this.hash, transfer) };
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
  }

  async ownerOf(tokenId: Uint8Array, options?: ReadOptions): Promise<Hash160> {
    return this.#contract.read('ownerOf', [requireId(tokenId)], asHash160, options);
  }
}

/** A non-fungible token whose tokens are held in shares. */
export class DivisibleNep11 extends NonFungibleToken {
  readonly calls: DivisibleNep11Calls = {
    // Either field means shares: a forgotten one must not give away the whole token.
    transfer: (transfer) =>
      'from' in transfer || 'amount' in transfer
        ? shareTransferCall(this.hash, transfer as Nep11ShareTransfer)
        : nep11TransferCall(this.hash, transfer),
  };
  readonly #contract: ContractHandle;

  constructor(rpc: ContractReader, hash: AccountId) {
    super(rpc, hash);
    this.#contract = new ContractHandle(rpc, hash);
  }

  ownersOf(tokenId: Uint8Array, options?: ReadOptions): AsyncIterable<Hash160> {
    return this.#contract.iterate('ownerOf', [requireId(tokenId)], asHash160, options);
  }

  /** An account's shares of one token. `balanceOf` sums them over all tokens. */
  async balanceOfToken(owner: AccountId, tokenId: Uint8Array, options?: ReadOptions): Promise<bigint> {
    return this.#contract.read('balanceOf', [hash160(owner), requireId(tokenId)], asInteger, options);
  }
}
