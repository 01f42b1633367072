import { bytesToHex } from '../../../core/bytes.js';
import { GAS, NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { type Hash160, hashToBytes } from '../../../core/hash.js';
import { verifySignature } from '../../../core/keys/public-key.js';
import { toBoolean } from '../../../vm/conversions.js';
import { VmArray, type VmItem } from '../../../vm/items.js';
import { notaryFeeCount } from '../attributes.js';
import type { Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { checkWitness, requireCommittee } from '../engine/witness.js';
import { demand } from '../refusal.js';
import { ROLES } from '../settings.js';
import { keyAccount } from '../state/accounts.js';
import { gasBooks } from '../state/balances.js';
import { bare } from '../state/contract.js';
import { MAX_NOT_VALID_BEFORE_DELTA, depositOf, saveDeposit } from '../state/deposits.js';
import { designatedNodes } from '../state/designations.js';
import { attributeFee, policyValue } from '../state/policy.js';
import { signedData } from '../syscalls/crypto.js';
import { account, any, bytes, explained, integer, orNull, uint32, unread } from './kinds.js';
import { callsOut, defineNative, method, reads, writes } from './native.js';
import { mint } from './token.js';

const NOTARY = NATIVE_HASHES.Notary;
/** How long a first deposit is locked when someone else makes it. */
const DEFAULT_LOCK_BLOCKS = 5760;

/** The data is the deposit's owner, or null for the payer, and the block to lock it until. */
function deposit(args: Record<'from' | 'amount' | 'data', VmItem>, engine: Engine): void {
  const { state, scope, height } = engine;
  const { data } = args;
  demand(scope.caller === GAS, `only GAS can be accepted for deposit, got ${bytesToHex(hashToBytes(scope.caller))}`);
  const payer = account.read(args.from);
  const amount = integer.read(args.amount);
  const isPair = data instanceof VmArray && !data.isStruct && data.items.length === 2;
  demand(isPair, '`data` parameter should be an array of 2 elements');
  const owner = orNull(account).read(data.items[0]!) ?? payer;
  const till = uint32.read(data.items[1]!);
  const held = depositOf(state, owner);
  const minimum = 2n * attributeFee(state, 'NotaryAssisted');
  demand(till >= height + 2, `\`till\` shouldn't be less than the chain's height + 1 (${height + 2} at min)`);
  demand(till >= (held?.till ?? 0), `\`till\` shouldn't be less than the previous value ${held?.till}`);
  demand(held ?? amount >= minimum, `first deposit can not be less than ${minimum}, got ${amount}`);
  const byOwner = engine.transaction.signers[0]!.account === owner;
  saveDeposit(state, owner, {
    amount: (held?.amount ?? 0n) + amount,
    till: byOwner ? till : (held?.till ?? height + DEFAULT_LOCK_BLOCKS),
  });
}

function lock(args: { account: Hash160; till: VmItem }, engine: Engine): boolean {
  if (!checkWitness(engine, args.account)) return false;
  const till = uint32.read(args.till);
  const held = depositOf(engine.state, args.account);
  if (held === undefined || till < Math.max(held.till, engine.height + 2)) return false;
  saveDeposit(engine.state, args.account, { ...held, till });
  return true;
}

function* withdraw({ from, to }: { from: Hash160; to: VmItem }, engine: Engine): Calling<boolean> {
  const { state } = engine;
  if (!checkWitness(engine, from)) return false;
  const recipient = orNull(account).read(to) ?? from;
  const held = depositOf(state, from);
  if (held === undefined || engine.height < held.till) return false;
  saveDeposit(state, from, undefined);
  const args = [hashToBytes(NOTARY), hashToBytes(recipient), held.amount, null];
  const moved = yield { caller: NOTARY, contract: state.contract(GAS)!, method: 'transfer', args, returnsValue: true };
  demand(toBoolean(moved), 'failed to transfer GAS from Notary account: `transfer` returned false');
  return true;
}

/** The contract's own witness: a notary node's signature, and a deposit that covers the fees when it is the sender. */
function verify({ signature }: { signature: Uint8Array }, engine: Engine): boolean {
  const { state, transaction } = engine;
  const { signers, systemFee, networkFee } = transaction;
  if (notaryFeeCount(transaction) === 0n) return false;
  if (signers.some(({ account, scopes }) => account === NOTARY && scopes.length > 0)) return false;
  if (signers[0]!.account === NOTARY) {
    const held = signers.length === 2 ? depositOf(state, signers[1]!.account) : undefined;
    if (held === undefined || held.amount < systemFee + networkFee) return false;
  }
  const message = signedData(engine);
  return designatedNodes(state, ROLES.P2PNotary).some((node) => verifySignature(message, signature, node));
}

/** Takes the fees of fallbacks from their deposits, and shares the service fees among the notary nodes. */
function settleAssisted(engine: Engine): void {
  const { state, block } = engine;
  const assisted = block.transactions.filter((transaction) => notaryFeeCount(transaction) > 0n);
  if (assisted.length === 0) return;
  for (const { signers, systemFee, networkFee } of assisted) {
    if (signers[0]!.account !== NOTARY) continue;
    const payer = signers[1]?.account ?? NOTARY;
    const held = depositOf(state, payer);
    demand(held, `failed to charge Notary fee: no deposit for ${bare(payer)}`);
    const amount = held.amount - systemFee - networkFee;
    demand(amount >= 0n, `failed to charge Notary fee: negative deposit for ${bare(payer)}`);
    saveDeposit(state, payer, amount === 0n ? undefined : { ...held, amount });
  }
  const fees = assisted.reduce((sum, each) => sum + notaryFeeCount(each), 0n) * attributeFee(state, 'NotaryAssisted');
  const nodes = designatedNodes(state, ROLES.P2PNotary);
  for (const node of nodes) mint(engine, gasBooks, keyAccount(node), fees / BigInt(nodes.length));
}

export const notary = defineNative({
  name: 'Notary',
  standards: ['NEP-27', 'NEP-30'],
  methods: [
    method(
      'onNEP17Payment',
      { from: unread('Hash160'), amount: unread('Integer'), data: any },
      'Void',
      writes(),
      deposit,
    ),
    method('lockDepositUntil', { account, till: unread('Integer') }, 'Boolean', writes(), lock),
    method('withdraw', { from: account, to: unread('Hash160') }, 'Boolean', callsOut(), withdraw),
    method(
      'balanceOf',
      { account },
      'Integer',
      reads(),
      ({ account }, { state }) => depositOf(state, account)?.amount ?? 0,
    ),
    method(
      'expirationOf',
      { account },
      'Integer',
      reads(),
      ({ account }, { state }) => depositOf(state, account)?.till ?? 0,
    ),
    method('verify', { signature: explained('failed to get signature bytes: ', bytes) }, 'Boolean', reads(), verify),
    method('getMaxNotValidBeforeDelta', {}, 'Integer', reads(), (_, { state }) =>
      state.getInteger(MAX_NOT_VALID_BEFORE_DELTA),
    ),
    method('setMaxNotValidBeforeDelta', { value: uint32 }, 'Void', writes(), ({ value }, engine) => {
      const min = engine.environment.history.settings.validatorsCount;
      const max = Math.floor(policyValue(engine.state, 'maxValidUntilBlockIncrement') / 2);
      demand(value >= min && value <= max, `MaxNotValidBeforeDelta cannot be more than ${max} or less than ${min}`);
      requireCommittee(engine);
      engine.state.putInteger(MAX_NOT_VALID_BEFORE_DELTA, value);
    }),
  ],
  initialize: ({ state }) => state.putInteger(MAX_NOT_VALID_BEFORE_DELTA, 140),
  onPersist: settleAssisted,
});
