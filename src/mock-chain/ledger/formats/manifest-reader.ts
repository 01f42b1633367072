import { base64ToBytes, bytesToBase64, bytesToHex, hexToBytes } from '../../../core/bytes.js';
import type { AbiEvent, AbiMethod, AbiParameter, Manifest } from '../../../core/contract/manifest.js';
import { DecodeError } from '../../../core/errors.js';
import { parseJson } from '../../../core/json/text.js';
import { compressPublicKey } from '../../../core/keys/public-key.js';
import { PARAMETER_TYPES, type ParameterType } from '../../../core/script/parameter.js';
import type { StoredManifest } from '../state/contract.js';
import { type JsonNode, membersOf, parseJsonTree, quoteJson, stringOfToken } from './json-tree.js';

// A node reads a manifest as Go does, which is not how `parseManifest` reads a user's file: keys match in any case,
// a missing field is a zero value, and nothing is given a friendlier default.

type Field = JsonNode | undefined;

/** A manifest before its validity check, which needs to know what was left out. */
export interface SubmittedManifest extends StoredManifest {
  readonly hasEmptyFeatures: boolean;
  readonly hasGroups: boolean;
  readonly hasTrusts: boolean;
}

const isAbsent = (node: Field): node is undefined | { readonly kind: 'null' } =>
  node === undefined || node.kind === 'null';
const isWildcard = (node: Field): boolean => node?.kind === 'string' && node.value === '*';
const expected = (what: string, node: JsonNode): DecodeError => new DecodeError(`expected ${what}, found ${node.kind}`);

function fieldsOf(node: Field): Partial<Record<string, JsonNode>> {
  if (isAbsent(node)) return {};
  if (node.kind !== 'object') throw expected('an object', node);
  return Object.fromEntries([...membersOf(node.children)].map(([key, value]) => [key.toLowerCase(), value]));
}

function listOf<Item>(node: Field, read: (item: JsonNode) => Item): Item[] {
  if (isAbsent(node)) return [];
  if (node.kind !== 'array') throw expected('an array', node);
  return node.children.map(read);
}

function textOf(node: Field): string {
  if (isAbsent(node)) return '';
  if (node.kind !== 'string') throw expected('a string', node);
  return node.value;
}

const TYPES_BY_NAME = new Map<string, ParameterType>([
  ...(Object.keys(PARAMETER_TYPES) as ParameterType[]).map((type) => [type.toLowerCase(), type] as const),
  ['bool', 'Boolean'],
  ['int', 'Integer'],
  ['bytes', 'ByteArray'],
  ['bytestring', 'ByteArray'],
  ['filebytes', 'ByteArray'],
  ['key', 'PublicKey'],
  ['struct', 'Array'],
]);

function typeOf(node: Field): ParameterType {
  const type = node === undefined ? 'Any' : TYPES_BY_NAME.get(textOf(node).toLowerCase());
  if (type === undefined) throw new DecodeError(`bad parameter type: ${textOf(node)}`);
  return type;
}

function parameterOf(node: JsonNode): AbiParameter {
  const { name, type } = fieldsOf(node);
  return { name: textOf(name), type: typeOf(type) };
}

function eventOf(node: JsonNode): AbiEvent {
  const { name, parameters } = fieldsOf(node);
  return { name: textOf(name), parameters: listOf(parameters, parameterOf) };
}

function methodOf(node: JsonNode): AbiMethod {
  const { offset, returntype, safe } = fieldsOf(node);
  if (!isAbsent(offset) && (offset.kind !== 'number' || !/^-?\d+$/.test(offset.text))) {
    throw expected('a whole offset', offset);
  }
  if (!isAbsent(safe) && safe.kind !== 'boolean') throw expected('true or false', safe);
  const { name, parameters } = eventOf(node);
  return {
    name,
    offset: isAbsent(offset) ? 0 : Number(offset.text),
    parameters,
    returntype: typeOf(returntype),
    safe: !isAbsent(safe) && safe.value,
  };
}

function groupKeyOf(hex: string): string {
  if (hex.startsWith('0x')) throw new DecodeError('a public key must not start with 0x');
  return bytesToHex(compressPublicKey(hexToBytes(hex)));
}

function groupOf(node: JsonNode): Manifest['groups'][number] {
  const fields = fieldsOf(node);
  const pubkey = groupKeyOf(textOf(fields.pubkey));
  const signature = base64ToBytes(textOf(fields.signature));
  if (signature.length !== 64) throw new DecodeError('wrong signature length');
  return { pubkey, signature: bytesToBase64(signature) };
}

function contractOrGroupOf(node: Field): string {
  if (node === undefined || isWildcard(node)) return '*';
  const text = textOf(node);
  if (/^(0x)?[0-9a-fA-F]{40}$/.test(text)) return `0x${text.slice(-40).toLowerCase()}`;
  if (text.length === 66) return groupKeyOf(text);
  throw new DecodeError('unknown permission');
}

function permissionOf(node: JsonNode): Manifest['permissions'][number] {
  const { contract, methods } = fieldsOf(node);
  return {
    contract: contractOrGroupOf(contract),
    methods: isAbsent(methods) || isWildcard(methods) ? '*' : listOf(methods, textOf),
  };
}

const quoteAsDotNet = (text: string): string =>
  quoteJson(text, /[^ -~]|["&'+<>\\`]/g, (code) => code.toString(16).toUpperCase());

/** Nodes store `extra` as .NET would write it, and those bytes go into the state root. */
function extraTextOf(node: Field): string {
  if (node === undefined || node.kind === 'null') return 'null';
  if (node.kind === 'number') return node.text;
  if (node.kind === 'boolean') return String(node.value);
  if (node.kind === 'string') return quoteAsDotNet(node.value);
  return node
    .tokens()
    .map((token) => (token.startsWith('"') ? quoteAsDotNet(stringOfToken(token)) : token))
    .join('');
}

/** Reads the manifest that `deploy` or `update` was given. */
export function readManifest(bytes: Uint8Array): SubmittedManifest {
  const root = parseJsonTree(bytes);
  if (root === undefined) throw new DecodeError('it is not JSON');
  const { name, abi, features, groups, permissions, supportedstandards, trusts, extra } = fieldsOf(root);
  const { methods, events } = fieldsOf(abi);
  const extraText = extraTextOf(extra);
  return {
    manifest: {
      name: textOf(name),
      abi: { methods: listOf(methods, methodOf), events: listOf(events, eventOf) },
      features: {},
      groups: listOf(groups, groupOf),
      permissions: listOf(permissions, permissionOf),
      supportedstandards: listOf(supportedstandards, textOf),
      trusts: isWildcard(trusts) ? '*' : listOf(trusts, contractOrGroupOf),
      extra: parseJson(extraText, 'its extra'),
    },
    extraText,
    hasEmptyFeatures: features?.kind === 'object' && features.children.length === 0,
    hasGroups: !isAbsent(groups),
    hasTrusts: !isAbsent(trusts),
  };
}
