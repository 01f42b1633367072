import { utf8ToBytes } from '../../../core/bytes.js';
import { GAS } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import type { VmItem } from '../../../vm/items.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { isWitnessed } from '../engine/witness.js';
import { demand } from '../refusal.js';
import { quorumAccount } from '../state/accounts.js';
import { type TokenBooks, gasBooks, issue } from '../state/balances.js';
import { account, any, integer } from './kinds.js';
import { type NativeMethod, callsOut, method, pure, reads } from './native.js';

// What NEO and GAS have in common.

export const TRANSFER_EVENT = { Transfer: { from: 'Hash160', to: 'Hash160', amount: 'Integer' } } as const;

interface Payment {
  readonly from: Hash160 | null;
  readonly to: Hash160;
  readonly amount: bigint;
  readonly data: VmItem;
}

function announce(engine: Engine, token: Hash160, from: Hash160 | null, to: Hash160 | null, amount: bigint): void {
  engine.notify(token, 'Transfer', [from && hashToBytes(from), to && hashToBytes(to), amount]);
}

function* tellRecipient({ state }: Engine, token: Hash160, { from, to, amount, data }: Payment): Calling<void> {
  const contract = state.contract(to);
  if (contract === undefined) return;
  yield { caller: token, contract, method: 'onNEP17Payment', args: [from && hashToBytes(from), amount, data] };
}

/** Makes tokens without telling a contract that receives them. */
export function mint(engine: Engine, books: TokenBooks, to: Hash160, amount: bigint): void {
  if (amount === 0n) return;
  issue(engine.state, books, to, amount, engine.height + 1);
  announce(engine, books.hash, null, to, amount);
}

export function mintInitialSupply(engine: Engine, books: TokenBooks, amount: bigint): void {
  const { committee, validatorsCount } = engine.environment.history.settings;
  mint(engine, books, quorumAccount(committee.slice(0, validatorsCount)), amount);
}

/** Pays a holder of NEO what it has earned. */
export function* payReward(engine: Engine, to: Hash160, amount: bigint): Calling<void> {
  if (amount === 0n) return;
  mint(engine, gasBooks, to, amount);
  yield* tellRecipient(engine, GAS, { from: null, to, amount, data: null });
}

export function burnGas(engine: Engine, from: Hash160, amount: bigint): void {
  if (amount === 0n) return;
  demand(gasBooks.balanceOf(engine.state, from) >= amount, 'insufficient funds');
  issue(engine.state, gasBooks, from, -amount, engine.height + 1);
  announce(engine, GAS, from, null, amount);
}

function* transfer(engine: Engine, books: TokenBooks, payment: Payment & { from: Hash160 }): Calling<boolean> {
  const { from, to, amount } = payment;
  const { state, height } = engine;
  demand(amount >= 0n, 'negative amount');
  if (!isWitnessed(engine, from) || books.balanceOf(state, from) < amount) return false;
  // A transfer that moves nothing still pays the sender's reward.
  const moved = from === to ? 0n : amount;
  const senderEarned = books.adjust(state, from, -moved, height + 1);
  const recipientEarned = moved === 0n ? 0n : books.adjust(state, to, moved, height + 1);
  announce(engine, books.hash, from, to, amount);
  yield* tellRecipient(engine, books.hash, payment);
  yield* payReward(engine, from, senderEarned);
  yield* payReward(engine, to, recipientEarned);
  return true;
}

export function tokenMethods(books: TokenBooks, symbol: string, decimals: number): NativeMethod[] {
  return [
    method('symbol', {}, 'String', pure(0), () => utf8ToBytes(symbol)),
    method('decimals', {}, 'Integer', pure(0), () => decimals),
    method('totalSupply', {}, 'Integer', reads(), (_, { state }) => state.getInteger(books.supplyKey)),
    method('balanceOf', { account }, 'Integer', reads(), ({ account }, { state }) => books.balanceOf(state, account)),
    method(
      'transfer',
      { from: account, to: account, amount: integer, data: any },
      'Boolean',
      { ...callsOut(1 << 17), storageBytes: 50 },
      (payment, engine) => transfer(engine, books, payment),
    ),
  ];
}
