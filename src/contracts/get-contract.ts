import type { AccountId } from '../core/address.js';
import { type Abi, type AbiMethod, manifestJson } from '../core/contract/manifest.js';
import { InvalidInputError, quote } from '../core/errors.js';
import type { Hash160 } from '../core/hash.js';
import { readJson } from '../core/json/values.js';
import type { ContractCall } from '../core/script/call.js';
import type { Argument } from '../core/script/parameter.js';
import type { RpcClient } from '../rpc/client/client.js';
import type { ReadOptions } from '../rpc/client/invocations.js';
import type { AbiEvents, AbiFunctions } from './abi-types.js';
import { decoderOf, encodeArguments, eventDecoder } from './abi-values.js';
import { asItem } from './decoders.js';
import { type ContractEvent, type NotificationSource, decodeEvents } from './events.js';
import { ContractHandle } from './handle.js';
import type { ContractReader } from './reader.js';

/** What a typed contract has beside its safe methods. */
export interface ContractBinding<Of extends Abi> {
  readonly hash: Hash160;
  /** Every method, as a value for an actor to send. */
  readonly calls: AbiFunctions<Of['methods'][number], 'call'>;
  /** Every method, run on the node with nothing kept. */
  readonly dryRun: AbiFunctions<Of['methods'][number], 'read'>;
  /** This contract's events. Those of a faulted transaction are left out. */
  events(source: NotificationSource): AbiEvents<Of['events'][number]>[];
  /** The same contract, read with these options. */
  with(options: ReadOptions): TypedContract<Of>;
}

/** A contract with a method for each safe one of its ABI. One whose name is taken is still under `dryRun`. */
export type TypedContract<Of extends Abi> = ContractBinding<Of> &
  Omit<
    AbiFunctions<Extract<Of['methods'][number], { readonly safe: true }>, 'read'>,
    keyof ContractBinding<Of> | 'then' | 'toJSON'
  >;

/** Where a contract is, and what it offers. */
export interface ContractLocation<Of extends Abi, Reader extends ContractReader = RpcClient> {
  readonly rpc: Reader;
  readonly hash: AccountId;
  /** A manifest or its `abi`. Written `as const`, it gives the types. */
  readonly abi: Of | { readonly abi: Of };
}

type Method<Result> = (...args: Argument[]) => Result;

// `await` and `JSON.stringify` call these on any object that has them.
const CALLED_BY_LANGUAGE = ['then', 'toJSON'];

function methodsByName<Result>(
  methods: readonly AbiMethod[],
  run: (method: AbiMethod, args: Argument[]) => Result,
): Record<string, Method<Result>> {
  const overloaded =
    (name: string): Method<Result> =>
    (...args) => {
      const overloads = methods.filter((method) => method.name === name);
      const method = overloads.find(({ parameters }) => parameters.length === args.length);
      if (method !== undefined) return run(method, args);
      const counts = overloads.map(({ parameters }) => parameters.length).join(' or ');
      throw new InvalidInputError(`${quote(name)} takes ${counts} arguments, not ${args.length}.`);
    };
  return Object.fromEntries(methods.map(({ name }) => [name, overloaded(name)]));
}

function bind(contract: ContractHandle, abi: Abi, options: ReadOptions): object {
  const call = (method: AbiMethod, args: Argument[]): ContractCall => {
    // NEP-17 and NEP-11 refuse a transfer by returning false.
    const refuses = method.name === 'transfer' && method.returntype === 'Boolean';
    const refusal = refuses ? 'the sender lacks the tokens, or has not signed' : undefined;
    return contract.call(method.name, encodeArguments(method, args), refusal);
  };
  const readValue = async (method: AbiMethod, args: Argument[]): Promise<unknown> =>
    contract.read(method.name, encodeArguments(method, args), decoderOf(method.returntype), options);
  const read = (method: AbiMethod, args: Argument[]): unknown =>
    method.returntype === 'InteropInterface'
      ? contract.iterate(method.name, encodeArguments(method, args), asItem, options)
      : readValue(method, args);
  const methods = abi.methods.filter(({ name }) => !name.startsWith('_'));
  const safeMethods = methods.filter(({ name, safe }) => safe && !CALLED_BY_LANGUAGE.includes(name));
  const decoders = Object.fromEntries(abi.events.map(({ name, parameters }) => [name, eventDecoder(parameters)]));
  return {
    ...methodsByName(safeMethods, read),
    hash: contract.hash,
    calls: methodsByName(methods, call),
    dryRun: methodsByName(methods, read),
    events: (source: NotificationSource) =>
      decodeEvents<ContractEvent<string, unknown>>(source, contract.hash, decoders),
    with: (more: ReadOptions) => bind(contract, abi, { ...options, ...more }),
  };
}

/**
 * A contract whose argument, result and event types come from its manifest.
 *
 * @example
 * ```ts
 * const counter = getContract({ rpc, hash, abi: manifest });
 * await actor.send(counter.calls.add(alice.address, 5n));
 * const total = await counter.total();
 * ```
 */
export function getContract<const Of extends Abi>({
  rpc,
  hash,
  abi,
}: ContractLocation<Of, ContractReader>): TypedContract<Of> {
  const given = typeof abi === 'object' && abi !== null && 'abi' in abi ? abi.abi : abi;
  const checked = readJson(manifestJson, { name: '', abi: given }, 'the manifest').abi;
  return bind(new ContractHandle(rpc, hash), checked, {}) as TypedContract<Of>;
}
