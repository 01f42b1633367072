import { type AccountId, toScriptHash } from '../../core/address.js';
import type { BlockHeader } from '../../core/block/block.js';
import { blockHeaderJson } from '../../core/block/json.js';
import { encode } from '../../core/codec/codec.js';
import { DecodeError, quote } from '../../core/errors.js';
import { requireWholeNumber } from '../../core/integer.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type ContractCall, callScript } from '../../core/script/call.js';
import { type Argument, toParameter } from '../../core/script/parameter.js';
import { parameterJson } from '../../core/script/parameter-json.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { stackItemJson } from '../../core/stack-item/json.js';
import { transactionJson } from '../../core/transaction/json.js';
import {
  type TransactionSigner,
  transactionSignerCodec,
  transactionSignerJson,
} from '../../core/transaction/signer.js';
import type { Transaction } from '../../core/transaction/transaction.js';
import { type Witness, witnessJson } from '../../core/transaction/witness.js';
import type { WaitOptions } from '../../core/wait.js';
import { faultOf } from '../errors.js';
import { laterParts } from '../load-later.js';
import { type Connection, ask } from './connection.js';
import { findFaultingCall } from './faulting-call.js';
import { type InvokeResult, invokeResultJson } from './invoke-result.js';
import { type BlockId, blockParam, bytesParam } from './references.js';
import { listOf } from './reply-shapes.js';

/** An account whose witness a script may count on. One given alone has the `CalledByEntry` scope. */
export type InvokeSigner = AccountId | (TransactionSigner & { readonly witness?: Witness });

/** Settings of a script that a node runs without keeping its effects. */
export interface InvokeOptions extends WaitOptions {
  readonly signers?: readonly InvokeSigner[] | undefined;
  /** Also gives the calls made and the storage changed. */
  readonly diagnostics?: boolean | undefined;
}

/** Settings of a read from a contract. */
export interface ReadOptions extends WaitOptions {
  readonly signers?: readonly InvokeSigner[] | undefined;
  /** Reads the state after a past block: its height, its hash or its state root. neo-go only. */
  readonly at?: BlockId | undefined;
}

/** Settings of `invokeContainedScript`. */
export interface ContainedScriptOptions extends WaitOptions {
  /** The block to run in: the next one unless given. */
  readonly header?: BlockHeader;
  readonly trigger?: 'Application' | 'Verification';
  readonly diagnostics?: boolean;
}

function signerParam(given: InvokeSigner): Json {
  const signer: Exclude<InvokeSigner, string> =
    typeof given === 'string' ? { account: toScriptHash(given), scopes: ['CalledByEntry'] } : given;
  // The codec holds the rules: JSON alone would drop a misspelt scope silently.
  encode(transactionSignerCodec, signer, 'signer');
  return { ...transactionSignerJson.write(signer), ...(signer.witness && witnessJson.write(signer.witness)) };
}

function contextParams({ signers = [], diagnostics }: InvokeOptions): Json[] {
  if (diagnostics) return [signers.map(signerParam), true];
  return signers.length === 0 ? [] : [signers.map(signerParam)];
}

const argumentsParam = (args: readonly Argument[]): Json => args.map((arg) => parameterJson.write(toParameter(arg))!);

const callParams = ({ contract, method, args = [] }: ContractCall): Json[] => [
  toScriptHash(contract),
  method,
  argumentsParam(args),
];

const unasserted = ({ failsIfFalse, ...call }: ContractCall): ContractCall => call;

export async function read(rpc: Connection, call: ContractCall, options?: ReadOptions): Promise<StackItem> {
  return (await readMany(rpc, [call], options))[0]!;
}

export async function readMany(
  rpc: Connection,
  calls: readonly ContractCall[],
  options: ReadOptions = {},
): Promise<readonly StackItem[]> {
  if (calls.length === 0) return [];
  const runCalls = (some: readonly ContractCall[]): Promise<InvokeResult> =>
    runAlone(rpc, callScript(some.map(unasserted)), options);
  const result = await runCalls(calls);
  if (result.state !== 'HALT' && calls.length > 1) {
    const index = await findFaultingCall(calls, async (some) => (await runCalls(some)).state === 'HALT');
    if (index !== undefined) {
      throw faultOf(
        `The call of ${quote(calls[index]!.method)} (call ${index + 1} of ${calls.length})`,
        result.exception,
      );
    }
  }
  return resultsOf(result, calls);
}

export async function* iterate(
  rpc: Connection,
  call: ContractCall,
  options: ReadOptions = {},
): AsyncIterable<StackItem> {
  const script = callScript(unasserted(call));
  const { readIterator } = await laterParts();
  yield* readIterator(script, {
    open: () => run(rpc, script, options),
    resultOf: (result) => resultsOf(result, [call])[0]!,
    release: (result) => release(rpc, result),
    run: (pageScript) => runAlone(rpc, pageScript, options),
    traverse: (session, iteratorId, count) => traverseIterator(rpc, session, iteratorId, count, options),
    pageSize: async () => (await rpc.getCachedVersion(options)).rpc?.maxIteratorResultItems,
  });
}

