import { DecodeError } from '../../core/errors.js';
import { joinBytes } from '../../neofs/model/allocate.js';
import { fieldPrefix } from '../../neofs/model/protobuf.js';

// A stored object is its protobuf message, whose fields come in order: ID, signature, header, payload. The fields are
// found here without being decoded, so that a read can stop before the payload.

const [SIGNATURE_FIELD, HEADER_FIELD, PAYLOAD_FIELD] = [2, 3, 4];
const ID_FIELD_START = Uint8Array.of(0x0a, 34, 0x0a, 32);
const ID_FIELD_LENGTH = ID_FIELD_START.length + 32;
const MAX_VARINT_LENGTH = 8;

/** Above the protocol's 16 KiB for a header, which an erasure-coded part embeds in its own. */
export const MAX_HEAD_LENGTH = 64 * 1024;

/** All that comes before the payload. */
export interface ObjectHead {
  readonly id: Uint8Array;
  /** The encoded messages. */
  readonly signature: Uint8Array | undefined;
  readonly header: Uint8Array;
  readonly payloadLength: number;
}

export interface ParsedHead extends ObjectHead {
  /** Where the payload starts. */
  readonly length: number;
}

export function encodeHead({ id, signature, header, payloadLength }: ObjectHead): Uint8Array {
  const parts = [ID_FIELD_START, id];
  if (signature !== undefined) parts.push(fieldPrefix(SIGNATURE_FIELD, signature.length), signature);
  parts.push(fieldPrefix(HEADER_FIELD, header.length), header);
  if (payloadLength > 0) parts.push(fieldPrefix(PAYLOAD_FIELD, payloadLength));
  return joinBytes(parts);
}

/** The ID with which `bytes` start, if they start as an object does. */
export function leadingId(bytes: Uint8Array): Uint8Array | undefined {
  const matches = bytes.length >= ID_FIELD_LENGTH && ID_FIELD_START.every((byte, index) => bytes[index] === byte);
  return matches ? bytes.subarray(ID_FIELD_START.length, ID_FIELD_LENGTH) : undefined;
}

/**
 * Reads the head from the first bytes of an object of `size` bytes. When they end before the head does, gives how many
 * to read instead. With a `size` of `Infinity`, the head is believed.
 */
export function parseHead(bytes: Uint8Array, size: number): ParsedHead | number {
  let position = ID_FIELD_LENGTH;
  // A field's start can be read when the longest one would fit, or the object ends before that.
  const wanted = (): number => Math.min(position + 1 + MAX_VARINT_LENGTH, size);
  const isNext = (field: number): boolean => position < size && bytes[position] === ((field << 3) | 2);
  const readLength = (): number => {
    let length = 0;
    const first = position + 1;
    for (let at = first; at < Math.min(first + MAX_VARINT_LENGTH, size); at++) {
      length += (bytes[at]! & 0x7f) * 2 ** (7 * (at - first));
      if (bytes[at]! >= 0x80) continue;
      position = at + 1;
      if (position + length <= size) return length;
      break;
    }
    throw new DecodeError('its file ends too early');
  };

  if (bytes.length < wanted()) return wanted();
  const id = leadingId(bytes);
  if (id === undefined) throw new DecodeError('its file does not start with an object ID');
  const fields = [];
  for (const field of [SIGNATURE_FIELD, HEADER_FIELD]) {
    const length = isNext(field) ? readLength() : undefined;
    fields.push(length === undefined ? undefined : bytes.subarray(position, position + length));
    position += length ?? 0;
    if (position > MAX_HEAD_LENGTH) throw new DecodeError(`its header is longer than ${MAX_HEAD_LENGTH} bytes`);
    if (bytes.length < wanted()) return wanted();
  }
  const [signature, header] = fields;
  if (header === undefined) throw new DecodeError('its file holds no header');
  const payloadLength = isNext(PAYLOAD_FIELD) ? readLength() : 0;
  if (size !== Infinity && position + payloadLength !== size)
    throw new DecodeError('its file goes on after the payload');
  return { id, signature, header, payloadLength, length: position };
}
