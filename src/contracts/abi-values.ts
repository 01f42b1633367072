import type { AbiMethod, AbiParameter } from '../core/contract/manifest.js';
import { InvalidInputError, NeoError, quote } from '../core/errors.js';
import { type Argument, type ContractParameter, type ParameterType, toParameter } from '../core/script/parameter.js';
import {
  asArray,
  asBoolean,
  asBytes,
  asHash160,
  asHash256,
  asInteger,
  asPairs,
  asPublicKey,
  asString,
} from '../core/stack-item/convert.js';
import type { AbiOutputs } from './abi-types.js';
import { type Decoder, asItem, orNull } from './decoders.js';

/** The plain value that stands for each type which a script cannot tell from text or bytes. */
const PLAIN_FORMS: Partial<Record<ParameterType, ParameterType>> = {
  Hash160: 'String',
  Hash256: 'String',
  PublicKey: 'ByteArray',
  Signature: 'ByteArray',
};

function toTyped(argument: Argument, type: ParameterType): ContractParameter {
  const given = toParameter(argument);
  if (type === 'Any' || given.type === type) return given;
  // A manifest has the same type for C#'s `BigInteger` and `BigInteger?`, so any type may be null.
  if (given.type === 'Any') return given;
  if (given.type === PLAIN_FORMS[type]) return toParameter({ ...given, type } as ContractParameter);
  // Only the type is named: the value may be a secret in the wrong place.
  throw new InvalidInputError(`It must be of type ${type}, not ${given.type}.`);
}

export function encodeArguments({ name, parameters }: AbiMethod, args: readonly Argument[]): ContractParameter[] {
  return parameters.map((parameter, index) => {
    try {
      return toTyped(args[index]!, parameter.type);
    } catch (cause) {
      if (!(cause instanceof NeoError)) throw cause;
      const message = `The argument ${quote(parameter.name)} of ${quote(name)} is wrong. ${cause.message}`;
      throw new InvalidInputError(message, { code: cause.code, cause });
    }
  });
}

export function decoderOf(type: ParameterType): Decoder<unknown> {
  const decoders: { readonly [Type in ParameterType]: Decoder<AbiOutputs[Type] | null> } = {
    Any: asItem,
    Boolean: asBoolean,
    Integer: orNull(asInteger),
    ByteArray: orNull(asBytes),
    String: orNull(asString),
    Hash160: orNull(asHash160),
    Hash256: orNull(asHash256),
    PublicKey: orNull(asPublicKey),
    Signature: orNull(asBytes),
    Array: orNull(asArray),
    Map: orNull(asPairs),
    InteropInterface: asItem,
    Void: () => undefined,
  };
  return decoders[type];
}

export function eventDecoder(parameters: readonly AbiParameter[]): Decoder<Record<string, unknown>> {
  return (item) => {
    const items = asArray(item);
    return Object.fromEntries(parameters.map(({ name, type }, index) => [name, decoderOf(type)(items[index])]));
  };
}
