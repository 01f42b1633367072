import type { AccountId } from '../address.js';
import { InvalidInputError, quote } from '../errors.js';
import { requireWholeNumber } from '../integer.js';
import { toList } from '../list.js';
import { type OptionNames, requireKnownOptions } from '../options.js';
import { ScriptBuilder } from './builder.js';
import { CallFlags } from './call-flags.js';
import { Opcode } from './opcodes.js';
import { type Argument, hash160 } from './parameter.js';

/** One call of a contract method, as a value. */
export interface ContractCall {
  readonly contract: AccountId;
  readonly method: string;
  readonly args?: readonly Argument[];
  /** `CallFlags.All` unless given. */
  readonly callFlags?: number;
  /**
   * For a method that refuses by returning `false`, such as a token's `transfer`: what that refusal means.
   * The script then asserts the result, so that a refusal undoes the whole transaction.
   */
  readonly failsIfFalse?: string;
}

const CALL_FIELDS: OptionNames<ContractCall> = {
  contract: true,
  method: true,
  args: true,
  callFlags: true,
  failsIfFalse: true,
};

export function emitCall(builder: ScriptBuilder, call: ContractCall): ScriptBuilder {
  const { contract, method, args = [], callFlags = CallFlags.All } = requireKnownOptions(call, CALL_FIELDS, 'A call');
  if (typeof method !== 'string' || method === '') {
    throw new InvalidInputError(`A call needs the name of a method, not ${quote(method)}.`);
  }
  if (!Array.isArray(args)) throw new InvalidInputError(`The args of ${quote(method)} must be an array.`);
  builder.push(args).push(requireWholeNumber(callFlags, 'callFlags', 0, CallFlags.All));
  builder.push(method).push(hash160(contract)).syscall('System.Contract.Call');
  return call.failsIfFalse === undefined ? builder : builder.emit(Opcode.ASSERT);
}

/**
 * The script that makes one call, or several in order.
 *
 * @example
 * ```ts
 * const script = callScript({ contract: GAS, method: 'balanceOf', args: [hash160(address)] });
 * ```
 */
export function callScript(calls: ContractCall | readonly ContractCall[]): Uint8Array {
  return toList(calls).reduce(emitCall, new ScriptBuilder()).toBytes();
}
