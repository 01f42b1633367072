import { type AccountId, toScriptHash } from '../core/address.js';
import { DecodeError, InvalidInputError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { ScriptBuilder } from '../core/script/builder.js';
import type { ContractCall } from '../core/script/call.js';
import { CallFlags } from '../core/script/call-flags.js';
import { Opcode } from '../core/script/opcodes.js';
import { type Argument, hash160 } from '../core/script/parameter.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import { faultOf } from '../rpc/errors.js';
import { type Decoder, asItem } from './decoders.js';
import type { ContractReader } from './reader.js';

/** The script that leaves one value. */
export const pushing = (argument: Argument): Uint8Array => new ScriptBuilder().push(argument).toBytes();

/** One contract on one node: what every wrapper reads through. */
export class ContractHandle {
  readonly hash: Hash160;
  readonly #rpc: ContractReader;

  constructor(rpc: ContractReader, hash: AccountId) {
    if (typeof rpc?.read !== 'function') {
      throw new InvalidInputError(`A contract must be read through an RpcClient, not a value of type ${typeof rpc}.`);
    }
    this.#rpc = rpc;
    this.hash = toScriptHash(hash);
  }

  call(method: string, args: readonly Argument[], failsIfFalse?: string): ContractCall {
    return { contract: this.hash, method, args, ...(failsIfFalse !== undefined && { failsIfFalse }) };
  }

  async read<Value>(
    method: string,
    args: readonly Argument[],
    decode: Decoder<Value>,
    options?: ReadOptions,
  ): Promise<Value> {
    return this.#decode(method, decode, await this.#rpc.read(this.call(method, args), options));
  }

  /** The script of a call whose arguments are what other scripts leave. */
  nestedCall(method: string, argumentScripts: readonly Uint8Array[]): Uint8Array {
    const builder = argumentScripts.reduceRight((script, argument) => script.append(argument), new ScriptBuilder());
    builder.push(argumentScripts.length).emit(Opcode.PACK).push(CallFlags.ReadOnly);
    return builder.push(method).push(hash160(this.hash)).syscall('System.Contract.Call').toBytes();
  }

  /** `method` names the script in errors. */
  async readScript<Value>(
    method: string,
    script: Uint8Array,
    decode: Decoder<Value>,
    { at, ...options }: ReadOptions = {},
  ): Promise<Value> {
    const { state, stack, exception } = await (at === undefined
      ? this.#rpc.invokeScript(script, options)
      : this.#rpc.invokeScriptHistoric(at, script, options));
    if (state !== 'HALT') throw faultOf(`The call of ${quote(method)}`, exception);
    return this.#decode(method, decode, asItem(stack?.at(-1)));
  }

  /** Each loop over the result reads the contract anew. */
  iterate<Value>(
    method: string,
    args: readonly Argument[],
    decode: Decoder<Value>,
    options?: ReadOptions,
  ): AsyncIterable<Value> {
    return { [Symbol.asyncIterator]: () => this.#values(this.call(method, args), decode, options) };
  }

  async *#values<Value>(call: ContractCall, decode: Decoder<Value>, options?: ReadOptions): AsyncGenerator<Value> {
    for await (const item of this.#rpc.iterate(call, options)) yield this.#decode(call.method, decode, item);
  }

  #decode<Value>(method: string, decode: Decoder<Value>, item: StackItem): Value {
    try {
      return decode(item);
    } catch (cause) {
      if (!(cause instanceof DecodeError)) throw cause;
      const message = `Cannot read the result of ${quote(method)} of ${this.hash}: ${cause.message}`;
      throw new DecodeError(message, { code: 'UNEXPECTED_STACK_ITEM', cause });
    }
  }
}
