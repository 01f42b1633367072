import { equalBytes } from '../../../core/bytes.js';
import { NEO } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { arrayOf } from '../formats/item-binary.js';
import { keyAccount } from '../state/accounts.js';
import {
  VOTER_REWARD_SCALE,
  addVotes,
  gasBooks,
  gasMade,
  holdingOf,
  saveHolding,
  settle,
  voterRewardOf,
} from '../state/balances.js';
import {
  committeeFor,
  committeeOf,
  findCandidate,
  keysOf,
  saveCandidate,
  saveCommittee,
  startsEpoch,
  voterRewards,
  votesFor,
} from '../state/committee.js';
import { mint, payReward } from './token.js';

const COMMITTEE_PERCENT = 10n;
const VOTERS_PERCENT = 80n;

/** Enters or withdraws a candidate. */
export function setCandidacy(engine: Engine, publicKey: Uint8Array, registered: boolean): void {
  const { state } = engine;
  const known = findCandidate(state, publicKey);
  if (known !== undefined && !registered) state.votesChanged = true;
  if ((known?.registered ?? false) === registered) return;
  const votes = known?.votes ?? 0n;
  state.votesChanged = true;
  saveCandidate(state, { publicKey, registered, votes });
  engine.notify(NEO, 'CandidateStateChanged', [publicKey, registered, votes]);
}

/** Moves all of an account's votes, or withdraws them. The caller has checked who may. */
export function* castVote(engine: Engine, account: Hash160, vote: Uint8Array | null): Calling<boolean> {
  const { state } = engine;
  const [holding, earned] = settle(state, holdingOf(state, account), engine.height + 1);
  if (holding.balance === 0n || (vote !== null && !findCandidate(state, vote)?.registered)) return false;
  addVotes(state, holding.vote, -holding.balance);
  addVotes(state, vote, holding.balance);
  saveHolding(state, account, { ...holding, vote, voterRewardPaid: voterRewardOf(state, vote) });
  engine.notify(NEO, 'Vote', [hashToBytes(account), holding.vote, vote, holding.balance]);
  yield* payReward(engine, account, earned);
  return true;
}

export function electCommittee(engine: Engine): void {
  const { state, block } = engine;
  const { settings } = engine.environment.history;
  if (!startsEpoch(block.index, settings) || !state.votesChanged) return;
  const before = keysOf(committeeOf(state));
  const elected = committeeFor(block.index, state, settings);
  saveCommittee(state, elected);
  state.votesChanged = false;
  if (elected.some(({ publicKey }, place) => !equalBytes(publicKey, before[place]!))) {
    engine.notify(NEO, 'CommitteeChanged', [arrayOf(before), arrayOf(keysOf(elected))]);
  }
}

/** Each block pays one member in turn. The first of an epoch credits the voters for all of it. */
export function rewardCommittee(engine: Engine): void {
  const { state, block } = engine;
  const { settings } = engine.environment.history;
  const members = committeeOf(state);
  const gas = gasMade(state, block.index + 1, block.index + 2);
  mint(
    engine,
    gasBooks,
    keyAccount(members[block.index % members.length]!.publicKey),
    (gas * COMMITTEE_PERCENT) / 100n,
  );
  if (!startsEpoch(block.index, settings)) return;
  // A validator's voters get two shares.
  const shares = BigInt(members.length + settings.validatorsCount);
  const share = (gas * VOTERS_PERCENT * VOTER_REWARD_SCALE * BigInt(members.length)) / shares / 100n;
  members.forEach(({ publicKey, votes: votesWhenElected }, place) => {
    const votes = state.votesChanged ? votesFor(state, publicKey) : votesWhenElected;
    if (votes <= 0n) return;
    const perVote = ((place < settings.validatorsCount ? 2n : 1n) * share) / votes;
    state.putInteger(voterRewards(publicKey), voterRewardOf(state, publicKey) + perVote);
  });
}
