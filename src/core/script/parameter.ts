import { type AccountId, toScriptHash } from '../address.js';
import { isBytes, requireBytes } from '../bytes.js';
import { InvalidInputError, quote } from '../errors.js';
import { type Hash160, type Hash256, parseHash256 } from '../hash.js';
import { MAX_VM_INTEGER, MIN_VM_INTEGER, toBigInt } from '../integer.js';
import { compressPublicKey } from '../keys/public-key.js';

/** The types of a contract's ABI, with their byte codes. */
export const PARAMETER_TYPES = {
  Any: 0x00,
  Boolean: 0x10,
  Integer: 0x11,
  ByteArray: 0x12,
  String: 0x13,
  Hash160: 0x14,
  Hash256: 0x15,
  PublicKey: 0x16,
  Signature: 0x17,
  Array: 0x20,
  Map: 0x22,
  InteropInterface: 0x30,
  Void: 0xff,
} as const;

/**
 * A type in a contract's ABI.
 *
 * @useDeclaredType
 */
export type ParameterType = keyof typeof PARAMETER_TYPES;

/** An argument with its ABI type spelled out. `Any` is null. */
export type ContractParameter =
  | { readonly type: 'Any' }
  | { readonly type: 'InteropInterface' }
  | { readonly type: 'Boolean'; readonly value: boolean }
  | { readonly type: 'Integer'; readonly value: bigint }
  | { readonly type: 'ByteArray' | 'PublicKey' | 'Signature'; readonly value: Uint8Array }
  | { readonly type: 'String'; readonly value: string }
  | { readonly type: 'Hash160'; readonly value: Hash160 }
  | { readonly type: 'Hash256'; readonly value: Hash256 }
  | { readonly type: 'Array'; readonly value: readonly ContractParameter[] }
  | {
      readonly type: 'Map';
      readonly value: readonly { readonly key: ContractParameter; readonly value: ContractParameter }[];
    };

/** An argument of a call. A string is always text: wrap an account in `hash160()`. A `number` must be whole. */
export type Argument =
  | null
  | boolean
  | bigint
  | number
  | string
  | Uint8Array
  | ContractParameter
  | readonly Argument[]
  | ReadonlyMap<Argument, Argument>;

/** An account or contract as an argument. */
export function hash160(account: AccountId): ContractParameter {
  return { type: 'Hash160', value: toScriptHash(account) };
}

/** A block or transaction hash as an argument. */
export function hash256(hash: string): ContractParameter {
  return { type: 'Hash256', value: parseHash256(hash) };
}

/** A public key as an argument. */
export function publicKey(key: Uint8Array): ContractParameter {
  return { type: 'PublicKey', value: compressPublicKey(key) };
}

/** A 64-byte signature as an argument. */
export function signature(bytes: Uint8Array): ContractParameter {
  return { type: 'Signature', value: requireBytes(bytes, 'A signature', 64) };
}

const MAX_ARGUMENT_DEPTH = 256;

function integerParameter(value: bigint): ContractParameter {
  if (value >= MIN_VM_INTEGER && value <= MAX_VM_INTEGER) return { type: 'Integer', value };
  throw new InvalidInputError(`${quote(value)} is out of range: NeoVM integers are from -2^255 to 2^255 - 1.`);
}

function mapParameter(pairs: readonly (readonly [Argument, Argument])[], depth: number): ContractParameter {
  const value = pairs.map(([key, item]) => ({ key: toParameter(key, depth + 1), value: toParameter(item, depth + 1) }));
  const wrong = value.find(({ key }) => ['Any', 'Array', 'Map', 'InteropInterface'].includes(key.type));
  if (wrong === undefined) return { type: 'Map', value };
  throw new InvalidInputError(`A Map key must be a boolean, an integer, text or bytes, not ${wrong.key.type}.`);
}

/** A tagged argument may come from untyped code, so its value is checked like any other. */
function checkTagged(parameter: ContractParameter, depth: number): ContractParameter | undefined {
  switch (parameter.type) {
    case 'Any':
    case 'InteropInterface':
      return 'value' in parameter && (parameter.value ?? null) !== null ? undefined : { type: parameter.type };
    case 'Hash160':
      return hash160(parameter.value);
    case 'Hash256':
      return hash256(parameter.value);
    case 'PublicKey':
      return publicKey(parameter.value);
    case 'Signature':
      return signature(parameter.value);
    case 'Map':
      if (!(parameter.value instanceof Array)) return undefined;
      return mapParameter(
        parameter.value.map(({ key, value }) => [key, value]),
        depth,
      );
    default: {
      const inferred = parameter.value === undefined ? undefined : toParameter(parameter.value, depth + 1);
      return inferred?.type === parameter.type ? inferred : undefined;
    }
  }
}

/** Checks an argument and spells out its type. Scripts and RPC parameters both start from here. */
export function toParameter(argument: Argument, depth = 0): ContractParameter {
  if (depth > MAX_ARGUMENT_DEPTH) {
    throw new InvalidInputError(`An argument holds itself, or is nested more than ${MAX_ARGUMENT_DEPTH} deep.`);
  }
  if (argument === null) return { type: 'Any' };
  if (typeof argument === 'boolean') return { type: 'Boolean', value: argument };
  if (typeof argument === 'string') return { type: 'String', value: argument };
  if (typeof argument === 'bigint' || typeof argument === 'number') {
    return integerParameter(toBigInt(argument, 'An integer argument'));
  }
  if (isBytes(argument)) return { type: 'ByteArray', value: argument };
  if (Array.isArray(argument)) {
    return { type: 'Array', value: [...(argument as Argument[])].map((item) => toParameter(item, depth + 1)) };
  }
  if (argument instanceof Map) return mapParameter([...(argument as Map<Argument, Argument>)], depth);
  const tagged = typeof argument === 'object' && 'type' in argument ? checkTagged(argument, depth) : undefined;
  if (tagged !== undefined) return tagged;
  throw new InvalidInputError(
    `Cannot pass ${quote(argument)} to a contract. Use null, a boolean, a bigint, a string, a Uint8Array, ` +
      'an array, a Map, or a typed value such as hash160().',
  );
}
