import { isBytes } from '../../core/bytes.js';
import { InvalidInputError, quote } from '../../core/errors.js';
import { toList } from '../../core/list.js';
import { ScriptBuilder } from '../../core/script/builder.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import { asInteger } from '../../core/stack-item/convert.js';
import { formatUnits } from '../../core/units.js';
import { findFaultingCall } from '../client/faulting-call.js';
import type { InvokeOptions } from '../client/invocations.js';
import type { InvokeResult } from '../client/invoke-result.js';
import { ExecutionError, faultOf, isOutOfGas } from '../errors.js';
import type { ActorRpc } from './actor-rpc.js';

/** What a transaction does: a call, several in order, or a script. */
export type TransactionWork = ContractCall | readonly ContractCall[] | Uint8Array;

/** Where a transaction's calls stand in a longer list. */
export interface CallPlace {
  readonly before: number;
  readonly total: number;
}

export const gasText = (fractions: bigint): string => `${formatUnits(fractions, 8)} GAS`;

export function scriptOf(work: TransactionWork): Uint8Array {
  if (isBytes(work)) return work;
  const calls = toList(work);
  if (calls.length === 0) throw new InvalidInputError('A transaction needs at least one call.');
  for (const call of calls as readonly unknown[]) {
    if (call instanceof Promise)
      throw new InvalidInputError(
        'A promise was given in place of a call. Use the method under `.calls`, or await it.',
      );
    if (typeof call !== 'object' || call === null)
      throw new InvalidInputError(`A call must be an object, not ${typeof call}.`);
  }
  return callScript(calls);
}

/** Runs a script, and frees the session that an iterator among its results would hold. */
export async function simulate(rpc: ActorRpc, script: Uint8Array, options: InvokeOptions): Promise<InvokeResult> {
  const { session, ...result } = await rpc.invokeScript(script, options);
  if (session !== undefined) await rpc.terminateSession(session).catch(() => {});
  return result;
}

async function returnsFalse(rpc: ActorRpc, calls: readonly ContractCall[], options: InvokeOptions): Promise<boolean> {
  const script = callScript([...calls.slice(0, -1), { ...calls.at(-1)!, failsIfFalse: undefined }]);
  const { state, stack } = await simulate(rpc, script, options);
  const result = stack?.at(-1);
  return state === 'HALT' && (result?.type === 'Any' || (result !== undefined && 'value' in result && !result.value));
}

/** No RPC method tells a node's limit, but a script can ask how much it has left. */
async function gasLimitError(rpc: ActorRpc, run: InvokeResult, options: InvokeOptions): Promise<ExecutionError> {
  const { exception = '' } = run;
  const probe = await simulate(rpc, new ScriptBuilder().syscall('System.Runtime.GasLeft').toBytes(), options);
  const limit = probe.state === 'HALT' ? asInteger(probe.stack?.[0]) + probe.gasConsumed : undefined;
  // A contract may throw the same words, and the probe may have reached a node with another limit.
  if (limit !== undefined && limit > run.gasConsumed) return faultOf('Nothing was sent: the dry run', exception);
  const allowed = limit === undefined ? 'what' : `the ${gasText(limit)} that`;
  const message =
    `Nothing was sent: the dry run needs at least ${gasText(run.gasConsumed)}, above ${allowed} this node allows for a dry run ` +
    `(its MaxGasInvoke). Pass systemFee to send without a dry run, or use another node. The node said: ${exception}`;
  return new ExecutionError('EXECUTION_FAULT', message, exception);
}

/**
 * Says why a dry run did not end in HALT, and in which call. That takes more dry runs: a C# node names no place, and
 * the offset that neo-go names may be in a contract's script.
 */
export async function explainFault(
  rpc: ActorRpc,
  work: TransactionWork,
  run: InvokeResult,
  options: InvokeOptions,
  place?: CallPlace,
): Promise<ExecutionError> {
  const { exception = '' } = run;
  if (isOutOfGas(exception)) return gasLimitError(rpc, run, options);
  const calls = isBytes(work) ? [] : toList(work);
  const halts = async (prefix: readonly ContractCall[]): Promise<boolean> =>
    (await simulate(rpc, callScript(prefix), options)).state === 'HALT';
  const index = calls.length > 1 ? await findFaultingCall(calls, halts) : calls.length - 1;
  if (index === undefined || index < 0) return faultOf('Nothing was sent: the dry run', run.exception);
  const { method, failsIfFalse } = calls[index]!;
  const { before, total } = place ?? { before: 0, total: calls.length };
  const call = `${quote(method)}${total > 1 ? ` (call ${before + index + 1} of ${total})` : ''}`;
  const mayBeRefusal = failsIfFalse !== undefined && exception.includes('ASSERT');
  if (mayBeRefusal && (await returnsFalse(rpc, calls.slice(0, index + 1), options))) {
    return new ExecutionError('CALL_REFUSED', `Nothing was sent: ${call} returned false: ${failsIfFalse}`, exception);
  }
  return faultOf(`Nothing was sent: the dry run${total > 1 ? ` of ${call}` : ''}`, run.exception);
}
