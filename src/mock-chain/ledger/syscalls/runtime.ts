import { sha256 } from '#crypto';
import murmur from 'murmurhash3js-revisited';
import { ADDRESS_VERSION } from '../../../core/address.js';
import { utf8ToBytes } from '../../../core/bytes.js';
import { hash160FromBytes, hashToBytes } from '../../../core/hash.js';
import { isPublicKey } from '../../../core/keys/public-key.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { VmItem } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import type { Engine, Environment } from '../engine/engine.js';
import { checkWitness } from '../engine/witness.js';
import { signersItem, transactionItem } from '../formats/chain-items.js';
import { fitsInt64 } from '../formats/operands.js';
import { Refusal, refusing } from '../refusal.js';
import { keyAccount } from '../state/accounts.js';
import type { Syscall, Syscalls } from './syscall.js';

const TRIGGER_CODES = { OnPersist: 0x01, PostPersist: 0x02, Verification: 0x20, Application: 0x40 };
const PLATFORM = utf8ToBytes('NEO');

function checkWitnessOf(engine: Engine, stack: EvaluationStack): boolean {
  const bytes = stack.popBytes();
  if (bytes.length !== 20 && !isPublicKey(bytes)) throw new Refusal('parameter given is neither a key nor a hash');
  const account = bytes.length === 20 ? hash160FromBytes(bytes) : keyAccount(bytes);
  return refusing('failed to check witness: ', () => checkWitness(engine, account));
}

function burnGas(engine: Engine, stack: EvaluationStack): void {
  const amount = BigInt(stack.popInteger());
  if (!fitsInt64(amount)) throw new Refusal('invalid GAS value');
  if (amount <= 0n) throw new Refusal('GAS must be positive');
  engine.chargeDatoshi(amount);
}

function nodeNonce({ transaction, block, containerHash }: Environment): Uint8Array {
  const nonce = transaction === undefined ? new Uint8Array(16) : hashToBytes(containerHash()).slice(0, 16);
  const view = new DataView(nonce.buffer);
  view.setBigUint64(0, view.getBigUint64(0, true) ^ (block?.nonce ?? 0n), true);
  return nonce;
}

/** A transaction's hash differs from one test run to the next, and its place in the chain does not. */
function seededNonce(seed: number, { height, environment: { transaction, block } }: Engine): Uint8Array {
  const place = transaction === undefined ? 0 : Math.max(block?.transactions.indexOf(transaction) ?? 0, 0);
  return sha256(utf8ToBytes(`${seed} ${height} ${place}`)).subarray(0, 16);
}

function getRandom(engine: Engine): VmItem {
  const { history } = engine.environment;
  const seed = history.settings.randomSeed;
  const nonce = seed === undefined ? nodeNonce(engine.environment) : seededNonce(seed, engine);
  const digest = murmur.x64.hash128(nonce, (history.settings.magic + engine.randomCount) >>> 0);
  engine.randomCount++;
  engine.chargeUnits(1 << 13);
  return BigInt(`0x${digest.slice(16)}${digest.slice(0, 16)}`);
}

function getScriptContainer({ environment: { transaction, containerHash } }: Engine): VmItem {
  if (transaction === undefined) throw new Refusal('unknown script container');
  return transactionItem(transaction, containerHash());
}

function getInvocationCounter({ invocationCounts, context: { hash } }: Engine): VmItem {
  if (!invocationCounts.has(hash)) invocationCounts.set(hash, 1);
  return invocationCounts.get(hash)!;
}

const constant = (run: Syscall['run']): Syscall => ({ price: 1 << 3, run });
const cheap = (run: Syscall['run']): Syscall => ({ price: 1 << 4, run });

export const runtimeSyscalls: Syscalls = {
  'System.Runtime.Platform': constant(() => PLATFORM),
  'System.Runtime.GetAddressVersion': constant(() => ADDRESS_VERSION),
  'System.Runtime.GetNetwork': constant(({ environment }) => environment.history.settings.magic),
  'System.Runtime.GetTrigger': constant(({ environment }) => TRIGGER_CODES[environment.trigger]),
  'System.Runtime.GetScriptContainer': constant(getScriptContainer),
  'System.Runtime.GetTime': { ...constant(({ block }) => block.timestamp), callFlags: CallFlags.ReadStates },
  'System.Runtime.GetExecutingScriptHash': cheap(({ context }) => hashToBytes(context.hash)),
  'System.Runtime.GetCallingScriptHash': cheap(({ scope }) => hashToBytes(scope.caller)),
  'System.Runtime.GetEntryScriptHash': cheap(({ vm }) => hashToBytes(vm.frames[0]!.context.hash)),
  'System.Runtime.GetInvocationCounter': cheap(getInvocationCounter),
  'System.Runtime.CurrentSigners': cheap(({ environment: { transaction } }) =>
    transaction === undefined ? null : signersItem(transaction.signers),
  ),
  'System.Runtime.GasLeft': cheap(({ vm }) => vm.gas.left),
  'System.Runtime.BurnGas': cheap(burnGas),
  'System.Runtime.CheckWitness': { price: 1 << 10, run: checkWitnessOf },
  'System.Runtime.GetRandom': { price: 0, run: getRandom },
};