export async function invokeScript(
  rpc: Connection,
  script: Uint8Array,
  options: InvokeOptions = {},
): Promise<InvokeResult> {
  return invoke(rpc, 'invokescript', [bytesParam(script, 'The script')], options);
}

export async function invokeScriptHistoric(
  rpc: Connection,
  at: BlockId,
  script: Uint8Array,
  options: InvokeOptions = {},
): Promise<InvokeResult> {
  return invoke(rpc, 'invokescripthistoric', [blockParam(at), bytesParam(script, 'The script')], options);
}

export async function invokeFunction(
  rpc: Connection,
  call: ContractCall,
  options: InvokeOptions = {},
): Promise<InvokeResult> {
  return invoke(rpc, 'invokefunction', callParams(call), options);
}

export async function invokeFunctionHistoric(
  rpc: Connection,
  at: BlockId,
  call: ContractCall,
  options: InvokeOptions = {},
): Promise<InvokeResult> {
  return invoke(rpc, 'invokefunctionhistoric', [blockParam(at), ...callParams(call)], options);
}

export async function invokeContractVerify(
  rpc: Connection,
  contract: AccountId,
  args: readonly Argument[] = [],
  options: Omit<InvokeOptions, 'diagnostics'> = {},
): Promise<InvokeResult> {
  return invoke(rpc, 'invokecontractverify', [toScriptHash(contract), argumentsParam(args)], options);
}

export async function invokeContractVerifyHistoric(
  rpc: Connection,
  at: BlockId,
  contract: AccountId,
  args: readonly Argument[] = [],
  options: Omit<InvokeOptions, 'diagnostics'> = {},
): Promise<InvokeResult> {
  const params = [blockParam(at), toScriptHash(contract), argumentsParam(args)];
  return invoke(rpc, 'invokecontractverifyhistoric', params, options);
}

export async function invokeContainedScript(
  rpc: Connection,
  transaction: Transaction,
  options: ContainedScriptOptions = {},
): Promise<InvokeResult> {
  const { header, trigger = 'Application', diagnostics = false } = options;
  const params = [transactionJson.write(transaction), header && blockHeaderJson.write(header), trigger, diagnostics];
  return ask(rpc, 'invokecontainedscript', params, invokeResultJson, options);
}

export async function traverseIterator(
  rpc: Connection,
  session: string,
  iteratorId: string,
  count: number,
  options?: WaitOptions,
): Promise<readonly StackItem[]> {
  const params = [session, iteratorId, requireWholeNumber(count, 'count', 1)];
  return ask(rpc, 'traverseiterator', params, listOf(stackItemJson), options);
}

export function terminateSession(rpc: Connection, session: string, options?: WaitOptions): Promise<boolean> {
  return ask(rpc, 'terminatesession', [session], json.boolean, options);
}

function invoke(
  rpc: Connection,
  method: string,
  params: readonly Json[],
  options: InvokeOptions,
): Promise<InvokeResult> {
  return ask(rpc, method, [...params, ...contextParams(options)], invokeResultJson, options);
}

function run(rpc: Connection, script: Uint8Array, { at, ...options }: ReadOptions): Promise<InvokeResult> {
  return at === undefined ? invokeScript(rpc, script, options) : invokeScriptHistoric(rpc, at, script, options);
}

/** Runs a script whose iterators, if it leaves any, will not be read. */
async function runAlone(rpc: Connection, script: Uint8Array, options: ReadOptions): Promise<InvokeResult> {
  const result = await run(rpc, script, options);
  await release(rpc, result);
  return result;
}

// A node has few sessions. One that cannot be freed expires, so that is no reason to fail.
async function release(rpc: Connection, { session }: InvokeResult): Promise<void> {
  if (session !== undefined) await terminateSession(rpc, session).catch(() => {});
}

function resultsOf({ state, stack, exception }: InvokeResult, calls: readonly ContractCall[]): readonly StackItem[] {
  const activity = calls.length === 1 ? `The call of ${quote(calls[0]!.method)}` : `A script of ${calls.length} calls`;
  if (state !== 'HALT') throw faultOf(activity, exception);
  if (stack?.length === calls.length) return stack;
  const problem =
    stack === undefined
      ? `could not write the result: ${exception ?? 'it is too large, or holds itself'}`
      : `gave ${stack.length} results`;
  throw new DecodeError(`${activity} ran, but the node ${problem}.`, { code: 'STACK_UNAVAILABLE' });
}
