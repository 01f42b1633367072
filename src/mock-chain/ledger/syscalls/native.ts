import { CallFlags } from '../../../core/script/call-flags.js';
import { VmFault } from '../../../vm/fault.js';
import type { VmItem } from '../../../vm/items.js';
import type { EvaluationStack } from '../../../vm/stack.js';
import { type Calling, resume } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import { deployNatives } from '../natives/management.js';
import { METHOD_STUB_BYTES, type NativeResult } from '../natives/native.js';
import { NATIVES, nativeWithHash } from '../natives/natives.js';
import { Refusal } from '../refusal.js';
import { bare } from '../state/contract.js';
import { whitelistedFee } from '../state/policy.js';
import { type Syscalls, flagsMismatch } from './syscall.js';

const isCalling = (result: NativeResult): result is Calling<VmItem | void> =>
  typeof result === 'object' && result !== null && 'next' in result;

function callNative(engine: Engine, stack: EvaluationStack): void {
  const version = BigInt.asIntN(64, BigInt(stack.popInteger()));
  if (version !== 0n) throw new Refusal(`native contract of version ${version} is not active`);
  const { hash, data: scope } = engine.context;
  const native = nativeWithHash(hash);
  if (native === undefined) throw new Refusal(`native contract ${bare(hash)} (version 0) not found`);
  const index = Math.floor(engine.vm.frames.at(-1)!.offset / METHOD_STUB_BYTES);
  const method = native.methods[index]!;
  const { name, parameters, price, storageBytes, callFlags } = method;
  if ((scope.callFlags & callFlags) !== callFlags) {
    const flags = flagsMismatch(scope.callFlags, callFlags);
    throw new Refusal(`missing call flags for native 0 \`${name}\` operation call: ${flags}`);
  }
  // A whitelisted call is free as a whole, but a witness enters `verify` without a call.
  const isWitness = engine.context.caller === undefined;
  if (!isWitness || whitelistedFee(engine.state, hash, index * METHOD_STUB_BYTES) === undefined) {
    const fee = price * engine.feeFactor + engine.storageFee(storageBytes);
    engine.chargePicoGas(fee, ` executing ${bare(hash)}/${name}/${parameters.length}`);
  }
  // The arguments stay on the stack until the method ends: they count toward its limit, and a fault's log shows them.
  const finish = (result: VmItem | void): void => {
    parameters.forEach(() => stack.pop());
    if (method.returntype !== 'Void') stack.push(result ?? null);
  };
  try {
    const result = method.run(
      engine,
      parameters.map((_, depth) => stack.peek(depth)),
    );
    if (isCalling(result)) resume(engine, result, finish);
    else finish(result);
  } catch (error) {
    // The log gives a method's own reasons without the syscall's name.
    throw error instanceof Refusal ? new VmFault(error.message, { cause: error }) : error;
  }
}

function onPersist(engine: Engine): void {
  if (engine.environment.trigger !== 'OnPersist') throw new Refusal('onPersist must be triggered by system');
  if (engine.block.index === 0) deployNatives(engine, NATIVES);
  for (const native of NATIVES) native.onPersist?.(engine);
}

function postPersist(engine: Engine): void {
  if (engine.environment.trigger !== 'PostPersist') throw new Refusal('postPersist must be triggered by system');
  for (const native of NATIVES) native.postPersist?.(engine);
}

export const nativeSyscalls: Syscalls = {
  'System.Contract.CallNative': { price: 0, run: callNative },
  'System.Contract.NativeOnPersist': { price: 0, callFlags: CallFlags.States, run: onPersist },
  'System.Contract.NativePostPersist': { price: 0, callFlags: CallFlags.States, run: postPersist },
};
