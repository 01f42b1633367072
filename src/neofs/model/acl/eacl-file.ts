import { type Shape, mismatch, readJson } from '../../../core/json/shape.js';
import { stringifyJson } from '../../../core/json/text.js';
import { readCliFile } from '../cli-file.js';
import { Action, EACLTable, HeaderType, MatchType, Operation, Role } from '../generated/acl.js';
import { bytes, enumeration, identifier, message, nested, repeated, text, uint32 } from '../proto-json.js';
import { decodeMessage, encodeMessage } from '../protobuf.js';
import { type EaclTable, eaclFromWire, eaclToWire } from './eacl.js';

/** Left out, the field would read as unspecified, and a denial would then deny nothing. */
function stated<Value>(shape: Shape<Value>): Shape<Value> {
  return {
    read(json) {
      if (json === undefined || json === null) throw mismatch('a value', json);
      return shape.read(json);
    },
    write: (value) => shape.write(value),
  };
}

export const eaclShape = message<EACLTable>({
  version: nested(message({ major: uint32, minor: uint32 })),
  containerId: ['containerID', nested(identifier)],
  records: repeated(
    message({
      operation: stated(enumeration(Operation)),
      action: stated(enumeration(Action)),
      filters: repeated(
        message({
          headerType: stated(enumeration(HeaderType)),
          matchType: stated(enumeration(MatchType)),
          key: text,
          value: text,
        }),
      ),
      targets: repeated(message({ role: enumeration(Role), keys: repeated(bytes) })),
      comment: text,
    }),
  ),
});

/** The table in the binary form of neofs-cli. */
export function encodeEacl(table: EaclTable): Uint8Array {
  return encodeMessage(EACLTable, eaclToWire(table));
}

/** The table as the JSON text of neofs-cli. */
export function eaclToJson(table: EaclTable): string {
  return stringifyJson(eaclShape.write(eaclToWire(table))!, 2);
}

const TABLE = 'the eACL table';

export function eaclFromBinary(encoded: Uint8Array): EaclTable {
  return eaclFromWire(decodeMessage(EACLTable, encoded, TABLE));
}

/** Reads a table in either form of neofs-cli, binary or JSON. */
export function decodeEacl(source: string | Uint8Array): EaclTable {
  return readCliFile(source, TABLE, {
    binary: eaclFromBinary,
    json: (json) => eaclFromWire(readJson(eaclShape, json, TABLE)),
  });
}
