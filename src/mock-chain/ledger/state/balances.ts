import { GAS, NEO } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { bytesToInteger } from '../../../core/integer.js';
import type { VmInteger } from '../../../vm/items.js';
import { fieldsIn, serialize, structOf } from '../formats/item-binary.js';
import { NEO_SUPPLY, VOTER_TURNOUT, findCandidate, saveCandidate, voterRewards } from './committee.js';
import { table } from './native-ids.js';
import { type State, ownKey } from './state.js';

export const ONE_GAS = 100_000_000n;
export const TOTAL_NEO = 100_000_000n;
export const VOTER_REWARD_SCALE = 100_000_000n;
const HOLDERS_PERCENT = 10n;

const gasAccounts = table('GasToken', 20);
export const neoAccounts = table('NeoToken', 20);
/** The GAS that each block makes, by the block from which the rate holds. */
export const gasRates = table('NeoToken', 29);

/** How one of the two native tokens keeps its books. */
export interface TokenBooks {
  readonly hash: Hash160;
  readonly supplyKey: Uint8Array;
  balanceOf(state: State, account: Hash160): bigint;
  /** Changes a balance in the block `index`, and gives the GAS that the account has earned by holding it. */
  adjust(state: State, account: Hash160, change: bigint, index: number): bigint;
}

export const gasBooks: TokenBooks = {
  hash: GAS,
  supplyKey: table('GasToken', 11)(),
  balanceOf(state, account) {
    const record = state.get(gasAccounts(hashToBytes(account)));
    return record === undefined ? 0n : BigInt(fieldsIn<[VmInteger]>(record)[0]);
  },
  adjust(state, account, change) {
    const key = gasAccounts(hashToBytes(account));
    const balance = this.balanceOf(state, account) + change;
    if (balance === 0n) state.delete(key);
    else state.put(key, serialize(structOf(balance)));
    return 0n;
  },
};

export interface NeoHolding {
  readonly balance: bigint;
  /** The block up to which its GAS is paid. */
  readonly height: number;
  readonly vote: Uint8Array | null;
  /** The candidate's entry of `voterRewards` at that block. */
  readonly voterRewardPaid: bigint;
}

const NO_HOLDING: NeoHolding = { balance: 0n, height: 0, vote: null, voterRewardPaid: 0n };

export function holdingOf(state: State, account: Hash160): NeoHolding {
  const record = state.get(neoAccounts(hashToBytes(account)));
  if (record === undefined) return NO_HOLDING;
  const [balance, height, vote, paid] = fieldsIn<[VmInteger, number, Uint8Array | null, VmInteger]>(record);
  return { balance: BigInt(balance), height, vote, voterRewardPaid: BigInt(paid) };
}

export function saveHolding(state: State, account: Hash160, holding: NeoHolding): void {
  const key = neoAccounts(hashToBytes(account));
  if (holding.balance === 0n) state.delete(key);
  else state.put(key, serialize(structOf(holding.balance, holding.height, holding.vote, holding.voterRewardPaid)));
}

/** The GAS made by the blocks from `start` up to but not including `end`. */
export function gasMade(state: State, start: number, end: number): bigint {
  let total = 0n;
  for (const [key, rate] of state.find(gasRates(), true)) {
    const since = Math.max(
      start,
      ownKey(key, 1).reduce((index, byte) => index * 256 + byte, 0),
    );
    if (since < end) total += BigInt(end - since) * bytesToInteger(rate);
    end = Math.min(end, since);
    if (end <= start) break;
  }
  return total;
}

export const voterRewardOf = (state: State, vote: Uint8Array | null): bigint =>
  vote === null ? 0n : state.getInteger(voterRewards(vote));

/** The GAS that a holding has earned before the block `index`. */
export function unclaimedGas(state: State, holding: NeoHolding, index: number): bigint {
  const { balance, height, vote, voterRewardPaid } = holding;
  const forHolding = (balance * gasMade(state, height, index) * HOLDERS_PERCENT) / (100n * TOTAL_NEO);
  return forHolding + (balance * (voterRewardOf(state, vote) - voterRewardPaid)) / VOTER_REWARD_SCALE;
}

/** The holding with its GAS paid up to the block `index`, and that GAS. */
export function settle(state: State, holding: NeoHolding, index: number): [settled: NeoHolding, earned: bigint] {
  if (index === holding.height) return [holding, 0n];
  const settled = { ...holding, height: index, voterRewardPaid: voterRewardOf(state, holding.vote) };
  return [settled, unclaimedGas(state, holding, index)];
}

export function addVotes(state: State, vote: Uint8Array | null, change: bigint): void {
  state.votesChanged = true;
  if (vote === null) return;
  const candidate = findCandidate(state, vote)!;
  saveCandidate(state, { ...candidate, votes: candidate.votes + change });
  state.putInteger(VOTER_TURNOUT, state.getInteger(VOTER_TURNOUT) + change);
}

export const neoBooks: TokenBooks = {
  hash: NEO,
  supplyKey: NEO_SUPPLY,
  balanceOf: (state, account) => holdingOf(state, account).balance,
  adjust(state, account, change, index) {
    const [holding, earned] = settle(state, holdingOf(state, account), index);
    if (change !== 0n) addVotes(state, holding.vote, change);
    saveHolding(state, account, { ...holding, balance: holding.balance + change });
    return earned;
  },
};

/** Makes or destroys tokens, and gives what `adjust` gives. */
export function issue(state: State, books: TokenBooks, account: Hash160, change: bigint, index: number): bigint {
  state.putInteger(books.supplyKey, state.getInteger(books.supplyKey) + change);
  return books.adjust(state, account, change, index);
}
