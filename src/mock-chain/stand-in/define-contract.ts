import type { AbiParameter, Manifest } from '../../core/contract/manifest.js';
import type { Nef } from '../../core/contract/nef.js';
import { InvalidInputError, messageOf, quote } from '../../core/errors.js';
import { type OptionNames, requireKnownOptions } from '../../core/options.js';
import { PARAMETER_TYPES, type ParameterType } from '../../core/script/parameter.js';
import type { StackItem } from '../../core/stack-item/item.js';
import { standIns } from '../deployment.js';
import { type StandIn, compileStandIn } from '../ledger/index.js';
import { type ContractRuntime, runtimeOver } from './runtime.js';
import { type ContractValue, type ParameterValues, READERS, toItem } from './values.js';

/** What `customParameter` gives. */
export interface CustomParameter<Value> {
  readonly type: keyof ParameterValues;
  readonly read: (item: StackItem) => Value;
}

/** A parameter that `read` decodes in its own way. Its ABI shows `type`. */
export function customParameter<Value>(
  type: keyof ParameterValues,
  read: (item: StackItem) => Value,
): CustomParameter<Value> {
  return { type, read };
}

/** A parameter's ABI type. With a `?` after it, it may be null. */
export type ParameterDefinition = keyof ParameterValues | `${keyof ParameterValues}?` | CustomParameter<unknown>;

/** The arguments of a method, by name. */
export type MethodArguments<Parameters> = {
  readonly [Name in keyof Parameters]: Parameters[Name] extends CustomParameter<infer Value>
    ? Value
    : Parameters[Name] extends `${infer Type extends keyof ParameterValues}?`
      ? ParameterValues[Type] | null
      : ParameterValues[Parameters[Name] & keyof ParameterValues];
};

/** One method of a contract written in TypeScript. */
export interface MethodDefinition<Parameters> {
  /** In the ABI. It is the method's key unless given, which is how a second overload gets the same name. */
  readonly name?: string;
  /** In order. */
  readonly parameters?: Parameters & Readonly<Record<string, ParameterDefinition>>;
  /** `Void` unless given. For `InteropInterface`, return an array: the caller gets an iterator over it. */
  readonly returns?: ParameterType;
  readonly safe?: boolean;
  /** Synchronous. An error that it throws becomes an exception that the calling contract can catch. */
  run(runtime: ContractRuntime, args: MethodArguments<Parameters>): ContractValue | void;
}

/** A contract written in TypeScript. */
export interface ContractDefinition<Methods> {
  readonly name: string;
  readonly supportedStandards?: readonly string[];
  /** The parameters of each event, in order. */
  readonly events?: Readonly<Record<string, Readonly<Record<string, ParameterType>>>>;
  readonly methods: { readonly [Key in keyof Methods]: MethodDefinition<Methods[Key]> };
}

type AnyMethod = MethodDefinition<Record<string, ParameterDefinition>>;

const CONTRACT_FIELDS: OptionNames<ContractDefinition<object>> = {
  name: true,
  supportedStandards: true,
  events: true,
  methods: true,
};
const METHOD_FIELDS: OptionNames<AnyMethod> = { name: true, parameters: true, returns: true, safe: true, run: true };

const withoutMark = (type: string): keyof ParameterValues => String(type).replace(/\?$/, '') as keyof ParameterValues;

function abiType(type: unknown, where: string): ParameterType {
  if (typeof type === 'string' && Object.hasOwn(PARAMETER_TYPES, type)) return type as ParameterType;
  throw new InvalidInputError(
    `${where} has the type ${quote(type)}. Use one of ${Object.keys(PARAMETER_TYPES).join(', ')}.`,
  );
}

function abiParameters(
  owner: string,
  parameters: Readonly<Record<string, ParameterDefinition | ParameterType>>,
): AbiParameter[] {
  return Object.entries(parameters).map(([name, definition]) => ({
    name,
    type: abiType(
      typeof definition === 'object' ? definition?.type : withoutMark(definition),
      `${quote(name)} of ${quote(owner)}`,
    ),
  }));
}

function readArguments(parameters: Record<string, ParameterDefinition>, items: readonly StackItem[]): object {
  const read = ([name, definition]: [string, ParameterDefinition], index: number): [string, unknown] => {
    if (typeof definition !== 'string') return [name, definition.read(items[index]!)];
    if (definition.endsWith('?') && items[index]!.type === 'Any') return [name, null];
    try {
      return [name, READERS[withoutMark(definition)](items[index]!)];
    } catch (cause) {
      throw new InvalidInputError(`invalid argument ${name}: ${messageOf(cause).replace(' from the contract', '')}`, {
        cause,
      });
    }
  };
  return Object.fromEntries(Object.entries(parameters).map(read));
}

function resultItem(result: ContractValue | void, returns: ParameterType): StackItem | undefined {
  if (returns === 'Void') return undefined;
  const item = toItem(result ?? null, returns);
  return returns === 'InteropInterface' && item.type === 'Array' ? { type: returns, values: item.value } : item;
}

/**
 * A stand-in contract: `chain.deploy()` takes it, and compiled contracts can call it. Keep its state in
 * `runtime.storage`, since a method also runs in dry runs and in transactions that are undone.
 *
 * @example
 * ```ts
 * const feed = defineContract({
 *   name: 'PriceFeed',
 *   methods: {
 *     price: { parameters: { symbol: 'String' }, returns: 'Integer', safe: true, run: (_, { symbol }) => (symbol === 'GAS' ? 4n : 0n) },
 *   },
 * });
 * const hash = await chain.deploy(feed);
 * ```
 */
export function defineContract<const Methods>(definition: ContractDefinition<Methods>): {
  readonly nef: Nef;
  readonly manifest: Manifest;
} {
  const { name, supportedStandards = [] } = requireKnownOptions(definition, CONTRACT_FIELDS, 'defineContract()');
  const events = Object.entries(definition.events ?? {}).map(([event, parameters]) => ({
    name: event,
    parameters: abiParameters(event, parameters),
  }));
  const methods = Object.entries((definition.methods ?? {}) as Record<string, AnyMethod>).map(
    ([key, method]): StandIn['methods'][number] => {
      if (typeof method?.run !== 'function')
        throw new InvalidInputError(`The method ${quote(key)} needs a run function.`);
      const {
        parameters = {},
        returns = 'Void',
        safe = false,
      } = requireKnownOptions(method, METHOD_FIELDS, `The method ${quote(key)}`);
      return {
        name: method.name ?? key,
        parameters: abiParameters(key, parameters),
        returntype: abiType(returns, `The result of ${quote(key)}`),
        safe,
        run(context, items) {
          const args = readArguments(parameters, items) as Parameters<AnyMethod['run']>[1];
          const result: unknown = method.run(runtimeOver(context, events), args);
          if (result instanceof Promise) {
            result.catch(() => {});
            context.abort(`${key} is async, and a contract's method cannot wait`);
          }
          return resultItem(result as ContractValue, returns);
        },
      };
    },
  );
  if (methods.length === 0) throw new InvalidInputError(`The contract ${quote(name)} needs at least one method.`);
  const standIn: StandIn = { name, supportedStandards: [...supportedStandards], events, methods };
  const compiled = compileStandIn(standIn);
  standIns.set(compiled.nef, standIn);
  return compiled;
}
