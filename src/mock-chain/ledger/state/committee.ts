import { equalBytes } from '../../../core/bytes.js';
import type { Hash160 } from '../../../core/hash.js';
import { comparePublicKeys } from '../../../core/keys/public-key.js';
import type { VmArray, VmInteger } from '../../../vm/items.js';
import { arrayOf, fieldsIn, serialize, structOf } from '../formats/item-binary.js';
import type { LedgerSettings } from '../settings.js';
import { keyAccount, majorityOf, multisigAccount } from './accounts.js';
import { table } from './native-ids.js';
import { isBlocked } from './policy.js';
import { type State, ownKey } from './state.js';

const COMMITTEE = table('NeoToken', 14)();
const candidateRecords = table('NeoToken', 33);

/** How much NEO has voted. */
export const VOTER_TURNOUT = table('NeoToken', 1)();
export const NEO_SUPPLY = table('NeoToken', 11)();
/** The GAS that one NEO has earned by voting for each candidate, since the start, times 10^8. */
export const voterRewards = table('NeoToken', 23);

export interface Candidate {
  readonly publicKey: Uint8Array;
  readonly votes: bigint;
}

export interface CandidateRecord extends Candidate {
  readonly registered: boolean;
}

function candidateIn(publicKey: Uint8Array, record: Uint8Array): CandidateRecord {
  const [registered, votes] = fieldsIn<[boolean, VmInteger]>(record);
  return { publicKey, registered, votes: BigInt(votes) };
}

export function findCandidate(state: State, publicKey: Uint8Array): CandidateRecord | undefined {
  const record = state.get(candidateRecords(publicKey));
  return record && candidateIn(publicKey, record);
}

/** A candidate who has withdrawn is kept only as long as someone votes for them. */
export function saveCandidate(state: State, { publicKey, registered, votes }: CandidateRecord): void {
  if (registered || votes !== 0n) {
    state.put(candidateRecords(publicKey), serialize(structOf(registered, votes)));
  } else {
    state.delete(candidateRecords(publicKey));
    state.delete(voterRewards(publicKey));
  }
}

/** -1 for a key that is not registered. */
export function votesFor(state: State, publicKey: Uint8Array): bigint {
  const candidate = findCandidate(state, publicKey);
  return candidate?.registered ? candidate.votes : -1n;
}

/** Those who can be elected, in the order of their keys' bytes. */
export function eligibleCandidates(state: State): Candidate[] {
  return Array.from(state.find(candidateRecords()), ([key, record]) => candidateIn(ownKey(key, 1), record))
    .filter(({ registered, publicKey }) => registered && !isBlocked(state, keyAccount(publicKey)))
    .map(({ publicKey, votes }) => ({ publicKey, votes }));
}

export const candidateItem = ({ publicKey, votes }: Candidate): VmArray => structOf(publicKey, votes);
export const keysOf = (members: readonly Candidate[]): Uint8Array[] => members.map(({ publicKey }) => publicKey);

const parsedCommittees = new WeakMap<Uint8Array, readonly Candidate[]>();

/** In the order of their election, with the votes that they had then. */
export function committeeOf(state: State): readonly Candidate[] {
  const record = state.get(COMMITTEE)!;
  if (!parsedCommittees.has(record)) {
    const rows = fieldsIn<VmArray[]>(record).map(({ items }) => items as [Uint8Array, VmInteger]);
    parsedCommittees.set(
      record,
      rows.map(([publicKey, votes]) => ({ publicKey, votes: BigInt(votes) })),
    );
  }
  return parsedCommittees.get(record)!;
}

export function saveCommittee(state: State, members: readonly Candidate[]): void {
  state.put(COMMITTEE, serialize(arrayOf(members.map(candidateItem))));
}

export function committeeAccount(state: State): Hash160 {
  const keys = keysOf(committeeOf(state));
  return multisigAccount(majorityOf(keys.length), keys);
}

export const validatorsAmong = (members: readonly Candidate[], { validatorsCount }: LedgerSettings): Uint8Array[] =>
  keysOf(members.slice(0, validatorsCount)).sort(comparePublicKeys);

/** An epoch is as many blocks as the committee has members. */
export const startsEpoch = (index: number, { committee }: LedgerSettings): boolean => index % committee.length === 0;

/** The committee of the block `index`, given the state before it. */
export function committeeFor(index: number, state: State, settings: LedgerSettings): readonly Candidate[] {
  if (!startsEpoch(index, settings) || !state.votesChanged) return committeeOf(state);
  const standby = settings.committee;
  const candidates = eligibleCandidates(state);
  const fifthHasVoted = state.getInteger(VOTER_TURNOUT) * 5n >= state.getInteger(NEO_SUPPLY);
  if (fifthHasVoted && candidates.length >= standby.length) {
    return candidates
      .sort((left, right) => Number(right.votes - left.votes) || comparePublicKeys(left.publicKey, right.publicKey))
      .slice(0, standby.length);
  }
  return standby.map(
    (publicKey) => candidates.find((it) => equalBytes(it.publicKey, publicKey)) ?? { publicKey, votes: 0n },
  );
}
