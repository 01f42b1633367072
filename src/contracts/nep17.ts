import type { AccountId } from '../core/address.js';
import type { Hash160 } from '../core/hash.js';
import type { ContractCall } from '../core/script/call.js';
import { type Argument, hash160 } from '../core/script/parameter.js';
import { asHash160, asInteger } from '../core/stack-item/convert.js';
import { recipient, requireAmount } from './arguments.js';
import { type Decoder, orNull, structOf } from './decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from './events.js';
import { Token } from './token.js';

/** A payment in a fungible token. */
export interface Nep17Transfer {
  readonly from: AccountId;
  readonly to: AccountId;
  /** In the token's fractions. */
  readonly amount: bigint;
  /** Handed to a contract that receives the payment. */
  readonly data?: Argument;
}

/** A fungible token moved. Minting has no `from`, and burning no `to`. */
export type Nep17Event = ContractEvent<
  'Transfer',
  { readonly from: Hash160 | null; readonly to: Hash160 | null; readonly amount: bigint }
>;

/** The writes of a fungible token. */
export interface Nep17Calls {
  /** A transfer that the token refuses undoes the whole transaction. */
  transfer(transfer: Nep17Transfer): ContractCall;
}

export const asNep17Transfer: Decoder<Nep17Event['args']> = (item) =>
  structOf({ from: orNull(asHash160), to: orNull(asHash160), amount: asInteger })(item);

export function nep17TransferCall(token: Hash160, { from, to, amount, data = null }: Nep17Transfer): ContractCall {
  return {
    contract: token,
    method: 'transfer',
    args: [hash160(from), recipient(to), requireAmount(amount), data],
    failsIfFalse: `the balance of ${from.trim()} is below ${amount}, or its witness does not reach the token`,
  };
}

/**
 * A fungible token.
 *
 * @example
 * ```ts
 * const gas = new Nep17(rpc, GAS);
 * await actor.send(gas.calls.transfer({ from: alice.address, to: bob.address, amount: parseUnits('1.5', 8) }));
 * ```
 */
export class Nep17 extends Token {
  readonly calls: Nep17Calls = { transfer: (transfer) => nep17TransferCall(this.hash, transfer) };

  /** This token's transfers. Those of a faulted transaction are left out. */
  events(source: NotificationSource): Nep17Event[] {
    return decodeEvents<Nep17Event>(source, this.hash, { Transfer: asNep17Transfer });
  }
}
