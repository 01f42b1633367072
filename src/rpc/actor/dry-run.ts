import { InvalidInputError, quote } from '../../core/errors.js';
import { toList } from '../../core/list.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import type { RpcClient } from '../client/client.js';
import type { InvokeOptions } from '../client/invocations.js';
import type { InvokeResult } from '../client/invoke-result.js';
import { ExecutionError, faultOf } from '../errors.js';

/** What a transaction does: a call, several in order, or a script. */
export type TransactionWork = ContractCall | readonly ContractCall[] | Uint8Array;

export function scriptOf(work: TransactionWork): Uint8Array {
  if (work instanceof Uint8Array) return work;
  const calls = toList(work);
  if (calls.length === 0) throw new InvalidInputError('A transaction needs at least one call.');
  for (const call of calls as readonly unknown[]) {
    if (call instanceof Promise)
      throw new InvalidInputError('A call is a promise. Use the method under `.calls`, or await it.');
    if (typeof call !== 'object' || call === null)
      throw new InvalidInputError(`A call must be an object, not ${typeof call}.`);
  }
  return callScript(calls);
}

/** Runs a script, and frees the session that an iterator among its results would hold. */
export async function simulate(rpc: RpcClient, script: Uint8Array, options: InvokeOptions): Promise<InvokeResult> {
  const { session, ...result } = await rpc.invokeScript(script, options);
  if (session !== undefined) await rpc.terminateSession(session).catch(() => {});
  return result;
}

/**
 * The call that returned `false`, found by bisection. The exception cannot tell: a C# node names no place, and the
 * offset that neo-go names may be in a contract's script.
 */
async function findRefusal(
  rpc: RpcClient,
  calls: readonly ContractCall[],
  options: InvokeOptions,
): Promise<number | undefined> {
  const suspects = [...calls.keys()].filter((index) => calls[index]!.failsIfFalse !== undefined);
  for (let low = 0, high = suspects.length; low < high;) {
    const middle = (low + high) >> 1;
    const index = suspects[middle]!;
    const script = callScript([...calls.slice(0, index), { ...calls[index]!, failsIfFalse: undefined }]);
    const { state, stack } = await simulate(rpc, script, options);
    const result = stack?.at(-1);
    if (state !== 'HALT') high = middle;
    else if (result?.type === 'Any' || (result !== undefined && 'value' in result && !result.value)) return index;
    else low = middle + 1;
  }
  return undefined;
}

/** Runs the work as its transaction would, and throws unless it ends in HALT. */
export async function dryRun(
  rpc: RpcClient,
  work: TransactionWork,
  script: Uint8Array,
  options: InvokeOptions,
): Promise<InvokeResult> {
  const result = await simulate(rpc, script, options);
  const { state, exception = '' } = result;
  if (state === 'HALT') return result;
  const calls = work instanceof Uint8Array ? [] : toList(work);
  const index = exception.includes('ASSERT') ? await findRefusal(rpc, calls, options) : undefined;
  if (index === undefined) throw faultOf('Nothing was sent: the dry run', result.exception);
  const { method, failsIfFalse } = calls[index]!;
  const call = `${quote(method)}${calls.length > 1 ? ` (call ${index + 1} of ${calls.length})` : ''}`;
  throw new ExecutionError('CALL_REFUSED', `Nothing was sent: ${call} returned false: ${failsIfFalse}`, exception);
}
