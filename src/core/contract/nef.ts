import { isBytes } from '../bytes.js';
import { type Codec, checked, decode, encode, list, struct } from '../codec/codec.js';
import { boolean, hash160, paddedString, uint16, uint8, varBytes, varString } from '../codec/fields.js';
import { BinaryReader } from '../codec/reader.js';
import { DecodeError } from '../errors.js';
import { type Hash160, doubleSha256 } from '../hash.js';
import * as json from '../json/values.js';
import { CallFlags, callFlagsJson } from '../script/call-flags.js';
import { MAX_ITEM_BYTES } from '../stack-item/item.js';

const NEF_MAGIC = 0x3346_454e;

/** A call into another contract that `CALLT` names by its index. */
export interface MethodToken {
  readonly contract: Hash160;
  readonly method: string;
  readonly parameterCount: number;
  readonly hasReturnValue: boolean;
  readonly callFlags: number;
}

/** A compiled contract. Its checksum follows from these fields. */
export interface Nef {
  readonly compiler: string;
  /** A URL of the source code, or nothing. */
  readonly source: string;
  readonly tokens: readonly MethodToken[];
  readonly script: Uint8Array;
}

const tokenCodec = checked(
  struct<MethodToken>({
    contract: hash160,
    method: varString(32),
    parameterCount: uint16,
    hasReturnValue: boolean,
    callFlags: uint8,
  }),
  ({ method, callFlags }) => {
    if (method.startsWith('_')) return 'a method token names a private method';
    return callFlags > CallFlags.All ? 'a method token has unknown call flags' : undefined;
  },
);

function afterReserved<Value>(zeros: number, codec: Codec<Value>): Codec<Value> {
  return {
    read(reader, field) {
      if (reader.bytes(zeros).some((byte) => byte !== 0)) throw reader.malformed('reserved bytes are not zero');
      return codec.read(reader, field);
    },
    write: (writer, value, field) => codec.write(writer.bytes(new Uint8Array(zeros)), value, field),
  };
}

const fieldsCodec = checked(
  struct<Nef>({
    compiler: paddedString(64),
    source: varString(256),
    tokens: afterReserved(1, list(tokenCodec, MAX_ITEM_BYTES)),
    script: afterReserved(2, varBytes(MAX_ITEM_BYTES)),
  }),
  ({ script }) => (script.length === 0 ? 'its script is empty' : undefined),
);

const checksummedPartCodec: Codec<Nef> = {
  read(reader, field) {
    if (reader.uint32() !== NEF_MAGIC) throw reader.malformed('it does not start with "NEF3"');
    return fieldsCodec.read(reader, field);
  },
  write: (writer, nef, field) => fieldsCodec.write(writer.uint32(NEF_MAGIC), nef, field),
};

/** The checksum that ends a NEF file and goes into the contract's hash. */
export function nefChecksum(nef: Nef): number {
  return new BinaryReader(doubleSha256(encode(checksummedPartCodec, nef, 'NEF')), 'hash').uint32();
}

const nefCodec: Codec<Nef> = {
  read(reader, field) {
    const nef = checksummedPartCodec.read(reader, field);
    if (reader.uint32() !== nefChecksum(nef)) throw reader.malformed('its checksum is wrong, so the file is damaged');
    return nef;
  },
  write(writer, nef, field) {
    checksummedPartCodec.write(writer, nef, field);
    writer.uint32(nefChecksum(nef));
  },
};

/** Reads a `.nef` file and checks its checksum. */
export function decodeNef(bytes: Uint8Array): Nef {
  if (isBytes(bytes) && bytes.length > MAX_ITEM_BYTES) {
    throw new DecodeError(`A NEF of ${bytes.length} bytes is above the limit of ${MAX_ITEM_BYTES}.`);
  }
  return decode(nefCodec, bytes, 'NEF');
}

/** The bytes of a `.nef` file. */
export function encodeNef(nef: Nef): Uint8Array {
  return encode(nefCodec, nef, 'NEF');
}

const tokenJson = json.object<MethodToken>({
  contract: ['hash', json.hash160],
  method: json.string,
  parameterCount: ['paramcount', json.integer],
  hasReturnValue: ['hasreturnvalue', json.boolean],
  callFlags: ['callflags', callFlagsJson],
});

const fieldsJson = json.object<Nef>({
  compiler: json.string,
  source: json.withDefault(json.string, ''),
  tokens: json.withDefault(json.array(tokenJson), []),
  script: json.base64,
});

export const nefJson: json.ObjectShape<Nef> = {
  read: (source) => fieldsJson.read(source),
  write: (nef) => ({ magic: NEF_MAGIC, ...fieldsJson.write(nef), checksum: nefChecksum(nef) }),
};
