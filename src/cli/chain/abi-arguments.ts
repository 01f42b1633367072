import { base64ToBytes, hexToBytes, utf8ToBytes } from '../../core/bytes.js';
import type { AbiMethod, Manifest } from '../../core/contract/manifest.js';
import { InvalidInputError, NeoError, quote } from '../../core/errors.js';
import type { Hash160 } from '../../core/hash.js';
import { type Json, isJsonObject, parseJson } from '../../core/json/text.js';
import {
  type Argument,
  type ContractParameter,
  type ParameterType,
  hash160,
  hash256,
  publicKey,
  signature,
  toParameter,
} from '../../core/script/parameter.js';
import { parsePublicKey } from '../keys.js';

/** Gives the account of an address, a hash or a name. */
export type AccountResolver = (text: string) => Promise<Hash160>;

const PREFIXED = /^(text|hex|base64|address|key):(.*)$/s;
const MAX_NESTING = 16;

/** Bytes are never guessed from their look: `cafe` is as good a word as it is hex. */
export function parseBytes(text: string): Uint8Array {
  const [, prefix, rest = ''] = PREFIXED.exec(text) ?? [];
  if (prefix === 'text') return utf8ToBytes(rest);
  if (prefix === 'hex') return hexToBytes(rest);
  if (prefix === 'base64') return base64ToBytes(rest);
  throw new InvalidInputError(`Say how to read the bytes ${quote(text)}: put text:, hex: or base64: before them.`);
}

async function fromText(text: string, resolve: AccountResolver): Promise<Argument> {
  const [, prefix, rest = text] = PREFIXED.exec(text) ?? [];
  if (prefix === 'address') return hash160(await resolve(rest));
  if (prefix === 'key') return publicKey(parsePublicKey(rest));
  return prefix === undefined || prefix === 'text' ? rest : parseBytes(text);
}

async function fromJson(json: Json, resolve: AccountResolver, depth: number): Promise<Argument> {
  if (depth > MAX_NESTING) throw new InvalidInputError(`It is nested more than ${MAX_NESTING} deep.`);
  const nested = (item: Json): Promise<Argument> => fromJson(item, resolve, depth + 1);
  if (typeof json === 'string') return fromText(json, resolve);
  if (Array.isArray(json)) return Promise.all((json as readonly Json[]).map(nested));
  if (!isJsonObject(json)) return json as null | boolean | number | bigint;
  const pairs = Object.entries(json).map((pair) => Promise.all([nested(pair[0]), nested(pair[1] ?? null)]));
  return new Map(await Promise.all(pairs));
}

/** A value that has no type to go by: JSON, or text with a prefix. */
export async function parseValue(text: string, resolve: AccountResolver): Promise<ContractParameter> {
  if (PREFIXED.test(text)) return toParameter(await fromText(text, resolve));
  if (/^\s*([[{"]|(null|true|false|-?\d{1,80})\s*$)/.test(text)) {
    return toParameter(await fromJson(parseJson(text, 'the value'), resolve, 0));
  }
  const forms = 'Put text:, hex:, base64:, address: or key: before it, or write it as JSON';
  throw new InvalidInputError(`The contract does not say what type ${quote(text)} has. ${forms}.`);
}

async function parseTyped(text: string, type: ParameterType, resolve: AccountResolver): Promise<ContractParameter> {
  if (type === 'String') return toParameter(text);
  const word = text.trim();
  if (word === 'null') return toParameter(null);
  switch (type) {
    case 'Integer':
      if (/^-?\d{1,80}$/.test(word)) return toParameter(BigInt(word));
      throw new InvalidInputError(`${quote(text)} is not a whole number. A contract counts tokens in fractions.`);
    case 'Boolean':
      if (word === 'true' || word === 'false') return toParameter(word === 'true');
      throw new InvalidInputError(`${quote(text)} is neither true nor false.`);
    case 'Hash160':
      return hash160(await resolve(word.replace(/^address:/, '')));
    case 'Hash256':
      return hash256(word);
    case 'PublicKey':
      return publicKey(parsePublicKey(word.replace(/^(key|hex):/, '')));
    case 'Signature':
      return signature(PREFIXED.test(word) ? parseBytes(word) : hexToBytes(word));
    case 'ByteArray':
      return /^(address|key):/.test(text) ? parseValue(text, resolve) : toParameter(parseBytes(text));
    case 'Array':
    case 'Map':
      if (word.startsWith(type === 'Array' ? '[' : '{')) return parseValue(word, resolve);
      throw new InvalidInputError(`Write it as JSON, such as ${type === 'Array' ? '[1, "a"]' : '{"a": 1}'}.`);
    default:
      return parseValue(text, resolve);
  }
}

export const parameterList = (parameters: AbiMethod['parameters']): string =>
  `(${parameters.map(({ name, type }) => `${name}: ${type}`).join(', ')})`;

/** The overload that takes so many arguments. */
export function findMethod({ name: contract, abi }: Manifest, name: string, count: number): AbiMethod {
  const callable = abi.methods.filter((method) => !method.name.startsWith('_'));
  const overloads = callable.filter((method) => method.name === name);
  const method = overloads.find(({ parameters }) => parameters.length === count);
  if (method !== undefined) return method;
  if (overloads.length === 0) {
    const names = [...new Set(callable.map((each) => each.name))].join(', ');
    throw new InvalidInputError(`${quote(contract)} has no method ${quote(name)}. It has: ${names}.`);
  }
  const forms = overloads.map(({ parameters }) => parameterList(parameters)).join(' or ');
  throw new InvalidInputError(`${quote(name)} takes ${forms}, and ${count} ${count === 1 ? 'was' : 'were'} given.`);
}

export async function parseArguments(
  { parameters }: Pick<AbiMethod, 'parameters'>,
  texts: readonly string[],
  resolve: AccountResolver,
): Promise<ContractParameter[]> {
  const args: ContractParameter[] = [];
  for (const [index, { name, type }] of parameters.entries()) {
    try {
      args.push(await parseTyped(texts[index]!, type, resolve));
    } catch (cause) {
      if (!(cause instanceof NeoError) || cause.code === 'ABORTED') throw cause;
      throw new NeoError(cause.code, `Argument ${index + 1}, ${quote(name)} (${type}): ${cause.message}`, { cause });
    }
  }
  return args;
}
