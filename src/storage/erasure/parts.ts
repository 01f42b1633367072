import { bytesToLatin1 } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import { idFromBytes } from '../../neofs/model/ids.js';
import type { RawId } from '../key.js';
import { type StoredObject, decodeSignature, embeddedParent, storedObjectOf } from '../stored-object.js';

/** A payload is cut into `data` parts, and any `parity` of the `data + parity` parts may be lost. */
export interface ErasureRule {
  readonly data: number;
  readonly parity: number;
}

/** Which part of an object a file holds. */
export interface PartName extends ErasureRule {
  readonly index: number;
  readonly id: RawId;
}

export const MAX_ERASURE_PARTS = 64;
export const PART_INDEX_ATTRIBUTE = '__NEOFS__EC_PART_IDX';
const RULE_INDEX_ATTRIBUTE = '__NEOFS__EC_RULE_IDX';
/** A NeoFS node finds the rule in the container's policy. Here the files must be enough, so each part states it. */
export const RULE_ATTRIBUTE = '__NEOFS__EC_RULE';

/** Parts are equal: the payload is padded with zeros. */
export function partSizeOf(size: number, { data }: ErasureRule): number {
  return Math.ceil(size / data);
}

/** Headers nest two deep at most, and a part embeds the header of its object. */
export function canBeCoded({ type, size, split }: ObjectHeader): boolean {
  return type === 'REGULAR' && size > 0 && split?.parentHeader?.split?.parentHeader === undefined;
}

/** A part is an unsigned object of its own that embeds the header of the whole. */
export function partObject(
  whole: StoredObject,
  rule: ErasureRule,
  index: number,
  payloadHash: Uint8Array,
): StoredObject {
  const { version, container, owner, creationEpoch, size } = whole.header;
  const attributes = new Map([
    [RULE_INDEX_ATTRIBUTE, '0'],
    [PART_INDEX_ATTRIBUTE, String(index)],
    [RULE_ATTRIBUTE, `${rule.data}/${rule.parity}`],
  ]);
  const split = {
    parent: idFromBytes(whole.head.id),
    parentSignature: decodeSignature(whole.head.signature),
    parentHeader: whole.header,
  };
  const own = { type: 'REGULAR', size: partSizeOf(size, rule), payloadHash, attributes, split } as const;
  return storedObjectOf({ version, container, owner, creationEpoch, ...own });
}

/** The object that a file serves: the one that it holds, or the one of which it holds a part. */
export function servedBy(stored: StoredObject): { readonly object: StoredObject; readonly part?: PartName } {
  const { attributes, size } = stored.header;
  const rule = attributes.get(RULE_ATTRIBUTE);
  if (rule === undefined) return { object: stored };
  const numbers = /^([1-9]\d?)\/([1-9]\d?) (\d\d?)$/.exec(`${rule} ${attributes.get(PART_INDEX_ATTRIBUTE)}`);
  const [, data = 0, parity = 0, index = 0] = numbers?.map(Number) ?? [];
  const object = embeddedParent(stored.header);
  if (object === undefined || index >= data + parity || size !== partSizeOf(object.header.size, { data, parity })) {
    throw new DecodeError('it is not a well-formed erasure-coded part');
  }
  return { object, part: { data, parity, index, id: bytesToLatin1(stored.head.id) } };
}
