import { NO_BYTES } from '../../core/bytes.js';
import { quote } from '../../core/errors.js';
import { type Json, type JsonObject, isJsonObject } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { type ContractParameter, toParameter } from '../../core/script/parameter.js';
import {
  SCOPE_BITS,
  type TransactionSigner,
  transactionSignerCodec,
  transactionSignerJson,
} from '../../core/transaction/signer.js';
import { encode } from '../../core/codec/codec.js';
import { MAX_TRANSACTION_ATTRIBUTES } from '../../core/transaction/transaction.js';
import { type Witness, witnessCodec, witnessJson } from '../../core/transaction/witness.js';
import * as read from './params.js';

function fields(param: read.Param, what: string): JsonObject {
  if (isJsonObject(param)) return param;
  throw read.invalidParams(`${what} must be an object`);
}

function parameterOf(param: read.Param): ContractParameter {
  const { type = 'Any', value } = fields(param, 'a parameter');
  switch (read.text(type).toLowerCase()) {
    case 'any':
      if ((value ?? null) === null) return { type: 'Any' };
      throw read.invalidParams('a parameter of type Any cannot have a value');
    case 'bool':
    case 'boolean':
      if (typeof value === 'object' || value === undefined) throw read.invalidParams('not a bool');
      return { type: 'Boolean', value: Boolean(value) };
    case 'int':
    case 'integer':
      return { type: 'Integer', value: read.bigInteger(value) };
    case 'bytes':
    case 'bytearray':
    case 'bytestring':
    case 'signature':
      return { type: 'ByteArray', value: read.base64(value) };
    case 'string':
      return { type: 'String', value: read.text(value) };
    case 'hash160':
      return { type: 'Hash160', value: read.hash160(value) };
    case 'hash256':
      return { type: 'Hash256', value: read.hash256(value) };
    case 'key':
    case 'publickey':
      return { type: 'PublicKey', value: read.hex(value) };
    case 'array':
    case 'struct':
      return { type: 'Array', value: read.list(value).map(parameterOf) };
    case 'map': {
      const pairs = read.list(value).map((pair) => fields(pair, 'a map entry'));
      return {
        type: 'Map',
        value: pairs.map((pair) => ({ key: parameterOf(pair.key), value: parameterOf(pair.value) })),
      };
    }
    default:
      throw read.invalidParams(`the parameter type ${quote(type)} is not supported`);
  }
}

/** The arguments of a contract call. */
export function callArguments(param: read.Param): ContractParameter[] {
  if (param === undefined) return [];
  return read.decoding("can't create invocation script", () =>
    read.list(param).map((each) => toParameter(parameterOf(each))),
  );
}

function scopesText(scopes: read.Param): Json {
  if (typeof scopes !== 'number') return scopes ?? 'None';
  const named = Object.entries(SCOPE_BITS).filter(([, bit]) => scopes & bit);
  if (named.reduce((bits, [, bit]) => bits | bit, 0) !== scopes) throw read.invalidParams(`invalid scope ${scopes}`);
  return named.map(([name]) => name).join(',') || 'None';
}

function signerOf(param: Json): { signer: TransactionSigner; witness: Witness } {
  if (read.isHash160(param)) {
    const signer = { account: read.hash160(param), scopes: ['CalledByEntry' as const] };
    return { signer, witness: { invocation: NO_BYTES, verification: NO_BYTES } };
  }
  const source = fields(param, 'a signer');
  const normal = { ...source, account: read.account(source.account), scopes: scopesText(source.scopes) };
  const { account, scopes, allowedContracts, allowedGroups, rules } = json.readJson(
    transactionSignerJson,
    normal,
    'a signer',
  );
  // A list without its scope is passed over, as a node does.
  const signer = {
    account,
    scopes,
    ...(scopes.includes('CustomContracts') && { allowedContracts: allowedContracts ?? [] }),
    ...(scopes.includes('CustomGroups') && { allowedGroups: allowedGroups ?? [] }),
    ...(scopes.includes('WitnessRules') && { rules: rules ?? [] }),
  };
  const witness = json.readJson(witnessJson, source, 'a witness');
  // Encoding applies the limits of the wire format.
  encode(transactionSignerCodec, signer, 'signer');
  encode(witnessCodec, witness, 'witness');
  return { signer, witness };
}

/** The signers of a test invocation, each with the witness that came with it. */
export function signersWithWitnesses(param: read.Param): { signers: TransactionSigner[]; witnesses: Witness[] } {
  const items = param === undefined ? [] : read.list(param);
  if (items.length > MAX_TRANSACTION_ATTRIBUTES) throw read.invalidParams('too many signers');
  const pairs = read.decoding('failed to get signers or witnesses', () => items.map(signerOf));
  return { signers: pairs.map(({ signer }) => signer), witnesses: pairs.map(({ witness }) => witness) };
}
