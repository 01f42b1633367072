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
import { type InvokeResult, invokeResultJson } from './invoke-result.js';
import { readIterator } from './iterators.js';
import { type BlockId, blockParam, bytesParam } from './references.js';
import { listOf } from './reply-shapes.js';
import { TokenMethods } from './tokens.js';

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

/** Running scripts without a transaction. */
export abstract class InvocationMethods extends TokenMethods {
  /**
   * The result of a contract's method. A FAULT is an `ExecutionError`.
   *
   * @example
   * ```ts
   * const symbol = asString(await rpc.read({ contract: GAS, method: 'symbol' }));
   * ```
   */
  async read(call: ContractCall, options?: ReadOptions): Promise<StackItem> {
    return (await this.readMany([call], options))[0]!;
  }

  /** The results of several calls, made in order by one script, so all see the same block. */
  async readMany(calls: readonly ContractCall[], options: ReadOptions = {}): Promise<readonly StackItem[]> {
    if (calls.length === 0) return [];
    const result = await this.#run(callScript(calls.map(unasserted)), options);
    await this.#release(result);
    return resultsOf(result, calls);
  }

  /**
   * Every value of the iterator that a contract's method returns, whether or not the node keeps sessions. Leaving
   * the loop frees the session. `timeout` applies to each page.
   */
  async *iterate(call: ContractCall, options: ReadOptions = {}): AsyncIterable<StackItem> {
    const script = callScript(unasserted(call));
    const result = await this.#run(script, options);
    try {
      yield* readIterator(resultsOf(result, [call])[0]!, script, {
        run: async (pageScript) => {
          const page = await this.#run(pageScript, options);
          await this.#release(page);
          return page;
        },
        session: result.session,
        traverse: (session, iteratorId, count) => this.traverseIterator(session, iteratorId, count, options),
        pageSize: async () => (await this.getCachedVersion(options)).rpc?.maxIteratorResultItems,
      });
    } finally {
      await this.#release(result);
    }
  }

  /** Runs a script. A FAULT is a result here, not an error. */
  async invokeScript(script: Uint8Array, options: InvokeOptions = {}): Promise<InvokeResult> {
    return this.#invoke('invokescript', [bytesParam(script, 'The script')], options);
  }

  /** `invokeScript` after a past block: its height, its hash or its state root. neo-go only. */
  async invokeScriptHistoric(at: BlockId, script: Uint8Array, options: InvokeOptions = {}): Promise<InvokeResult> {
    return this.#invoke('invokescripthistoric', [blockParam(at), bytesParam(script, 'The script')], options);
  }

  /** Runs a call, for which the node writes the script: with all call flags, and no assertion. */
  async invokeFunction(call: ContractCall, options: InvokeOptions = {}): Promise<InvokeResult> {
    return this.#invoke('invokefunction', callParams(call), options);
  }

  /** `invokeFunction` after a past block. neo-go only. */
  async invokeFunctionHistoric(at: BlockId, call: ContractCall, options: InvokeOptions = {}): Promise<InvokeResult> {
    return this.#invoke('invokefunctionhistoric', [blockParam(at), ...callParams(call)], options);
  }

  /** Runs a contract's `verify` method, as for its witness. */
  async invokeContractVerify(
    contract: AccountId,
    args: readonly Argument[] = [],
    options: Omit<InvokeOptions, 'diagnostics'> = {},
  ): Promise<InvokeResult> {
    return this.#invoke('invokecontractverify', [toScriptHash(contract), argumentsParam(args)], options);
  }

  /** `invokeContractVerify` after a past block. neo-go only. */
  async invokeContractVerifyHistoric(
    at: BlockId,
    contract: AccountId,
    args: readonly Argument[] = [],
    options: Omit<InvokeOptions, 'diagnostics'> = {},
  ): Promise<InvokeResult> {
    const params = [blockParam(at), toScriptHash(contract), argumentsParam(args)];
    return this.#invoke('invokecontractverifyhistoric', params, options);
  }

  /** Runs a transaction's script, which sees that transaction as its container. neo-go only. */
  async invokeContainedScript(transaction: Transaction, options: ContainedScriptOptions = {}): Promise<InvokeResult> {
    const { header, trigger = 'Application', diagnostics = false } = options;
    const params = [transactionJson.write(transaction), header && blockHeaderJson.write(header), trigger, diagnostics];
    return this.call('invokecontainedscript', params, invokeResultJson, options);
  }

  /** The next values of an iterator in a session. It is never retried, since a retry would skip values. */
  async traverseIterator(
    session: string,
    iteratorId: string,
    count: number,
    options?: WaitOptions,
  ): Promise<readonly StackItem[]> {
    const params = [session, iteratorId, requireWholeNumber(count, 'count', 1)];
    return this.call('traverseiterator', params, listOf(stackItemJson), options);
  }

  /** Frees a session. For an unknown one, a C# node gives `false`, and neo-go fails with `RPC_UNKNOWN_SESSION`. */
  terminateSession(session: string, options?: WaitOptions): Promise<boolean> {
    return this.call('terminatesession', [session], json.boolean, options);
  }

  #invoke(method: string, params: readonly Json[], options: InvokeOptions): Promise<InvokeResult> {
    return this.call(method, [...params, ...contextParams(options)], invokeResultJson, options);
  }

  #run(script: Uint8Array, { at, ...options }: ReadOptions): Promise<InvokeResult> {
    return at === undefined ? this.invokeScript(script, options) : this.invokeScriptHistoric(at, script, options);
  }

  // A node has few sessions. One that cannot be freed expires, so that is no reason to fail.
  async #release({ session }: InvokeResult): Promise<void> {
    if (session !== undefined) await this.terminateSession(session).catch(() => {});
  }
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
