import type { AbiEvent, AbiParameter } from '../../../core/contract/manifest.js';
import { NATIVE_HASHES } from '../../../core/contract/native-hashes.js';
import { encodeNef } from '../../../core/contract/nef.js';
import type { Hash160 } from '../../../core/hash.js';
import { ScriptBuilder } from '../../../core/script/builder.js';
import { CallFlags } from '../../../core/script/call-flags.js';
import { Opcode } from '../../../core/script/opcodes.js';
import type { ParameterType } from '../../../core/script/parameter.js';
import type { VmItem } from '../../../vm/items.js';
import { CHANGING_FLAGS, type Calling } from '../engine/calls.js';
import type { Engine } from '../engine/engine.js';
import type { Contract } from '../state/contract.js';
import { type NativeName, nativeId } from '../state/native-ids.js';

/** A parameter's type in the manifest, and how its argument is read. */
export interface Kind<Value> {
  readonly type: ParameterType;
  read(item: VmItem): Value;
}

export interface Cost {
  /** In the units of the opcodes' prices. */
  readonly price: number;
  readonly callFlags: number;
  /** The bytes of storage that each call pays for. */
  readonly storageBytes?: number;
}

export const pure = (price: number): Cost => ({ price, callFlags: CallFlags.None });
export const reads = (price = 1 << 15): Cost => ({ price, callFlags: CallFlags.ReadStates });
export const writes = (price = 1 << 15): Cost => ({ price, callFlags: CallFlags.States });
export const notifies = (price = 1 << 15): Cost => ({ price, callFlags: CallFlags.States | CallFlags.AllowNotify });
export const callsOut = (price = 1 << 15): Cost => ({ price, callFlags: CallFlags.All });

export type NativeResult = VmItem | void | Calling<VmItem | void>;

export interface NativeMethod extends Required<Cost> {
  readonly name: string;
  readonly parameters: readonly AbiParameter[];
  readonly returntype: ParameterType;
  run(engine: Engine, args: readonly VmItem[]): NativeResult;
}

type Kinds<Values> = { readonly [Name in keyof Values]: Kind<Values[Name]> };

/** One declaration gives a method's entry in the manifest, its price, the checks of its arguments and its body. */
export function method<Values>(
  name: string,
  kinds: Kinds<Values>,
  returntype: ParameterType,
  cost: Cost,
  body: (args: Values, engine: Engine) => NativeResult,
): NativeMethod {
  const entries = Object.entries<Kind<unknown>>(kinds);
  return {
    name,
    parameters: entries.map(([parameter, { type }]) => ({ name: parameter, type })),
    returntype,
    storageBytes: 0,
    ...cost,
    run(engine, args) {
      const values: Record<string, unknown> = {};
      entries.forEach(([parameter, kind], index) => {
        values[parameter] = kind.read(args[index]!);
      });
      return body(values as Values, engine);
    },
  };
}

/** A method, and its shorter forms that leave out the last parameters. */
export function overloads<Values, Extra>(
  name: string,
  kinds: Kinds<Values>,
  optionalKinds: Kinds<Extra>,
  returntype: ParameterType,
  cost: Cost,
  body: (args: NoInfer<Values & Partial<Extra>>, engine: Engine) => NativeResult,
): NativeMethod[] {
  const optional = Object.entries(optionalKinds);
  return Array.from({ length: optional.length + 1 }, (_, count) => {
    const present = { ...kinds, ...Object.fromEntries(optional.slice(0, count)) } as Kinds<Values & Partial<Extra>>;
    return method(name, present, returntype, cost, body);
  });
}

export interface NativeDefinition {
  readonly name: NativeName;
  readonly standards?: readonly string[];
  readonly methods: readonly NativeMethod[];
  readonly events?: Readonly<Record<string, Readonly<Record<string, ParameterType>>>>;
  /** Writes its first state, in the genesis block. */
  initialize?(engine: Engine): void;
  onPersist?(engine: Engine): void;
  postPersist?(engine: Engine): void;
}

/** Its methods are in the order of its script. */
export interface Native extends NativeDefinition {
  readonly hash: Hash160;
}

export function defineNative(definition: NativeDefinition): Native {
  const methods = definition.methods.toSorted((left, right) => {
    if (left.name === right.name) return left.parameters.length - right.parameters.length;
    return left.name < right.name ? -1 : 1;
  });
  return { ...definition, methods, hash: NATIVE_HASHES[definition.name] };
}

/** Each method's code is `PUSH0`, `SYSCALL`, `RET`. */
export const METHOD_STUB_BYTES = 7;

/** The NEF and manifest that follow from a native contract's declaration. */
export function nativeContract({ name, hash, standards = [], methods, events = {} }: Native): Contract {
  const builder = new ScriptBuilder();
  const abiMethods = methods.map(({ name, parameters, returntype, callFlags }) => {
    const offset = builder.length;
    builder.push(0).syscall('System.Contract.CallNative').emit(Opcode.RET);
    return { name, offset, parameters, returntype, safe: (callFlags & CHANGING_FLAGS) === 0 };
  });
  const abiEvents = Object.entries(events).map(([name, types]): AbiEvent => ({
    name,
    parameters: Object.entries(types).map(([name, type]) => ({ name, type })),
  }));
  const nef = { compiler: 'neo-core-v3.0', source: '', tokens: [], script: builder.toBytes() };
  return {
    id: nativeId(name),
    hash,
    updateCounter: 0,
    nef,
    nefBytes: encodeNef(nef),
    manifest: {
      name,
      abi: { methods: abiMethods, events: abiEvents },
      features: {},
      groups: [],
      permissions: [{ contract: '*', methods: '*' }],
      supportedstandards: standards,
      trusts: [],
      extra: null,
    },
    extraText: 'null',
  };
}
