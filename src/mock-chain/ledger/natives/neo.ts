import { GAS, NEO } from '../../../core/contract/native-hashes.js';
import { hashToBytes } from '../../../core/hash.js';
import { comparePublicKeys } from '../../../core/keys/public-key.js';
import type { Engine } from '../engine/engine.js';
import { iteratorItem } from '../engine/iterator.js';
import { checkWitness, isWitnessed, requireCommittee } from '../engine/witness.js';
import { arrayOf, deserialize } from '../formats/item-binary.js';
import { fitsInt64, toPublicKey } from '../formats/operands.js';
import { demand } from '../refusal.js';
import { keyAccount } from '../state/accounts.js';
import {
  ONE_GAS,
  TOTAL_NEO,
  gasMade,
  gasRates,
  holdingOf,
  neoAccounts,
  neoBooks,
  unclaimedGas,
} from '../state/balances.js';
import {
  VOTER_TURNOUT,
  candidateItem,
  committeeAccount,
  committeeOf,
  eligibleCandidates,
  keysOf,
  saveCommittee,
  validatorsAmong,
  votesFor,
} from '../state/committee.js';
import { bare } from '../state/contract.js';
import { table } from '../state/native-ids.js';
import { sortableBytes } from '../state/state.js';
import { account, integer, kind, orNull, publicKey } from './kinds.js';
import { defineNative, method, notifies, reads, writes } from './native.js';
import { TRANSFER_EVENT, burnGas, mintInitialSupply, tokenMethods } from './token.js';
import { castVote, electCommittee, rewardCommittee, setCandidacy } from './voting.js';

export const MAX_LISTED_CANDIDATES = 256;
const REGISTER_PRICE = table('NeoToken', 13)();

function initialize(engine: Engine): void {
  const { state } = engine;
  const standby = engine.environment.history.settings.committee.map((publicKey) => ({ publicKey, votes: 0n }));
  saveCommittee(state, standby);
  state.putInteger(gasRates(sortableBytes(0, 4)), 5n * ONE_GAS);
  state.putInteger(VOTER_TURNOUT, 0);
  state.putInteger(REGISTER_PRICE, 1000n * ONE_GAS);
  mintInitialSupply(engine, neoBooks, TOTAL_NEO);
}

const holderMethods = [
  method('unclaimedGas', { account, end: integer }, 'Integer', reads(1 << 17), ({ account, end }, engine) => {
    const holding = holdingOf(engine.state, account);
    if (holding.balance === 0n) return 0;
    const index = engine.environment.block?.index;
    demand(Number(BigInt.asUintN(32, end)) === index, "can't calculate bonus of height unequal (BlockHeight + 1)");
    return unclaimedGas(engine.state, holding, index);
  }),
  method('getAccountState', { account }, 'Array', reads(), ({ account }, { state }) => {
    const record = state.get(neoAccounts(hashToBytes(account)));
    return record === undefined ? null : deserialize(record);
  }),
  method('vote', { account, voteTo: orNull(publicKey) }, 'Boolean', notifies(1 << 16), ({ account, voteTo }, engine) =>
    isWitnessed(engine, account) ? castVote(engine, account, voteTo) : false,
  ),
];

const candidateMethods = [
  method('registerCandidate', { pubkey: publicKey }, 'Boolean', notifies(0), ({ pubkey }, engine) => {
    engine.chargeDatoshi(engine.state.getInteger(REGISTER_PRICE), ` executing ${bare(NEO)}/registerCandidate`);
    // neo-go asks for no witness of the key here, though the C# node does.
    setCandidacy(engine, pubkey, true);
    return true;
  }),
  // The other way to register: by paying the price, with the key as the data.
  method(
    'onNEP17Payment',
    { from: account, amount: integer, data: kind('Any', toPublicKey) },
    'Void',
    notifies(),
    ({ amount, data }, engine) => {
      const price = engine.state.getInteger(REGISTER_PRICE);
      demand(engine.scope.caller === GAS, 'only GAS is accepted');
      demand(amount === price, `incorrect GAS amount for registration (expected ${price})`);
      demand(checkWitness(engine, keyAccount(data)), 'not witnessed by the key owner');
      setCandidacy(engine, data, true);
      burnGas(engine, NEO, amount);
    },
  ),
  method('unregisterCandidate', { pubkey: publicKey }, 'Boolean', notifies(1 << 16), ({ pubkey }, engine) => {
    if (!checkWitness(engine, keyAccount(pubkey))) return false;
    setCandidacy(engine, pubkey, false);
    return true;
  }),
  method('getCandidates', {}, 'Array', reads(1 << 22), (_, { state }) =>
    arrayOf(eligibleCandidates(state).slice(0, MAX_LISTED_CANDIDATES).map(candidateItem)),
  ),
  method('getAllCandidates', {}, 'InteropInterface', reads(1 << 22), (_, { state }) =>
    iteratorItem(eligibleCandidates(state), candidateItem),
  ),
  method('getCandidateVote', { pubKey: publicKey }, 'Integer', reads(), ({ pubKey }, { state }) =>
    votesFor(state, pubKey),
  ),
];

const committeeMethods = [
  method('getCommittee', {}, 'Array', reads(1 << 16), (_, { state }) =>
    arrayOf(keysOf(committeeOf(state)).sort(comparePublicKeys)),
  ),
  method('getCommitteeAddress', {}, 'Hash160', reads(1 << 16), (_, { state }) => hashToBytes(committeeAccount(state))),
  method('getNextBlockValidators', {}, 'Array', reads(1 << 16), (_, { state, environment }) =>
    arrayOf(validatorsAmong(committeeOf(state), environment.history.settings)),
  ),
  method('getGasPerBlock', {}, 'Integer', reads(), (_, { state, height }) => gasMade(state, height + 1, height + 2)),
  method('setGasPerBlock', { gasPerBlock: integer }, 'Void', writes(), ({ gasPerBlock }, engine) => {
    demand(gasPerBlock >= 0n && gasPerBlock <= 10n * ONE_GAS, 'invalid value for GASPerBlock');
    requireCommittee(engine);
    engine.state.putInteger(gasRates(sortableBytes(engine.block.index + 1, 4)), gasPerBlock);
  }),
  method('getRegisterPrice', {}, 'Integer', reads(), (_, { state }) => state.getInteger(REGISTER_PRICE)),
  method('setRegisterPrice', { registerPrice: integer }, 'Void', writes(), ({ registerPrice }, engine) => {
    demand(registerPrice > 0n && fitsInt64(registerPrice), 'invalid register price');
    requireCommittee(engine);
    engine.state.putInteger(REGISTER_PRICE, registerPrice);
  }),
];

export const neoToken = defineNative({
  name: 'NeoToken',
  standards: ['NEP-17', 'NEP-27'],
  methods: [...tokenMethods(neoBooks, 'NEO', 0), ...holderMethods, ...candidateMethods, ...committeeMethods],
  events: {
    ...TRANSFER_EVENT,
    CandidateStateChanged: { pubkey: 'PublicKey', registered: 'Boolean', votes: 'Integer' },
    Vote: { account: 'Hash160', from: 'PublicKey', to: 'PublicKey', amount: 'Integer' },
    CommitteeChanged: { old: 'Array', new: 'Array' },
  },
  initialize,
  onPersist: electCommittee,
  postPersist: rewardCommittee,
});
