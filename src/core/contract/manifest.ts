import { utf8ToBytes } from '../bytes.js';
import { DecodeError, InvalidInputError } from '../errors.js';
import { type Json, parseJson, stringifyJson } from '../json/text.js';
import * as json from '../json/values.js';
import type { ParameterType } from '../script/parameter.js';
import { parameterTypeJson } from '../script/parameter-json.js';

export const MAX_MANIFEST_BYTES = 0xffff;
// A file may be indented or in UTF-16, so it may be far larger than what is deployed.
const MAX_MANIFEST_FILE_BYTES = 4 * 1024 * 1024;

/** A parameter of a method or an event. */
export interface AbiParameter {
  readonly name: string;
  readonly type: ParameterType;
}

/** A method of a contract. */
export interface AbiMethod {
  readonly name: string;
  readonly offset: number;
  readonly parameters: readonly AbiParameter[];
  readonly returntype: ParameterType;
  /** Whether it changes nothing. */
  readonly safe: boolean;
}

/** An event of a contract. */
export interface AbiEvent {
  readonly name: string;
  readonly parameters: readonly AbiParameter[];
}

/** The methods and events of a contract. */
export interface Abi {
  readonly methods: readonly AbiMethod[];
  readonly events: readonly AbiEvent[];
}

/** A contract's manifest, spelled as its JSON file is, so that a file's content written `as const` is one. */
export interface Manifest {
  readonly name: string;
  readonly abi: Abi;
  readonly features: Json;
  /** A hex public key, and its base64 signature of the contract's hash. */
  readonly groups: readonly { readonly pubkey: string; readonly signature: string }[];
  /** What it may call: `*`, a contract's hash or a group's hex key, and which methods. */
  readonly permissions: readonly { readonly contract: string; readonly methods: '*' | readonly string[] }[];
  readonly supportedstandards: readonly string[];
  readonly trusts: '*' | readonly string[];
  readonly extra: Json;
}

function orWildcard<Value>(shape: json.Shape<Value>): json.Shape<Value | '*'> {
  return {
    read: (source) => (source === '*' ? '*' : shape.read(source)),
    write: (value) => (value === '*' ? '*' : shape.write(value)),
  };
}

/** A string that `shape` accepts, in the spelling that it writes. */
const spelledAs = <Value>(shape: json.Shape<Value>): json.Shape<string> => ({
  read: (source) => shape.write(shape.read(source)) as string,
  write: (text) => text,
});

const contractOrGroup = orWildcard<string>({
  read: (source) =>
    typeof source === 'string' && source.length === 66
      ? spelledAs(json.publicKey).read(source)
      : json.hash160.read(source),
  write: (text) => text,
});

const listOf = <Item>(item: json.Shape<Item>): json.Shape<readonly Item[]> => json.withDefault(json.array(item), []);

const parameters = listOf(json.object<AbiParameter>({ name: json.string, type: parameterTypeJson }));

const method = json.object<AbiMethod>({
  name: json.string,
  offset: json.integer,
  parameters,
  returntype: parameterTypeJson,
  safe: json.withDefault(json.boolean, false),
});

export const manifestJson: json.ObjectShape<Manifest> = json.object<Manifest>({
  name: json.string,
  abi: json.object<Abi>({
    methods: json.array(method),
    events: listOf(json.object<AbiEvent>({ name: json.string, parameters })),
  }),
  features: json.withDefault(json.anything, {}),
  groups: listOf(json.object({ pubkey: spelledAs(json.publicKey), signature: spelledAs(json.base64) })),
  permissions: listOf(json.object({ contract: contractOrGroup, methods: orWildcard(json.array(json.string)) })),
  supportedstandards: listOf(json.string),
  trusts: orWildcard(listOf(contractOrGroup)),
  extra: json.anything,
});

/** Reads a manifest file, from its text or its bytes. */
export function parseManifest(source: string | Uint8Array): Manifest {
  if (source?.length > MAX_MANIFEST_FILE_BYTES) {
    throw new DecodeError(`Cannot read the manifest: it is longer than ${MAX_MANIFEST_FILE_BYTES} bytes.`);
  }
  return json.readJson(manifestJson, parseJson(source, 'the manifest'), 'the manifest');
}

/** The compact JSON that `deploy` and `update` take. */
export function encodeManifest(manifest: Manifest): Uint8Array {
  const bytes = utf8ToBytes(stringifyJson(manifestJson.write(json.readJson(manifestJson, manifest, 'the manifest'))));
  if (bytes.length <= MAX_MANIFEST_BYTES) return bytes;
  throw new InvalidInputError(`A manifest of ${bytes.length} bytes is above the limit of ${MAX_MANIFEST_BYTES}.`);
}
