import type { AbiMethod } from '../../../core/contract/manifest.js';
import type { Hash160 } from '../../../core/hash.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import type { ScriptContext } from '../../../vm/context.js';
import { describeItem } from '../../../vm/conversions.js';
import { VmFault } from '../../../vm/fault.js';
import type { VmItem } from '../../../vm/items.js';
import { Refusal, demand } from '../refusal.js';
import { type Contract, bare, findMethod, mayCall } from '../state/contract.js';
import { isBlocked, whitelistedFee } from '../state/policy.js';
import type { Engine, Scope, ScriptOptions } from './engine.js';

/** The flags by which a call can leave a trace. */
export const CHANGING_FLAGS = CallFlags.WriteStates | CallFlags.AllowNotify;

type MethodOptions = Omit<ScriptOptions, 'contract' | 'hash' | 'method' | 'offset' | 'returnCount'>;

/** Puts a method on top, under its contract's `_initialize`. */
export function loadMethod(engine: Engine, contract: Contract, method: AbiMethod, options: MethodOptions): void {
  const { hash, nef } = contract;
  engine.invocationCounts.set(hash, (engine.invocationCounts.get(hash) ?? 0) + 1);
  const returnCount = method.returntype === 'Void' ? 0 : 1;
  engine.load(nef.script, { contract, hash, method: method.name, offset: method.offset, returnCount, ...options });
  const initializer = contract.id > 0 ? findMethod(contract, '_initialize', 0) : undefined;
  if (initializer !== undefined) engine.vm.call(initializer.offset);
}

function enter(engine: Engine, contract: Contract, method: AbiMethod, args: VmItem[], options: ScriptOptions): void {
  const { state, events } = engine;
  if (isBlocked(state, contract.hash)) throw new Refusal(`contract ${bare(contract.hash)} is blocked`);
  const fixedFee = whitelistedFee(state, contract.hash, method.offset);
  if (fixedFee !== undefined) {
    const name = `${bare(contract.hash)}/${method.name}/${args.length}`;
    engine.chargeDatoshi(fixedFee, ` executing whitelisted contract ${name}`);
  }
  const callFlags = options.callFlags & engine.scope.callFlags;
  // Without a handler in the caller, whoever does catch the exception undoes this call along with its own.
  const undo = (callFlags & CHANGING_FLAGS) !== 0 && engine.vm.insideTry ? state.checkpoint() : undefined;
  const eventCount = events.length;
  loadMethod(engine, contract, method, {
    callFlags,
    args,
    caller: options.caller,
    free: fixedFee !== undefined,
    onUnload(context, completed) {
      if (!completed && undo !== undefined) {
        undo();
        events.length = eventCount;
      }
      options.onUnload?.(context, completed);
    },
  });
  engine.pushArguments(args);
}

/** A callee that was named at run time always leaves exactly one value. */
export function leaveOneValue(engine: Engine, { stack }: ScriptContext<Scope>, completed: boolean): void {
  if (!completed) return;
  demand(stack.size <= 1, 'context unload callback failed: multiple return values in a cross-contract call');
  if (stack.size === 0) engine.context.stack.push(null);
}

/** A call by a script, which its manifest must permit. */
export function callMethod(
  engine: Engine,
  contract: Contract,
  method: AbiMethod,
  args: VmItem[],
  { callFlags, onUnload }: Pick<ScriptOptions, 'callFlags' | 'onUnload'>,
): void {
  const caller = engine.scope.contract;
  if (!method.safe && caller !== undefined && !mayCall(caller, contract, method.name)) {
    throw new Refusal('disallowed method call');
  }
  enter(engine, contract, method, args, { callFlags: method.safe ? callFlags & ~CHANGING_FLAGS : callFlags, onUnload });
}

/** A call by a native contract. */
export interface Callback {
  readonly caller: Hash160;
  readonly contract: Contract;
  readonly method: string;
  readonly args: VmItem[];
  readonly returnsValue?: boolean;
}

/** A native method that pauses at each `yield` until that call has returned, and is given its result. */
export type Calling<Result> = Generator<Callback, Result, VmItem>;

/** Takes `routine` to its next call, or to its end. It does not recurse, so calls nest as deep as the VM allows. */
export function resume<Result>(
  engine: Engine,
  routine: Calling<Result>,
  finish: (result: Result) => void,
  lastResult: VmItem = null,
): void {
  const step = routine.next(lastResult);
  if (step.done) {
    finish(step.value);
    return;
  }
  const { caller, contract, method: name, args, returnsValue = false } = step.value;
  const method = findMethod(contract, name, args.length);
  demand(method, `method '${name}' not found`);
  if (returnsValue === (method.returntype === 'Void')) {
    const expectation = `expected to be void: ${!returnsValue}`;
    throw new VmFault(`method '${name}' return type mismatch: got ${method.returntype}, ${expectation}`);
  }
  enter(engine, contract, method, args, {
    callFlags: CallFlags.All,
    caller,
    onUnload(_, completed) {
      if (completed) {
        resume(engine, routine, finish, returnsValue ? engine.vm.stack.pop() : null);
        return;
      }
      const exception = describeItem(engine.vm.exception ?? null);
      throw new VmFault(`context unload callback failed: unhandled exception, uncaught exception: ${exception}`);
    },
  });
}
