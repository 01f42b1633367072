import * as json from '../json/values.js';
import { isJsonObject } from '../json/text.js';
import { type ContractParameter, PARAMETER_TYPES, type ParameterType } from './parameter.js';

export const parameterTypeJson: json.Shape<ParameterType> = json.oneOf(Object.keys(PARAMETER_TYPES) as ParameterType[]);

const nested = json.lazy(() => parameterJson);

const valuedParameterJson = json.tagged<ContractParameter>({
  Any: {},
  InteropInterface: {},
  Boolean: { value: json.boolean },
  Integer: { value: json.bigintString },
  ByteArray: { value: json.base64 },
  Signature: { value: json.base64 },
  PublicKey: { value: json.publicKey },
  String: { value: json.string },
  Hash160: { value: json.hash160 },
  Hash256: { value: json.hash256 },
  Array: { value: json.array(nested) },
  Map: { value: json.array(json.object({ key: nested, value: nested })) },
});

/** A parameter as nodes take it. One of any type that has no value is null. */
export const parameterJson: json.Shape<ContractParameter> = {
  read(source) {
    if (!isJsonObject(source) || (source.value ?? null) !== null) return valuedParameterJson.read(source);
    return { type: parameterTypeJson.read(source.type) === 'InteropInterface' ? 'InteropInterface' : 'Any' };
  },
  write: (parameter) => valuedParameterJson.write(parameter),
};
