import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { toBigInteger, toBoolean } from '../../../vm/conversions.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { iteratorItem } from '../engine/iterator.js';
import { requireCommittee } from '../engine/witness.js';
import { demand } from '../refusal.js';
import { majorityOf, multisigAccount } from '../state/accounts.js';
import { committeeOf, keysOf } from '../state/committee.js';
import { bare } from '../state/contract.js';
import { blockedAccounts, isBlocked } from '../state/policy.js';
import { ownKey } from '../state/state.js';
import { account, unread } from './kinds.js';
import { callsOut, method, notifies, reads, writes } from './native.js';
import { castVote } from './voting.js';

// The Policy contract's blocked accounts.

const RECOVERY_DELAY = 365 * 24 * 3600 * 1000;
const { PolicyContract: POLICY, Treasury: TREASURY } = NATIVE_HASHES;

/** Blocking an account withdraws its votes too. */
export function* blockAccount(engine: Engine, hash: Hash160): Calling<boolean> {
  if (isBlocked(engine.state, hash)) return false;
  yield* castVote(engine, hash, null);
  engine.state.putInteger(blockedAccounts(hashToBytes(hash)), engine.block.timestamp);
  return true;
}

function describeDuration(milliseconds: number): string {
  if (milliseconds < 1000) return `${milliseconds}ms`;
  const minutes = Math.floor(milliseconds / 60_000);
  return `${Math.floor(minutes / 60)}h${minutes % 60}m${(milliseconds % 60_000) / 1000}s`.replace(/^0h(0m)?/, '');
}

/** Moves the tokens of an account that has been blocked for a year to the treasury. */
function* recoverFund(engine: Engine, owner: Hash160, token: Hash160): Calling<boolean> {
  const { state } = engine;
  const members = keysOf(committeeOf(state));
  requireCommittee(engine, multisigAccount(Math.max(majorityOf(members.length), members.length - 2), members));
  const ownerBytes = hashToBytes(owner);
  const key = `0f${Buffer.from(ownerBytes).toString('hex')}`;
  demand(isBlocked(state, owner), `account is not blocked: item with id = -7 and key = ${key} is not initialized`);
  const wait = Number(state.getInteger(blockedAccounts(ownerBytes))) + RECOVERY_DELAY - engine.block.timestamp;
  const tooEarly = 'funds recovery request must be signed at least 1 year ago; remaining time is';
  demand(wait <= 0, `${tooEarly} ${describeDuration(wait)}`);
  const contract = state.contract(token);
  demand(contract, `failed to get contract ${bare(token)}: key not found`);
  demand(contract.manifest.supportedstandards.includes('NEP-17'), `contract ${bare(token)} does not support NEP-17`);
  const asOwner = { caller: owner, contract, returnsValue: true };
  const balance = toBigInteger(yield { ...asOwner, method: 'balanceOf', args: [ownerBytes] });
  if (balance <= 0n) return false;
  const moved = yield { ...asOwner, method: 'transfer', args: [ownerBytes, hashToBytes(TREASURY), balance, null] };
  demand(toBoolean(moved), `transfer/${bare(token)} from ${bare(owner)} to ${bare(TREASURY)} failed`);
  engine.notify(POLICY, 'RecoveredFund', [ownerBytes]);
  return true;
}

export const blockingMethods = [
  method('isBlocked', { account }, 'Boolean', reads(), ({ account }, { state }) => isBlocked(state, account)),
  method('getBlockedAccounts', {}, 'InteropInterface', reads(), (_, { state }) =>
    iteratorItem(state.find(blockedAccounts()), ([key]) => ownKey(key, 1)),
  ),
  method('blockAccount', { account: unread('Hash160') }, 'Boolean', notifies(), (args, engine) => {
    requireCommittee(engine);
    const hash = account.read(args.account);
    demand(!Object.values<Hash160>(NATIVE_HASHES).includes(hash), 'cannot block native contract');
    return blockAccount(engine, hash);
  }),
  method('unblockAccount', { account: unread('Hash160') }, 'Boolean', writes(), (args, engine) => {
    requireCommittee(engine);
    const hash = account.read(args.account);
    if (!isBlocked(engine.state, hash)) return false;
    engine.state.delete(blockedAccounts(hashToBytes(hash)));
    return true;
  }),
  method('recoverFund', { account, token: account }, 'Boolean', callsOut(), ({ account, token }, engine) =>
    recoverFund(engine, account, token),
  ),
];
