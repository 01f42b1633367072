import { type Codec, checked, union } from '../codec/codec.js';
import { enumeration, hash256, uint32, uint64, uint8, varBytes } from '../codec/fields.js';
import type { Hash256 } from '../hash.js';
import * as json from '../json/values.js';

export const ATTRIBUTE_TYPES = {
  HighPriority: 0x01,
  OracleResponse: 0x11,
  NotValidBefore: 0x20,
  Conflicts: 0x21,
  NotaryAssisted: 0x22,
} as const;

export const ORACLE_RESPONSE_CODES = {
  Success: 0x00,
  ProtocolNotSupported: 0x10,
  ConsensusUnreachable: 0x12,
  NotFound: 0x14,
  Timeout: 0x16,
  Forbidden: 0x18,
  ResponseTooLarge: 0x1a,
  InsufficientFunds: 0x1c,
  ContentTypeNotSupported: 0x1f,
  Error: 0xff,
} as const;

/**
 * How an oracle request ended.
 *
 * @useDeclaredType
 */
export type OracleResponseCode = keyof typeof ORACLE_RESPONSE_CODES;

/** An attribute of a transaction. Only `Conflicts` may appear more than once. */
export type TransactionAttribute =
  | { readonly type: 'HighPriority' }
  | {
      readonly type: 'OracleResponse';
      readonly id: bigint;
      readonly code: OracleResponseCode;
      readonly result: Uint8Array;
    }
  | { readonly type: 'NotValidBefore'; readonly height: number }
  | { readonly type: 'Conflicts'; readonly hash: Hash256 }
  | { readonly type: 'NotaryAssisted'; readonly keyCount: number };

export const attributeCodec: Codec<TransactionAttribute> = checked(
  union<TransactionAttribute>({
    HighPriority: [ATTRIBUTE_TYPES.HighPriority, {}],
    OracleResponse: [
      ATTRIBUTE_TYPES.OracleResponse,
      { id: uint64, code: enumeration(ORACLE_RESPONSE_CODES), result: varBytes(0xffff) },
    ],
    NotValidBefore: [ATTRIBUTE_TYPES.NotValidBefore, { height: uint32 }],
    Conflicts: [ATTRIBUTE_TYPES.Conflicts, { hash: hash256 }],
    NotaryAssisted: [ATTRIBUTE_TYPES.NotaryAssisted, { keyCount: uint8 }],
  }),
  (attribute) =>
    attribute.type === 'OracleResponse' && attribute.code !== 'Success' && attribute.result.length > 0
      ? 'a failed oracle response must not carry a result'
      : undefined,
);

export const attributeJson: json.Shape<TransactionAttribute> = json.tagged<TransactionAttribute>({
  HighPriority: {},
  OracleResponse: {
    id: json.bigint,
    code: json.oneOf(Object.keys(ORACLE_RESPONSE_CODES) as OracleResponseCode[]),
    result: json.withDefault(json.base64, new Uint8Array(0)),
  },
  NotValidBefore: { height: json.integer },
  Conflicts: { hash: json.hash256 },
  NotaryAssisted: { keyCount: ['nkeys', json.integer] },
});
