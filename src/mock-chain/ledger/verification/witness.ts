import type { AbiMethod } from '../../../core/contract/manifest.js';
import { NeoError } from '../../../core/errors.js';
import { type Hash160, type Hash256, hashScript } from '../../../core/hash.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { Transaction } from '../../../core/transaction/transaction.js';
import type { Witness } from '../../../core/transaction/witness.js';
import { checkScript } from '../../../vm/check-script.js';
import { toBoolean } from '../../../vm/conversions.js';
import { loadMethod } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import type { History, Observers } from '../engine/types.js';
import { nativeWithHash } from '../natives/natives.js';
import { demand, refusing } from '../refusal.js';
import { createEngine } from '../run.js';
import { ANY_PARAMETER_COUNT, type Contract, bare, findMethod } from '../state/contract.js';
import type { State } from '../state/state.js';

export const MAX_VERIFICATION_GAS = 150_000_000n;
export const UNKNOWN_CONTRACT = 'unknown verification contract';
export const NO_VERIFY_METHOD =
  'verification contract is missing `verify` method or `verify` method has unexpected return value';
const FAILED = 'signature check failed: ';
export const WRONG_SIGNATURE = `${FAILED}invalid signature`;

/** The chain as verification reads it. */
export interface ChainView {
  readonly history: History;
  readonly state: State;
  /** Whether a transaction in a recent block, signed by `account`, has a Conflicts attribute that names `hash`. */
  hasConflict(hash: Hash256, account: Hash160): boolean;
}

export function verifyMethodOf(contract: Contract): AbiMethod | undefined {
  const method = findMethod(contract, 'verify', ANY_PARAMETER_COUNT);
  return method?.returntype === 'Boolean' ? method : undefined;
}

/** Loads an account's check, and on top of it the script that pushes the check's arguments. */
export function loadWitness(engine: Engine, account: Hash160, { invocation, verification }: Witness): void {
  const callFlags = CallFlags.ReadOnly;
  if (verification.length === 0) {
    const contract = engine.state.contract(account);
    demand(contract, UNKNOWN_CONTRACT);
    const method = verifyMethodOf(contract);
    demand(method, NO_VERIFY_METHOD);
    loadMethod(engine, contract, method, { callFlags });
  } else {
    const hash = hashScript(verification);
    demand(hash === account, `witness hash mismatch: expected ${bare(account)}, got ${bare(hash)}`);
    demand(nativeWithHash(account) === undefined, 'native contract witness must have empty verification script');
    refusing('invalid verification script: ', () => checkScript(verification));
    engine.load(verification, { callFlags, hash, returnCount: 1 });
  }
  if (invocation.length === 0) return;
  refusing('invalid invocation script: ', () => checkScript(invocation));
  engine.load(invocation, { callFlags: CallFlags.None });
}

export interface WitnessCheck extends Observers {
  readonly account: Hash160;
  readonly witness: Witness;
  /** The hash of what is signed. */
  readonly hash: Hash256;
  readonly transaction?: Transaction;
  readonly gasLimit: bigint;
}

export interface Verdict {
  readonly gas: bigint;
  /** `WRONG_SIGNATURE` when the scripts ran well and said no. */
  readonly problem?: string;
}

function resultOf({ vm }: Engine): boolean {
  vm.run();
  demand(vm.fault === undefined, `${FAILED}vm execution has failed: ${vm.fault?.message}`);
  demand(vm.stack.size > 0, `${FAILED}no result returned from the script`);
  const result = vm.stack.pop();
  demand(!(result instanceof Uint8Array && result.length > 32), `${FAILED}invalid return value`);
  demand(vm.stack.size === 0, `${FAILED}expected exactly one returned value`);
  return toBoolean(result);
}

export function runWitness({ history, state }: ChainView, check: WitnessCheck): Verdict {
  const engine = createEngine({
    trigger: 'Verification',
    history,
    state: state.fork(),
    transaction: check.transaction,
    containerHash: () => check.hash,
    trace: check.trace,
    gasLimit: check.gasLimit < MAX_VERIFICATION_GAS ? check.gasLimit : MAX_VERIFICATION_GAS,
  });
  try {
    loadWitness(engine, check.account, check.witness);
    const accepted = resultOf(engine);
    return { gas: engine.vm.gas.consumed, ...(!accepted && { problem: WRONG_SIGNATURE }) };
  } catch (error) {
    if (!(error instanceof NeoError)) throw error;
    return { gas: 0n, problem: error.message };
  }
}
