import type { AccountId } from '../core/address.js';
import type { Abi, AbiEvent, AbiMethod, AbiParameter } from '../core/contract/manifest.js';
import type { Hash160, Hash256 } from '../core/hash.js';
import type { ContractCall } from '../core/script/call.js';
import type { Argument } from '../core/script/parameter.js';
import type { StackItem } from '../core/stack-item/item.js';
import type { ContractEvent } from './events.js';

/** What a typed contract takes for each ABI type. */
export interface AbiInputs {
  Any: Argument;
  Boolean: boolean | null;
  Integer: bigint | number | null;
  ByteArray: Uint8Array | null;
  String: string | null;
  Hash160: AccountId | null;
  Hash256: Hash256 | null;
  PublicKey: Uint8Array | null;
  Signature: Uint8Array | null;
  Array: readonly Argument[] | null;
  Map: ReadonlyMap<Argument, Argument> | null;
  InteropInterface: never;
  Void: never;
}

/**
 * What a typed contract gives for each ABI type. A manifest cannot say that a value is never null. An `Integer` is
 * null only where the contract declares it so, as C#'s `BigInteger?`.
 */
export interface AbiOutputs {
  Any: StackItem;
  Boolean: boolean;
  Integer: bigint;
  ByteArray: Uint8Array | null;
  String: string | null;
  Hash160: Hash160 | null;
  Hash256: Hash256 | null;
  PublicKey: Uint8Array | null;
  Signature: Uint8Array | null;
  Array: readonly StackItem[] | null;
  Map: readonly { readonly key: StackItem; readonly value: StackItem }[] | null;
  InteropInterface: StackItem;
  Void: undefined;
}

/** The arguments of a method. */
export type AbiArguments<Parameters extends readonly AbiParameter[]> = {
  -readonly [Index in keyof Parameters]: AbiInputs[Parameters[Index]['type']];
};

/** What reading a method gives. One that returns an iterator is looped over. */
export type AbiResult<Type extends AbiMethod['returntype']> = [Type] extends ['InteropInterface']
  ? AsyncIterable<StackItem>
  : Promise<AbiOutputs[Type]>;

/** The methods of one name as the overloads of one function, which reads or makes a call value. */
export type AbiFunction<Method extends AbiMethod, Use extends 'read' | 'call'> = (
  Method extends unknown
    ? (
        overload: (
          ...args: AbiArguments<Method['parameters']>
        ) => Use extends 'call' ? ContractCall : AbiResult<Method['returntype']>,
      ) => void
    : never
) extends (overloads: infer Overloads) => void
  ? Overloads
  : never;

/** A function for each name. Those that start with `_` cannot be called from outside. */
export type AbiFunctions<Method extends AbiMethod, Use extends 'read' | 'call'> = {
  readonly [Name in Exclude<Method['name'], `_${string}`>]: AbiFunction<
    string extends Method['name'] ? Method : Extract<Method, { readonly name: Name }>,
    Use
  >;
};

/** The events of an ABI, decoded, with their arguments by name. */
export type AbiEvents<Event extends Abi['events'][number]> = Event extends AbiEvent
  ? ContractEvent<
      Event['name'],
      { readonly [Parameter in Event['parameters'][number] as Parameter['name']]: AbiOutputs[Parameter['type']] }
    >
  : never;
